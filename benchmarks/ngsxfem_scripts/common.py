"""What the scripts share: `python SCRIPT [CELL [N [ORDER]]]` picks a grid of [-1, 1]^d."""

import json
import sys
import time

from ngsolve import CF, CoefficientFunction, Mesh, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

CELLS = ("triangle", "quadrilateral", "tetrahedron", "hexahedron")


class Run:
    """The mesh and the order of one run, and its clock."""

    def __init__(self) -> None:
        cell, n, order = sys.argv[1:] + ["triangle", "16", "2"][len(sys.argv) - 1 :]
        self.order = int(order)
        self.mesh = _grid(CELLS.index(cell), int(n))
        self.axes = (x, y, z)[: self.mesh.dim]
        self._start = time.process_time()

    def offset(self, *centre: float | CoefficientFunction) -> CoefficientFunction:
        """The position relative to a point, by default one that no grid is symmetric around."""
        centre = centre or (0.013, -0.021, 0.017)
        return CF(tuple(axis - c for axis, c in zip(self.axes, centre, strict=False)))

    def gradient(self, function: CoefficientFunction) -> CoefficientFunction:
        return CF(tuple(function.Diff(axis) for axis in self.axes))

    def laplace(self, function: CoefficientFunction) -> CoefficientFunction:
        first, *others = (function.Diff(axis).Diff(axis) for axis in self.axes)
        return sum(others, first)

    def report(self, **results: dict[str, float]) -> None:
        """Prints `counts`, `integrals` and `errors`, and the CPU time since the mesh was made."""
        print(json.dumps(results | {"seconds": time.process_time() - self._start}))


def _grid(cell: int, n: int) -> Mesh:
    def stretch(*point: float) -> tuple[float, ...]:
        return tuple(2 * coordinate - 1 for coordinate in point)

    if cell < 2:
        return MakeStructured2DMesh(quads=cell == 1, nx=n, ny=n, mapping=stretch)
    return MakeStructured3DMesh(hexes=cell == 3, nx=n, ny=n, nz=n, mapping=stretch)
