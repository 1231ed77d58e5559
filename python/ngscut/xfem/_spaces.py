"""Restricted and enriched spaces, restricted forms, and operators on their functions."""

from typing import Any

import numpy as np
from ngsolve import BilinearForm, BitArray, CoefficientFunction, ElementId, FESpace, GridFunction
from ngsolve.comp import ProxyFunction

from .._core import compat
from .._gaps import warns_of_gaps
from .._geometry import LevelSetGeometry
from .._util.checks import check_integer, check_type, describe
from ._domains import DOMAIN_TYPE, NEG, POS, check_field, check_levelset, check_marks
from ._marks import CutInfo

_HIGHEST_DERIVATIVE = 16


def _check_space(name: str, space: object) -> FESpace:
    return check_type(name, space, FESpace, "an NGSolve FESpace")


class Restrict(compat.RestrictedSpace):
    """A space on some elements: it has only their unknowns, and vanishes on all other elements.

    `Update()` applies a change of `active_elements`, whether in place or by assignment.

    Args:
        fespace: The space on the whole mesh.
        active_elements: Marked elements; all by default.
    """

    def __init__(self, fespace: FESpace, active_elements: BitArray | None = None) -> None:
        marks = check_marks("active_elements", active_elements, or_none=True)
        super().__init__(_check_space("fespace", fespace), marks)


class _BlockForm(BilinearForm):
    """For matrices that NGSolve stores in its own ways; it keeps the restrictions as attributes."""


def RestrictedBilinearForm(
    space: FESpace | None = None,
    name: str = "blf",
    element_restriction: BitArray | None = None,
    facet_restriction: BitArray | None = None,
    trialspace: FESpace | None = None,
    testspace: FESpace | None = None,
    **kwargs: Any,
) -> BilinearForm:
    """A BilinearForm whose matrix has entries for some elements and facets only.

    The restrictions are attributes of the form. They are read by the first assembly and by each
    `Assemble(reallocate=True)`. A term that contributes outside of them raises an error.

    Args:
        space: The trial and test space.
        name: The form's name.
        element_restriction: The elements whose unknowns couple; all by default.
        facet_restriction: The facets whose two elements couple, for a space with `dgjumps=True`;
            all by default.
        trialspace: Replaces `space`, together with `testspace`.
        testspace: The test space, if it is another one.
        **kwargs: Those of `BilinearForm`.
    """
    if isinstance(name, FESpace):
        name, testspace = "blf", name
    trial = _check_space("space", trialspace if space is None else space)
    spaces = [trial] if testspace is None else [trial, _check_space("testspace", testspace)]
    if any(each.dim > 1 for each in spaces) or kwargs.get("nonassemble") or kwargs.get("diagonal"):
        form = _BlockForm(*spaces, **kwargs)
    elif any(each.is_complex for each in spaces):
        form = compat.RestrictedBilinearFormComplex(trial, testspace, name, **kwargs)
    else:
        form = compat.RestrictedBilinearFormDouble(trial, testspace, name, **kwargs)
    form.element_restriction = check_marks("element_restriction", element_restriction, or_none=True)
    form.facet_restriction = check_marks("facet_restriction", facet_restriction, or_none=True)
    return form


def GetCutInfo(self: compat.EnrichedSpace) -> CutInfo:
    """The CutInfo that `Update()` reads."""
    if not isinstance(self._cut, compat.CutInfo):
        raise TypeError("this XFESpace was made from a LevelSetGeometry; use geo.Elements")
    info = CutInfo(self.mesh)
    info._core = self._cut
    return info


def BaseDofOfXDof(self: compat.EnrichedSpace, i: int) -> int:
    """The unknown of the base space of which unknown `i` is a copy."""
    return self._describe_dof(i)[0]


def GetDomainOfDof(self: compat.EnrichedSpace, i: int) -> DOMAIN_TYPE:
    """The side, `NEG` or `POS`, on which unknown `i` acts."""
    return NEG if self._describe_dof(i)[1] else POS


def GetDomainNrs(self: compat.EnrichedSpace, elnr: int) -> list[DOMAIN_TYPE]:
    """The sides of the unknowns of one element."""
    check_integer("elnr", elnr, 0, self.mesh.ne - 1)
    return [GetDomainOfDof(self, dof) for dof in self.GetDofNrs(ElementId(elnr))]


# Not a subclass: NGSolve hands out the components of a product as objects of the core's class.
CXFESpace = compat.EnrichedSpace
for _method in (GetCutInfo, BaseDofOfXDof, GetDomainOfDof, GetDomainNrs):
    setattr(CXFESpace, _method.__name__, _method)


