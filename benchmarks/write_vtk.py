"""Times WriteVTK on about a million cells: the outside of a ball, with a scalar and a vector."""

import argparse
import tempfile
import time
from pathlib import Path

from ngsolve import H1, GridFunction, grad, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

from ngscut import POS, CutFESpace, LevelSetGeometry, WriteVTK


def count_cells(path: Path) -> int:
    with path.open("rb") as file:
        return int(file.read(1000).split(b'NumberOfCells="')[1].split(b'"')[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--intervals", type=int, default=56, help="along each axis")
    parser.add_argument("--orders", type=int, nargs="+", default=[1, 2], metavar="K")
    parser.add_argument("--hexes", action="store_true", help="hexahedra in place of tetrahedra")
    flags = parser.parse_args()

    mesh = MakeStructured3DMesh(hexes=flags.hexes, nx=flags.intervals)
    ball = sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2) - 0.3
    print("order      cells      MB  CPU seconds  wall seconds")
    for order in flags.orders:
        geo = LevelSetGeometry(mesh, ball, order)
        u = GridFunction(CutFESpace(H1(mesh, order=order), geo, POS))
        u.Set(sin(x + y * z))
        with tempfile.TemporaryDirectory() as folder:
            cpu, wall = time.process_time(), time.perf_counter()
            path = WriteVTK(Path(folder, "outside"), geo, POS, {"u": u, "slope": grad(u)})
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            size = path.stat().st_size / 1e6
            print(f"{order:5}{count_cells(path):11}{size:8.0f}{cpu:13.1f}{wall:14.1f}", flush=True)


if __name__ == "__main__":
    main()
