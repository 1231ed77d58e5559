"""Times geo.Evaluate of a solution at a million random points."""

import time

import numpy as np
from ngsolve import H1, GridFunction, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from tables import rounded, table
from workers import call_alone

from ngscut import NEG, CutFESpace, LevelSetGeometry

RADIUS = 0.4


def measure(count: int) -> list[dict[str, str]]:
    rows = []
    for name, mesh in (
        ("triangles", MakeStructured2DMesh(quads=False, nx=256, ny=256)),
        ("tetrahedra", MakeStructured3DMesh(hexes=False, nx=24)),
        ("hexahedra", MakeStructured3DMesh(hexes=True, nx=24)),
    ):
        ball = sqrt(sum((axis - 0.5) ** 2 for axis in (x, y, z)[: mesh.dim])) - RADIUS
        geo = LevelSetGeometry(mesh, ball, 3)
        u = GridFunction(CutFESpace(H1(mesh, order=3), geo, NEG))
        with geo:
            u.Set(sin(5 * x * y))
        box = np.random.default_rng(0).uniform(0, 1, (count, mesh.dim))
        sphere = 0.5 + RADIUS * (box - 0.5) / np.linalg.norm(box - 0.5, axis=1, keepdims=True)
        row = {"Mesh": f"{mesh.ne:,} {name}"}
        for place, points in (("in the box", box), ("on the interface", sphere)):
            start = time.process_time()
            values = geo.Evaluate(u, points)
            row[f"Seconds, {place}"] = rounded(time.process_time() - start)
        error = np.abs(values - np.sin(5 * sphere[:, 0] * sphere[:, 1])).max()
        rows.append(row | {"Largest error there": f"{error:.1e}".replace("e-0", "e-")})
    return rows


def tables(quick: bool) -> dict[str, str]:
    return {"point-values": table(call_alone("point_values.measure", 1000 if quick else 1_000_000))}
