"""Hands a picture to the Netgen GUI, as a mesh of separate quadratic elements."""

from typing import Any

import ngsolve
import numpy as np
from netgen import meshing

from ._picture import Picture

# The nodes of Netgen's quadratic elements, each as the midpoint of two vertices. Netgen's
# tetrahedra are left-handed.
_NODES = {
    1: np.eye(2, 1)[[[0, 1, 0], [0, 1, 1]]].mean(axis=0),
    2: np.eye(3, 2)[[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]].mean(axis=0),
    3: np.eye(4, 3)[[[0, 1, 2, 3, 0, 0, 0, 1, 1, 2], [0, 1, 2, 3, 1, 2, 3, 2, 3, 3]]].mean(axis=0),
}
_PASSED_ON = ("sd", "draw_vol", "draw_surf", "title", "number_format", "unit")


class NetgenView:
    """Shows pictures in the Netgen GUI, all with the same options and within the same frame."""

    def __init__(self, picture: Picture, options: dict[str, Any]) -> None:
        self._options = options
        self._name = options.get("name", "field" if picture.field else "side")
        if set(self._name) & set('"$[]\\:'):
            raise ValueError(
                f'name must hold none of "$[]\\: in the Netgen GUI, got {self._name!r}'
            )
        self._frame = picture.frame()
        self._draw(picture, reset=options.get("reset", False))
        self._configure(picture)
        ngsolve.Redraw(blocking=True)

    def redraw(self, picture: Picture, blocking: bool) -> None:
        self._draw(picture, reset=False)
        ngsolve.Redraw(blocking=blocking)

    def _draw(self, picture: Picture, reset: bool) -> None:
        mesh, values = _display_mesh(picture, self._frame, self._options.get("draw_vol", True))
        space = ngsolve.NodalFESpace(mesh, order=2, complex=np.iscomplexobj(values))
        components = [ngsolve.GridFunction(space) for _ in values.T]
        for function, column in zip(components, values.T, strict=True):
            function.vec.FV().NumPy()[:] = column[: space.ndof]
        limits = {key: self._options[key] for key in ("min", "max") if key in self._options}
        if picture.field is None:
            limits = {"min": -0.25, "max": 1.5, **limits}
        keywords = {key: self._options[key] for key in _PASSED_ON if key in self._options}
        keywords["autoscale"] = self._options.get("autoscale", True) and not limits
        if limits and len(values) > 0:
            limits = {"min": np.nanmin(values.real), "max": np.nanmax(values.real), **limits}
        function = ngsolve.CoefficientFunction(tuple(components))
        ngsolve.Draw(function, mesh, self._name, reset=reset, **limits, **keywords)

    def _configure(self, picture: Picture) -> None:
        # The outlines of the elements would show how cells are split; the edges show the mesh.
        settings: dict[str, Any] = {"viewoptions.drawoutline": 0, "viewoptions.drawedges": 1}
        if picture.field and picture.field.shape:
            settings["visoptions.scalfunction"] = f'"{self._name}:0"'
        if "deformation" in self._options:
            settings["visoptions.deformation"] = int(self._options["deformation"])
        if "scale" in self._options:
            settings["visoptions.scaledeform1"] = float(self._options["scale"])
        if "vectors" in self._options:
            settings["visoptions.showsurfacesolution"] = 1
        if picture.dimension == 3:
            settings["visoptions.clipsolution"] = "scal"
        if "clipping" in self._options:
            settings |= self._clipping(self._options["clipping"])
        script = "".join(f"set ::{name} {value};\n" for name, value in settings.items())
        ngsolve.solve.Tcl_Eval(script + "Ng_SetVisParameters; Ng_Vis_Set parameters;\n")

    def _clipping(self, plane: dict[str, Any]) -> dict[str, Any]:
        """Translates webgui's description of a clipping plane."""
        normal = np.array(plane["vec"])
        normal /= np.linalg.norm(normal)
        centre = self._frame.mean(axis=0)
        offset = normal @ (centre - plane.get("pnt", centre)) + plane.get("dist", 0)
        radius = np.linalg.norm(self._frame[1] - centre)
        entries = {"enable": 1, "dist": offset / radius}
        entries |= dict(zip(("nx", "ny", "nz"), normal, strict=True))
        settings = {f"viewoptions.clipping.{name}": value for name, value in entries.items()}
        return {**settings, "visoptions.clipsolution": "scal" if plane["function"] else "none"}


def _display_mesh(
    picture: Picture, frame: np.ndarray, draw_volume: bool
) -> tuple[ngsolve.Mesh, np.ndarray]:
    """The mesh and the values at its points."""
    layers = {1: picture.mesh_lines + picture.outlines, 2: picture.surfaces}
    if picture.dimension == 3:
        layers[3] = picture.solids if draw_volume else []
    mesh = meshing.Mesh(dim=picture.dimension)
    values = []
    for dimension, drawn in layers.items():
        positions, samples = picture.sample(drawn, _NODES[dimension], 2)
        if dimension == 1:
            # The GUI fits the view to the mesh. Two dots keep it still while the part moves.
            positions = np.concatenate([positions, np.repeat(frame[:, None], 3, axis=1)])
            samples = np.pad(samples, [(0, 2), (0, 0), (0, 0)], constant_values=np.nan)
        first = sum(map(len, values))
        numbers = np.arange(first, first + positions[..., 0].size).reshape(positions.shape[:2])
        mesh.AddPoints(positions.reshape(-1, 3))
        mesh.AddElements(dimension, mesh.AddRegion("part", dimension), numbers)
        values.append(samples.reshape(-1, samples.shape[2]))
    return ngsolve.Mesh(mesh), np.concatenate(values)
