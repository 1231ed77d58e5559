"""Times WriteVTK on the outside of a ball, with a scalar and a vector."""

import tempfile
import time
from pathlib import Path

from ngsolve import H1, GridFunction, grad, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured3DMesh
from tables import rounded, table
from workers import call_alone

from ngscut import POS, CutFESpace, LevelSetGeometry, WriteVTK


def count_cells(path: Path) -> int:
    with path.open("rb") as file:
        return int(file.read(1000).split(b'NumberOfCells="')[1].split(b'"')[0])


def measure(n: int) -> list[dict[str, str]]:
    mesh = MakeStructured3DMesh(hexes=False, nx=n)
    ball = sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2) - 0.3
    rows = []
    for order in (1, 2):
        geo = LevelSetGeometry(mesh, ball, order)
        u = GridFunction(CutFESpace(H1(mesh, order=order), geo, POS))
        u.Set(sin(x + y * z))
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            path = WriteVTK(Path(folder, "outside"), geo, POS, {"u": u, "slope": grad(u)})
            seconds = time.process_time() - start
            rows.append(
                {
                    "k": str(order),
                    "Cells": f"{count_cells(path):,}",
                    "File, MB": rounded(path.stat().st_size / 1e6),
                    "Seconds": rounded(seconds),
                }
            )
    return rows


def tables(quick: bool) -> dict[str, str]:
    return {"vtk": table(call_alone("write_vtk.measure", 10 if quick else 56))}
