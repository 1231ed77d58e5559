"""Hands a picture to the Netgen GUI, as a mesh of separate quadratic elements."""

import re
import sys
from typing import Any

import ngsolve
import numpy as np
from netgen import meshing
from netgen.libngpy import _meshing

from .. import _core
from .tessellation import Picture, value_range

# The nodes of Netgen's quadratic elements, each as the midpoint of two vertices.
_NODES = {
    1: np.eye(2, 1)[[[0, 1, 0], [0, 1, 1]]].mean(axis=0),
    2: np.eye(3, 2)[[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]].mean(axis=0),
    3: np.eye(4, 3)[[[0, 1, 2, 3, 0, 0, 0, 1, 1, 2], [0, 1, 2, 3, 1, 2, 3, 2, 3, 3]]].mean(axis=0),
}
_ROOM = 1.25
_SELECTIONS = ("scalfunction", "vecfunction", "fieldlinesvecfunction")
# The outlines of the elements would show how cells are split; the edges show the real mesh. The
# user's choice of lines returns when something else is drawn.
_SHOW_SOLUTION = """
set ::selectvisual solution
set ::ngscut_lines [list ${::viewoptions.drawoutline} ${::viewoptions.drawedges}]
lassign {0 1} ::viewoptions.drawoutline ::viewoptions.drawedges
proc ::ngscut_restore {args} {
    trace remove variable ::selectvisual write ::ngscut_restore
    lassign $::ngscut_lines ::viewoptions.drawoutline ::viewoptions.drawedges
    Ng_SetVisParameters
}
trace add variable ::selectvisual write ::ngscut_restore
"""

#: The positions and values of the segments, the triangles and, in 3D, the tetrahedra.
_Samples = list[tuple[np.ndarray, np.ndarray]]


def is_netgen_running() -> bool:
    return _window() is not None or bool(_meshing._netgen_executable_started)


def _window() -> Any:
    return getattr(sys.modules.get("netgen.gui"), "win", None)


def _apply(settings: dict[str, Any], script: str = "") -> None:
    """Runs a Tcl script, sets variables of the GUI, and waits until they are in force."""
    script += "".join(f"set ::{name} {{{value}}};\n" for name, value in settings.items())
    ngsolve.solve.Tcl_Eval(script + "Ng_SetVisParameters; Ng_Vis_Set parameters;\n")
    if window := _window():
        window.tk.call("Ng_ReadStatus")  # runs the queue of commands
    else:
        ngsolve.Redraw(blocking=True)


