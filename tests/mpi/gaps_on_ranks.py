"""Prints, as JSON, where each rank hears of narrow gaps. Run under mpiexec."""

import warnings

import numpy as np
from netgen.geom2d import unit_square
from ngsolve import H1, IfPos, sqrt, x, y
from ranks import WORLD, distributed, report

from ngscut import NEG, BackgroundMesh, CutFESpace, LevelSetGeometry, Shape


def two_disks(centre, angle, gap, radius=0.12):
    offset = (radius + gap / 2) * np.array([np.cos(angle), np.sin(angle)])
    a, b = (sqrt((x - c[0]) ** 2 + (y - c[1]) ** 2) for c in (centre + offset, centre - offset))
    return IfPos(a - b, b, a) - radius


def slits(mesh, random):
    """Both banks of each are one interface. The first run along the borders between blocks."""
    for width, slope, shift in [
        (0.3, 0, 0),
        (0.6, 0, 0),
        (3, 0, 0),
        *random.uniform((0.3, -1, -0.1), (3, 1, 0.1), (8, 3)),
    ]:
        half, foot = 0.02 * width, 0.5 + shift
        top = foot + 0.3 * slope
        outline = [
            (0.03, 0.03),
            (0.97, 0.03),
            (0.97, 0.97),
            (top + half, 0.97),
            (foot + half, 0.3),
            (foot - half, 0.3),
            (top - half, 0.97),
            (0.03, 0.97),
        ]
        yield findings(mesh, Shape(outline), 0)


def findings(mesh, levelset, band):
    """Whether the space has copies, whether it warns, and whether there are marks for its gaps."""
    geo = LevelSetGeometry(mesh, levelset, 1, band=band)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        space = CutFESpace(H1(mesh), geo, NEG)
    listed = [dof for vertex in mesh.vertices for dof in space.GetDofNrs(vertex) if dof >= 0]
    has_copies = len(listed) > sum(max(space.GetDofNrs(v)) >= 0 for v in mesh.vertices)
    return {"copies": has_copies, "warns": bool(seen), "marks": geo.MarkForRefinement(1) > 0}


def main():
    warnings.filterwarnings("ignore", "A level set has a kink")
    mesh, random = distributed(unit_square, 0.04), np.random.default_rng(0)
    found = {"plain": [], "band": []}
    for gap in np.linspace(0.045, 0.11, 10):
        levelset = two_disks(random.uniform(0.35, 0.65, 2), random.uniform(0, np.pi), gap)
        found["plain"].append(findings(mesh, levelset, 0))
        found["band"].append(findings(mesh, levelset, 0.015))
    blocks = BackgroundMesh(((0, 0), (1, 1)), 1 / 24, margin=0, comm=WORLD)
    report(**found, slits=[*slits(blocks, random), *slits(mesh, random)])


if __name__ == "__main__":
    main()
