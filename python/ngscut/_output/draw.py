"""Pictures of a geometry and its fields, in whichever of NGSolve's viewers is running."""

import copy
import sys
from typing import Any

import numpy as np

from .. import _core
from .._cut_geometry import CutGeometry, check_cut_geometry
from .._domains import view_of
from .._parts import Part
from .._shape import Shape
from .._util.checks import check_integer, check_type
from .._util.files import Filename, check_filename, replacing
from .curved_cells import functions_in
from .netgen_gui import NetgenView, is_netgen_running
from .tessellation import Picture

_OPTIONS = (
    *("name", "min", "max", "autoscale", "order", "deformation", "scale", "clipping", "vectors"),
    *("draw_vol", "draw_surf"),
    # Only webgui:
    *("settings", "euler_angles", "center", "radius", "width", "height", "colors", "objects"),
    *("eval", "eval_function", "animate_complex", "fullscreen", "js_code", "id"),
    # Only the Netgen GUI:
    *("sd", "title", "number_format", "unit"),
)
_NO_VIEWER = (
    "DrawCut: no viewer is running. Use a Jupyter notebook, start the script with `netgen`, "
    "put `import netgen.gui` at its top, or pass filename='picture.html' and open that page."
)


def DrawCut(
    field: Any,
    geo: CutGeometry | None = None,
    part: Part | Shape | None = None,
    *,
    filename: Filename | None = None,
    show: bool = True,
    **options: Any,
) -> "Scene":
    """Draws a field on the curved parts of a geometry, with a sharp jump at the interface.

    The picture appears in the Netgen GUI if that is running, else in the Jupyter notebook. With
    neither, DrawCut prints how to get a viewer. `DrawCut(geo)` draws the geometry alone.

    Args:
        field: A solution on a `CutFESpace`, a CoefficientFunction, a (`NEG`, `POS`) pair of
            them, or None. It may be real or complex, scalar or not.
        geo: The geometry.
        part: `NEG`, `POS`, `NEG | POS`, `IF` or a `Shape`. By default it is the part on which a
            one-sided solution lives; for other fields it is both sides in 2D and `NEG` in 3D.
        filename: Saves the picture as an HTML page, with or without a viewer.
        show: False leaves the viewers alone.
        **options: Those of NGSolve's `Draw`. Both viewers take `name`, `min`, `max`, `autoscale`,
            `order`, `deformation`, `scale`, `clipping`, `vectors`, `draw_vol` and `draw_surf`.
            Others, such as webgui's `settings` and `euler_angles` or the Netgen GUI's `sd`, reach
            the viewer that knows them.

    Returns:
        The scene. `scene.Redraw()` shows the current state of the geometry and the field, and
        `scene.GenerateHTML(filename)` saves it.
    """
    if geo is None and isinstance(field, CutGeometry):
        field, geo = None, field
    core, side = view_of(check_cut_geometry(geo)._core, part, functions_in(field))
    return draw(field, core, side, filename=filename, show=show, **options)


def draw(
    field: Any,
    core: _core.CutMesh,
    part: Part | None = None,
    *,
    filename: Filename | None = None,
    show: bool = True,
    **options: Any,
) -> "Scene":
    """`DrawCut` for any cut mesh."""
    scene = Scene(field, core, part, options)
    if filename is not None:
        scene.GenerateHTML(filename)
    if show and not scene._show() and filename is None:
        print(_NO_VIEWER, file=sys.stderr)
    return scene


class Scene:
    """A picture made by `DrawCut`."""

    def __init__(
        self, field: Any, core: _core.CutMesh, part: Part | None, options: dict[str, Any]
    ) -> None:
        if unknown := [name for name in options if name not in _OPTIONS]:
            raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(_OPTIONS)}")
        # webgui writes into the dictionaries that it is given.
        options = {k: copy.deepcopy(v) if isinstance(v, dict) else v for k, v in options.items()}
        for switch in ("clipping", "vectors"):
            if options.get(switch, False) in (False, None):
                options.pop(switch, None)
        if "clipping" in options:
            options["clipping"] = _check_clipping(options["clipping"])
        if (order := options.pop("order", None)) is not None:
            order = check_integer("order", order, 1, _core.MAX_ORDER)
        is_switch = isinstance(options.get("deformation", False), bool)
        self._arguments = (part, None if is_switch else options.pop("deformation"), order)
        self._options = options
        self._picture = Picture(core, field, *self._arguments)
        core.check_mesh_deformation()
        self._netgen: NetgenView | None = None
        self._webgui: Any = None

    def Redraw(self, field: Any = None, *, blocking: bool = False) -> None:
        """Shows the current state of the geometry and the field.

        Args:
            field: Replaces the field, if given.
            blocking: Waits until the Netgen GUI has drawn the picture.
        """
        picture = self._picture
        if field is not None:
            picture = Picture(picture.core, field, *self._arguments)
        if self._netgen:
            self._netgen.redraw(picture, blocking)
        if self._webgui:
            self._webgui.obj.picture = picture
            self._webgui.Redraw()
        self._picture = picture

    def GenerateHTML(self, filename: Filename | None = None) -> str:
        """Returns the current picture as a web page, and saves it if a filename is given.

        The page holds its data and loads the viewer from the same address as NGSolve's pages.
        """
        from netgen.webgui import GenerateHTML

        path = None if filename is None else check_filename(filename, ".html")
        page: str = GenerateHTML(self._webgui_scene().widget.value)
        if path:
            with replacing(path) as file:
                file.write(page.encode())
        return page

    def _webgui_scene(self) -> Any:
        # Importing webgui loads IPython, which takes a while.
        from .webgui import make_scene

        return make_scene(self._picture, self._options)

    def _show(self) -> bool:
        """Returns whether there is a viewer."""
        ipython = sys.modules.get("IPython")
        if is_netgen_running():
            self._netgen = NetgenView(self._picture, self._options)
        elif ipython and hasattr(ipython.get_ipython(), "kernel"):
            self._webgui = self._webgui_scene()
            self._webgui.Draw()
        return bool(self._netgen or self._webgui)

    def _ipython_display_(self) -> None:
        """The picture is in the notebook already."""


def _check_clipping(clipping: object) -> dict[str, Any]:
    plane = {"z": -1} if clipping is True else clipping
    plane = check_type("clipping", plane, dict, "True or a dict such as {'y': 1, 'z': 0}")
    keys = ("x", "y", "z", "dist", "function", "pnt", "vec")
    if unknown := [key for key in plane if key not in keys]:
        raise ValueError(f"clipping takes the keys {', '.join(keys)}, got {unknown[0]!r}")
    normal = plane.get("vec", [plane.get(axis, int(axis == "z")) for axis in "xyz"])
    if np.shape(normal) != (3,) or not np.any(normal):
        raise ValueError(f"clipping needs a nonzero normal with three components, got {normal}")
    return {"function": True, **plane, "vec": [float(entry) for entry in normal]}