class NetgenView:
    """Shows pictures in the Netgen GUI, all with the same options and within the same frame."""

    def __init__(self, picture: Picture, options: dict[str, Any]) -> None:
        self._options = options
        self._name = options.get("name", "field" if picture.field else "side")
        if not re.fullmatch(r"[\w .,()+*/^-]+", self._name) or len(self._name.encode()) > 80:
            raise ValueError(
                f"name must be short, plain text in the Netgen GUI, got {self._name!r}"
            )
        self._frame = picture.frame()
        self._draw(picture, self._sample(picture))
        ngsolve.Redraw(blocking=True)

    def redraw(self, picture: Picture, blocking: bool) -> None:
        samples = self._sample(picture)
        if self._mesh.function.is_shown() and self._mesh.holds(samples):
            self._mesh.fill(samples)
        else:
            self._draw(picture, samples)
        ngsolve.Redraw(blocking=blocking)

    def _sample(self, picture: Picture) -> _Samples:
        layers = {1: picture.mesh_lines + picture.outlines, 2: picture.surfaces}
        if picture.dimension == 3:
            layers[3] = picture.solids if self._options.get("draw_vol", True) else []
        (lines, values), *rest = (picture.sample(layers[d], _NODES[d], 2) for d in layers)
        if not self._options.get("deformation"):
            values[:] = 0  # The GUI lifts lines by their values even then.
        # The GUI fits the view to the lines and surfaces. Two dots make it fit the frame.
        lines = np.concatenate([lines, np.repeat(self._frame[:, None], 3, axis=1)])
        return [(lines, np.pad(values, [(0, 2), (0, 0), (0, 0)])), *rest]

    def _draw(self, picture: Picture, samples: _Samples) -> None:
        settings = self._settings(picture, samples)
        # The functions of the mesh shown so far must not be evaluated on the new one.
        _apply({f"visoptions.{selection}": "none" for selection in _SELECTIONS})
        self._mesh = _DisplayMesh(samples, self._frame[0])
        labels = {"title": "", "number_format": "%.3e", "unit": ""}
        self._mesh.function.show(
            [self._name, *(self._options.get(*label) for label in labels.items())],
            self._options.get("draw_surf", True),
        )
        _apply(settings, _SHOW_SOLUTION)

    def _settings(self, picture: Picture, samples: _Samples) -> dict[str, Any]:
        options, field = self._options, picture.field
        shape = field.shape if field else ()
        values = [np.linalg.norm(v, axis=2) if shape else v.real for _, v in samples[1:]]
        low, high = value_range(values) if field else (-0.25, 1.5)
        is_free = field and options.get("autoscale", True) and not {"min", "max"} & set(options)
        plane = options.get("clipping")
        solution = {
            "scalfunction": f"{self._name}:{0 if shape else 1}",
            "vecfunction": self._name if shape in ((picture.dimension,), (3,)) else "none",
            "subdivisions": int(options.get("sd", 2)),
            "autoscale": int(bool(is_free)),
            "mminval": float(options.get("min", low)),
            "mmaxval": float(options.get("max", high)),
            "deformation": int(options.get("deformation", False)),
            "scaledeform1": float(options.get("scale", 1)),
            "showsurfacesolution": int("vectors" in options),
            "clipsolution": "scal" if plane and plane["function"] else "none",
        }
        view: dict[str, Any] = {"clipping.enable": int(bool(plane))}
        if plane:
            normal = np.array(plane["vec"]) / np.linalg.norm(plane["vec"])
            centre = self._frame.mean(axis=0)
            offset = normal @ (centre - plane.get("pnt", centre)) + plane.get("dist", 0)
            view |= {f"clipping.n{axis}": entry for axis, entry in zip("xyz", normal, strict=True)}
            view["clipping.dist"] = offset / np.linalg.norm(self._frame[1] - centre)
        return {
            **{f"visoptions.{name}": value for name, value in solution.items()},
            **{f"viewoptions.{name}": value for name, value in view.items()},
        }


class _DisplayMesh:
    """A mesh of separate elements, and a function on it, into which samples are copied.

    The GUI resets its camera for every new mesh. So this one has more elements than it needs at
    first. The spare ones repeat others or, if there are none, shrink to the point `corner`.
    """

    def __init__(self, samples: _Samples, corner: np.ndarray) -> None:
        self._corner = corner
        self._counts = [int(_ROOM * len(positions)) + 1 for positions, _ in samples]
        mesh = meshing.Mesh(dim=len(samples))
        mesh.AddPoints(self._points(samples))
        first = 0
        for dimension, count in enumerate(self._counts, start=1):
            numbers = first + np.arange(count * len(_NODES[dimension])).reshape(count, -1)
            mesh.AddElements(dimension, mesh.AddRegion("part", dimension), numbers)
            first += numbers.size
        self._mesh = ngsolve.Mesh(mesh)
        if len(samples) == 3:
            self._mesh.Curve(1)  # or else clipping planes ignore the midpoints
        values = samples[0][1]
        self._kind = (values.shape[2], values.dtype)
        self.function = _core.output.GuiFunction(
            self._mesh, values.view(float).shape[2], np.iscomplexobj(values)
        )
        self.fill(samples)

    def holds(self, samples: _Samples) -> bool:
        return all(
            len(values) <= count and (values.shape[2], values.dtype) == self._kind
            for (_, values), count in zip(samples, self._counts, strict=True)
        )

    def fill(self, samples: _Samples) -> None:
        coordinates = self._mesh.ngmesh.Coordinates()
        coordinates[:] = self._points(samples)[:, : coordinates.shape[1]]
        self.function.set(self._repeated([values.view(float) for _, values in samples]))

    def _points(self, samples: _Samples) -> np.ndarray:
        arrays = [p if len(p) else np.tile(self._corner, (1, p.shape[1], 1)) for p, _ in samples]
        return np.concatenate([array.reshape(-1, 3) for array in self._repeated(arrays)])

    def _repeated(self, arrays: list[np.ndarray]) -> list[np.ndarray]:
        return [
            np.resize(array, (count, *array.shape[1:])) if len(array) else array
            for array, count in zip(arrays, self._counts, strict=True)
        ]
