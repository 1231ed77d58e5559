"""What the arguments of `Shape` describe: a level set or a surface, and the names of its faces."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from ngsolve import CoefficientFunction

from .._util.checks import check_function, check_positive, check_type
from .cad import check_deviation, is_cad, triangulate
from .surface import Surface
from .triangles import Triangles, of_arrays, of_polygon

Source: TypeAlias = CoefficientFunction | Surface
_Named: TypeAlias = tuple[Source, Sequence[str]]


def source_of(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> _Named:
    form = _form_of(arguments, keywords)
    signature = inspect.signature(form)
    try:
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        raise TypeError(f"Shape({', '.join(signature.parameters)}): {error}") from None
    return form(*arguments, **keywords)


def check_levelset(name: str, function: Any) -> CoefficientFunction:
    function = check_function(name, function)
    if function.dim != 1 or function.is_complex:
        kind = "a complex function" if function.dim == 1 else f"{function.dim} components"
        raise ValueError(f"{name} must be real and scalar, got {kind}")
    return function


def _form_of(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Callable[..., _Named]:
    first = arguments[0] if arguments else None
    if "occ_shape" in keywords or is_cad(first):
        return _cad
    if "vertices" in keywords or "triangles" in keywords:
        return _triangles
    if isinstance(first, str) or hasattr(first, "__fspath__"):
        raise TypeError(
            "levelset must be a CoefficientFunction or a number; for a file, use ReadShape"
        )
    if hasattr(first, "vertices"):
        raise TypeError("pass the arrays of a mesh, as in Shape(mesh.vertices, mesh.faces)")
    if not isinstance(first, list | tuple | np.ndarray):
        return _polygon if "polygon" in keywords else _levelset
    return _triangles if np.shape(first[:1])[1:] == (3,) else _polygon


def _levelset(levelset: Any, name: str | None = None) -> _Named:
    return check_levelset("levelset", levelset), [_check_name(name)]


def _triangles(vertices: Any, triangles: Any, name: Any = None) -> _Named:
    return _surface("the surface", lambda: of_arrays(vertices, triangles, name))


def _polygon(polygon: Any, name: Any = None) -> _Named:
    return _surface("the polygon", lambda: of_polygon(polygon, name))


def _cad(occ_shape: Any, tolerance: float | None = None, name: str | None = None) -> _Named:
    """`name` is for the faces that have none."""
    if not is_cad(occ_shape):
        raise TypeError("occ_shape must be a shape of netgen.occ")
    limit = None if tolerance is None else check_positive("tolerance", tolerance)
    default = _check_name(name)

    def make() -> Triangles:
        triangles = triangulate(occ_shape, limit)
        check_deviation(triangles, limit, "the CAD model")
        return triangles._replace(names=[own or default for own in triangles.names])

    return _surface("the CAD model", make)


def _surface(source: str, make: Callable[[], Triangles]) -> _Named:
    try:
        surface = Surface.of(make(), source)
    except ValueError as error:
        raise ValueError(f"cannot make a shape of {source}: {error}") from None
    return surface, surface.names


def _check_name(name: Any) -> str:
    return "" if name is None else check_type("name", name, str, "a string")
