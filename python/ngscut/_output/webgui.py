"""Hands a picture to webgui, as cubic Bezier lines and triangles and quadratic tetrahedra."""

from typing import Any

import ngsolve
import numpy as np
from netgen import webgui

from .tessellation import Layer, Picture, value_range

_DEGREE = 3
_LINE = np.linspace(0, 1, _DEGREE + 1)[:, None]
_TRIANGLE = webgui.GetElementPoints("trig", _DEGREE)
_TETRAHEDRON = np.eye(4, 3)[[[0, 1, 2, 3, 0, 1, 2, 0, 0, 1], [0, 1, 2, 3, 3, 3, 3, 1, 2, 2]]].mean(
    0
)
_REGION_COLOURS = [(0.3, 0.55, 0.9, 1), (0.95, 0.8, 0.55, 1), (0.3, 0.55, 0.9, 1)]
_EVALUATIONS = {"norm": 3, "real": 5, "imag": 6}
# webgui's clipping plane never draws more tetrahedra than it had at first, but a part may grow.
_ALLOW_GROWTH = """
for (const object of scene.render_objects) {
    if (object?.name !== "Clipping Plane") continue;
    const update = object.updateRenderData.bind(object);
    object.updateRenderData = (...data) => {
        update(...data);
        delete object.geometry._maxInstanceCount;
    };
}
"""


def make_scene(picture: Picture, options: dict[str, Any]) -> webgui.WebGLScene:
    """A scene that is not displayed yet; `scene.obj.picture` may be replaced."""
    options = {**options, "js_code": _ALLOW_GROWTH + options.get("js_code", "")}
    return webgui.Draw(_Source(picture, options), show=False, **options)


class _Source:
    """An object that webgui can draw."""

    def __init__(self, picture: Picture, options: dict[str, Any]) -> None:
        self.picture = picture
        self._options = options
        self._frame = picture.frame()

    def _rows(self, layers: list[Layer], nodes: np.ndarray, degree: int = _DEGREE) -> np.ndarray:
        """For each node its position, followed by one or three values."""
        positions, values = self.picture.sample(layers, nodes, degree)
        values = values.view(float)
        if values.shape[2] > 3:
            values = np.linalg.norm(values, axis=2, keepdims=True)
        padding = np.zeros((*values.shape[:2], int(values.shape[2] == 2)))
        return np.concatenate([positions, values, padding], axis=2)

    def _webgui_data(self) -> dict[str, Any]:
        picture, options, field = self.picture, self._options, self.picture.field
        components = int(np.prod(field.shape)) * (1 + field.is_complex) if field else 0
        draw_volume = bool(field and picture.solids and options.get("draw_vol", True))
        triangles = self._rows(picture.surfaces, _TRIANGLE)
        tetrahedra = self._rows(picture.solids if draw_volume else [], _TETRAHEDRON, 2)
        thin, bold = picture.mesh_lines, picture.outlines
        if options.get("deformation"):  # Bold lines would stay behind.
            thin, bold = thin + bold, []
        lines, outlines = (
            webgui.MapBernstein(self._rows(layers, _LINE), "segment", _DEGREE)
            for layers in (thin, bold)
        )
        values = [triangles[..., 3:], tetrahedra[..., 3:]]
        if components in (2, 3):
            values += [np.linalg.norm(array, axis=2) for array in values]
        data = {
            "ngsolve_version": ngsolve.__version__,
            "mesh_dim": picture.dimension,
            "mesh_center": self._frame.mean(axis=0).tolist(),
            "mesh_radius": float(np.linalg.norm(self._frame[1] - self._frame[0]) / 2),
            "order2d": _DEGREE,
            "order3d": 2,
            "show_mesh": True,
            "show_wireframe": True,
            "draw_surf": bool(options.get("draw_surf", True)),
            "draw_vol": draw_volume,
            "funcdim": components if components <= 3 else 1,
            "is_complex": bool(field and field.is_complex and components == 2),
            "deformation": options.get("deformation", False),
            "deformation_scale": options.get("scale", 1.0),
            "Bezier_trig_points": _attributes(webgui.MapBernstein(triangles, "trig", _DEGREE)),
            "Bezier_points": _encoded(_attributes(lines, paired=False)),
            "edges": list(outlines[..., :4]),
            "points3d": _encoded(_attributes(tetrahedra.transpose(1, 0, 2))),
        }
        data["funcmin"], data["funcmax"] = value_range(values)
        if field is None:
            names = [str(region) for region in picture.REGIONS]
            data |= {"names": names, "mesh_regions_2d": len(names), "colors": _REGION_COLOURS}
        if "colors" in options:
            data["colors"] = options["colors"]
        if "eval" in options:
            data["eval"] = _EVALUATIONS.get(options["eval"], options["eval"])
        if data["is_complex"]:
            animation = {"phase": 0.0, "speed": 1, "animate": options.get("animate_complex", False)}
            data["gui_settings"] = {"Complex": animation, **options.get("settings", {})}
        return data


def _attributes(nodes: np.ndarray, *, paired: bool = True) -> list[np.ndarray]:
    """One array of four numbers for each node; then the other two, of one node or of two."""
    rest = list(nodes[..., 4:]) if nodes.shape[2] > 4 else []
    if paired:
        rest = [np.hstack(pair) for pair in zip(rest[::2], rest[1::2], strict=True)]
    return [*nodes[..., :4], *rest]


def _encoded(arrays: list[np.ndarray]) -> list[str]:
    return [webgui.encodeData(array, np.float32) for array in arrays]
