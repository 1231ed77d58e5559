"""Pictures of functions that jump at the interface."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import ngsolve
from ngsolve import CoefficientFunction, GridFunction, IfPos

from .._core import compat
from .._output.draw import _OPTIONS, Scene
from .._parts import NEG, POS


class DummyScene:
    """What `DrawDC` returns if its viewer returns nothing."""

    def Redraw(self, blocking: bool = False) -> None:
        """Redraws the Netgen GUI, if that is running."""
        ngsolve.Redraw(blocking=blocking)


def _is_webgui(draw: Callable[..., Any]) -> bool:
    return getattr(draw, "__module__", None) in ("netgen.webgui", "ngsolve.webgui")


def _cut_scene(levelset: Any, sides: Any, args: tuple[Any, ...], kwargs: Any) -> Scene | None:
    """The scene of `DrawCut`, if that understands the arguments."""
    options = dict(zip(("mesh", "name"), args, strict=False)) | kwargs
    mesh, deformation = options.pop("mesh", None), options.pop("deformation", None)
    if isinstance(deformation, bool):
        deformation = None
    nodal = isinstance(levelset, GridFunction) and isinstance(levelset.space, ngsolve.H1)
    if not nodal or len(args) > 2 or not set(options) <= set(_OPTIONS):
        return None
    if mesh not in (None, levelset.space.mesh) or not isinstance(deformation, GridFunction | None):
        return None
    if levelset.space.globalorder > 1:
        return None
    return Scene(
        sides,
        compat.gridfunction_geometry(levelset.space.mesh, levelset, deformation),
        NEG | POS,
        options,
    )


def _draw(
    draw: Callable[..., Any], levelset: Any, fneg: Any, fpos: Any, *args: Any, **kwargs: Any
) -> Any:
    sides = tuple(
        side if isinstance(side, CoefficientFunction) else CoefficientFunction(side)
        for side in (fneg, fpos)
    )
    if _is_webgui(draw) and (scene := _cut_scene(levelset, sides, args, kwargs)):
        scene._show()
        return scene
    if _is_webgui(draw) and sides[0].dim == 1 and not any(side.is_complex for side in sides):
        choice = "value.x < 0.0 ? value.y : value.z"
        return draw(CoefficientFunction((levelset, *sides)), *args, eval_function=choice, **kwargs)
    scene = draw(IfPos(-levelset, *sides), *args, **kwargs)
    return DummyScene() if scene is None else scene


def MakeDiscontinuousDraw(Draw: Callable[..., Any]) -> Callable[..., Any]:
    """Turns a `Draw` function into one with the arguments of `DrawDC`.

    With webgui's `Draw` the jump is sharp. Any other gets a function that switches at the zero
    level, and resolves the jump as finely as it subdivides the elements.
    """
    return partial(_draw, Draw)


def DrawDC(levelset: Any, fneg: Any, fpos: Any, *args: Any, **kwargs: Any) -> Any:
    """Draws `fneg` where the level set is negative and `fpos` elsewhere, and returns the scene.

    It uses webgui in a Jupyter notebook and the Netgen GUI otherwise. The arguments after `fpos`
    are those of `Draw`, starting with the mesh and a name.
    """
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        from ngsolve.webgui import Draw
    else:
        Draw = ngsolve.Draw
    return _draw(Draw, levelset, fneg, fpos, *args, **kwargs)