@warns_of_gaps
def XFESpace(
    basefes: FESpace,
    cutinfo: Any = None,
    lset: CoefficientFunction | None = None,
    flags: dict[str, Any] | None = None,
    heapsize: int = 1000000,
) -> FESpace:
    """A second copy of the unknowns of the cut elements, each of which acts on one side only.

    With `(u, ux)` from `basefes * XFESpace(...)`, the function on the negative side is
    `u + neg(ux)` and that on the positive side is `u + pos(ux)`. `Update()` follows the cut.

    Args:
        basefes: The space to enrich. Its Dirichlet boundaries and `dgjumps` are inherited.
        cutinfo: A CutInfo, a level set or a LevelSetGeometry.
        lset: The level set, if there is no `cutinfo`.
        flags: May repeat "dgjumps" and "complex" of `basefes`.
        heapsize: Has no effect.
    """
    _check_space("basefes", basefes)
    inherited = {"dgjumps": basefes.flags.ToDict().get("dgjumps"), "complex": basefes.is_complex}
    for flag, value in (flags or {}).items():
        if flag not in inherited or bool(value) != bool(inherited[flag]):
            raise ValueError(f"XFESpace inherits its flags; set {flag}={value!r} on basefes")
    if isinstance(cutinfo, CutInfo | LevelSetGeometry):
        return CXFESpace(basefes, cutinfo._core, None)
    if cutinfo is None and lset is None:
        raise TypeError("XFESpace needs cutinfo or lset")
    levelset = check_levelset(lset if cutinfo is None else cutinfo)
    return CXFESpace(basefes, compat.CutInfo(basefes.mesh), levelset)


def XToNegPos(extended: GridFunction, two_sided: GridFunction) -> None:
    """Writes a function in `V * XFESpace(V, ...)` as one in `V * V`, the negative side first."""
    standard, extra = check_field("extended", extended).components
    space = check_type("the second factor", extra.space, compat.EnrichedSpace, "an XFESpace")
    sides = check_field("two_sided", two_sided).components
    if [len(side.vec) for side in sides] != 2 * [space._background.ndof]:
        raise ValueError("two_sided must be a function in V * V, for the V that was enriched")
    dofs, negative = space._background_dofs(), space._negative_dofs()

    def rows(function: GridFunction) -> np.ndarray:
        return function.vec.FV().NumPy().reshape(-1, space.dim)

    for side, acting in zip(sides, (negative, ~negative), strict=True):
        side.vec.data = standard.vec
        rows(side)[dofs[acting]] += rows(extra)[acting]


def _operator(func: CoefficientFunction, name: str) -> CoefficientFunction:
    if isinstance(func, ProxyFunction | GridFunction) and name in func.Operators():
        return func.Operator(name)
    raise TypeError(f"func must be a function in an XFESpace, got {describe(func)}")


def neg(func: CoefficientFunction) -> CoefficientFunction:
    """What a function in an XFESpace is on the negative side, extended to its whole elements."""
    return _operator(func, "neg")


def pos(func: CoefficientFunction) -> CoefficientFunction:
    """What a function in an XFESpace is on the positive side, extended to its whole elements."""
    return _operator(func, "pos")


def extend(func: CoefficientFunction) -> CoefficientFunction:
    """`neg(func) + pos(func)`: all shape functions count, as in the base space."""
    return _operator(func, "extend")


def neg_grad(func: CoefficientFunction) -> CoefficientFunction:
    """The gradient of `neg(func)`."""
    return _operator(func, "neggrad")


def pos_grad(func: CoefficientFunction) -> CoefficientFunction:
    """The gradient of `pos(func)`."""
    return _operator(func, "posgrad")


def extend_grad(func: CoefficientFunction) -> CoefficientFunction:
    """The gradient of `extend(func)`."""
    return _operator(func, "extendgrad")


def dn(
    proxy: CoefficientFunction | None = None,
    order: int = 1,
    comp: Any = -1,
    hdiv: bool = False,
    *,
    gf: GridFunction | None = None,
) -> CoefficientFunction:
    """The derivative of some order along the outer normal of the function's own element.

    So on a facet `dn(u, k) - (-1)**k * dn(u.Other(), k)` is the jump. On the interface the
    direction is the interface's normal.

    Args:
        proxy: A trial or test function, or a GridFunction; the latter is also called `gf`.
        order: The order of the derivative.
        comp: Selects a component of a vector-valued function; a tuple does so by its last entry.
            A function from a product space knows its own factor, so nothing needs to select that.
        hdiv: Keeps all components, whatever `comp` is.
        gf: See `proxy`.
    """
    function = gf if proxy is None else proxy
    order = check_integer("order", order, 0, _HIGHEST_DERIVATIVE)
    if isinstance(function, GridFunction):
        return compat.function_derivative(function, order)
    function = check_type("proxy", function, ProxyFunction, "a trial, test or grid function")
    component = comp[-1] if isinstance(comp, tuple | list) else comp
    if hdiv or function.dim == 1 or component == -1:
        return compat.proxy_derivative(function, order, None)
    component = check_integer("comp", component, 0, function.dim - 1)
    return compat.proxy_derivative(function, order, component)


def shifted_eval(
    gf: GridFunction, back: GridFunction | None = None, forth: GridFunction | None = None
) -> CoefficientFunction:
    """Takes a function from the mesh deformed by `back` to the mesh deformed by `forth`.

    The result has the values of `gf` at the same physical positions. Each element extends its own
    polynomial for that, which is accurate if the two deformations differ by less than an element.
    None stands for no deformation.
    """
    back, forth = check_field("back", back, or_none=True), check_field("forth", forth, or_none=True)
    return compat.shifted(check_field("gf", gf), back, forth)
