"""Prints, as JSON, the solutions that CG finds and the steps that it takes. Run under mpiexec."""

import io
import re
import warnings
from contextlib import redirect_stderr

from netgen.csg import unit_cube
from ngsolve import CF, IfPos, Norm, pi, sin, x, y, z
from ranks import WORLD, distributed, report, total

from ngscut import (
    NEG,
    POS,
    BackgroundMesh,
    GeometryWarning,
    LevelSetGeometry,
    ReadShape,
    Shape,
    SolveElasticity,
    SolveInterface,
    SolvePoisson,
)
from ngscut.demos.part import netgen_sample

WAVE = sin(3 * x + 2 * y - z)


def counted(solve, geo, *arguments, **keywords):
    """The norms of a solution on its sides, and the number of steps."""
    with redirect_stderr(io.StringIO()) as lines:
        solution = solve(
            geo, *arguments, **keywords, solver="iterative", tolerance=1e-10, progress=True
        )
    steps = re.search(r"CG took (\d+) steps", "".join(WORLD.allgather(lines.getvalue())))
    sides = solution.components if solve is SolveInterface else [solution]
    norms = [
        total(Norm(u) ** 2 * geo.dx(part), geo.mesh)
        for u, part in zip(sides, (NEG, POS), strict=False)
    ]
    return norms, int(steps[1])


def cases(dim, order, maxh, hexes):
    position = CF((x, y, z)[:dim])
    mesh = BackgroundMesh(((-1,) * dim, (1,) * dim), maxh, hexes, margin=0, comm=WORLD)
    # The box misses a layer of facets by this share of a cell, where ranks meet too.
    sliver = 1e-7 * maxh
    box = Shape(x - sliver) * Shape(-0.77 - x) * Shape(Norm(position) - 0.93)
    ball = LevelSetGeometry(mesh, Norm(position) - 0.6 - sliver, order)
    force = (0, -1, x)[:dim]
    yield "ball", counted(SolvePoisson, ball, 1, WAVE)
    yield "box", counted(SolvePoisson, LevelSetGeometry(mesh, box, order), 1, WAVE)
    for contrast in (1e-6, 1, 1e6):
        yield f"contrast {contrast:g}", counted(SolveInterface, ball, (contrast, 1), 1, WAVE)
    yield "elastic", counted(SolveElasticity, ball, 1, 0.3, force=force, fixed={x - 0.2: 0})


def other_cases():
    geo = LevelSetGeometry(distributed(unit_cube, 0.15), Norm(CF((x, y, z))) - 0.8, 2)
    yield "Netgen's mesh", counted(SolveInterface, geo, (1, 100), 1j, WAVE, dirichlet_on="left")
    mesh = BackgroundMesh(((-1, -1), (1, 1)), 1 / 24, True, margin=0, comm=WORLD)
    disk = LevelSetGeometry(mesh, Norm(CF((x, y))) - 0.83, 2)
    inclusions = IfPos(sin(4 * pi * x) * sin(4 * pi * y) - 0.3, 100, 1)
    for name, *material in (("rubber", 1, 0.49), ("inclusions", inclusions, 0.3)):
        yield name, counted(SolveElasticity, disk, *material, force=(0, 1), fixed={-x - 0.5: 0})
    hinge = ReadShape(netgen_sample("hinge.stl"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeometryWarning)
        geo = LevelSetGeometry(BackgroundMesh(hinge, 2.5, comm=WORLD), hinge, 2)
        yield "file", counted(SolvePoisson, geo, 1, dirichlet_on=1 - x)
        yield (
            "elastic file",
            counted(SolveElasticity, geo, 1, 0.3, force=(0, 0, 1), fixed={1 - x: 0}),
        )


def main():
    found = dict(other_cases())
    for dim, order, maxh, hexes in (
        (2, 1, 0.02, False),
        (2, 2, 0.04, True),
        (2, 3, 0.05, False),
        (3, 1, 0.1, False),
        (3, 2, 0.2, False),
        (3, 3, 0.25, True),
    ):
        found |= {
            f"{dim}D, order {order}, {name}": case for name, case in cases(dim, order, maxh, hexes)
        }
    report(
        numbers={name: norms for name, (norms, _) in found.items()},
        steps={name: steps for name, (_, steps) in found.items()},
    )


if __name__ == "__main__":
    main()
