"""Prints, as JSON, what each rank finds on distributed meshes. Run under mpiexec."""

import pickle
import warnings

import numpy as np
from netgen.csg import unit_cube
from netgen.geom2d import unit_square
from netgen.occ import Circle, OCCGeometry, Sphere
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    LinearForm,
    Mesh,
    atan2,
    grad,
    sin,
    sqrt,
    x,
    y,
    z,
)
from ranks import WORLD, distributed, energy, interpolate, message_of, product, report

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    XFESpace,
)
from ngscut._util.mpi import Communicator


def describe(mesh, levelset, order, has_gaps=False, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        geo = LevelSetGeometry(mesh, levelset, order, **options)
    weight = 1 + x + y * y
    measures = (geo.dx(NEG), geo.dx(POS), geo.ds(), geo.ds_outer(NEG), geo.dx_elements(IF))
    numbers = [WORLD.allreduce(Integrate(weight * measure, mesh)) for measure in measures]
    numbers += [*vars(geo.quality).values(), len(caught), geo.MaxDistance()]
    numbers.append(geo.MarkForRefinement(geo.MaxDistance() / 3))
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", ".*narrow gap")
        numbers += energies(geo, overlap=False) + energies(geo, overlap=True)
    assert bool(caught) == has_gaps
    return numbers


def energies(geo, overlap):
    """Some forms at a function with a jump, and the numbers of all and of the free unknowns."""
    space = CutFESpace(H1(geo.mesh, order=2, dirichlet=".*"), geo, overlap=overlap)
    u, v = space.TnT()
    form = BilinearForm(space)
    form += grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(POS)
    form += NitscheInterface(geo, u, v, alpha=(2, 1))
    load = LinearForm(x * v[0] * geo.dx(NEG) + v[1] * geo.ds()).Assemble()
    function = GridFunction(space)
    for field, values in zip(function.components, (sin(9 * x * y), 1 - x**5), strict=True):
        interpolate(field, values)
    free = np.array(list(space.FreeDofs())) / Communicator(geo.mesh).add_up(
        space, np.ones(space.ndof)
    )
    numbers = [energy(form, function), product(load.vec, function), WORLD.allreduce(free.sum())]
    if overlap:
        penalty = BilinearForm(space)
        penalty += GhostPenalty(geo, u, v, scale=(1e3 * (1 + x), 1e3))
        numbers.append(energy(penalty, function))
    return [*numbers, space.ndofglobal]


def errors(mesh, levelset):
    geo = LevelSetGeometry(mesh, levelset, 3)
    before = geo.MaxDistance()
    u, v = CutFESpace(H1(mesh), geo, NEG).TnT()
    wide = CutFESpace(H1(mesh), geo, NEG, overlap=True)
    in_one_corner = IfPos(x + y - 1.95, sqrt(-x), levelset)
    actions = {
        "not finite": lambda: geo.Update(in_one_corner),
        "ghost penalty": lambda: GhostPenalty(geo, u, v, NEG),
        "product": lambda: GhostPenalty(geo, *(pair[0] for pair in (wide * wide).TnT())),
        "skeleton": lambda: BilinearForm(u.Other() * v * geo.dx(NEG, skeleton=True)),
        "projection": lambda: LevelSetGeometry(mesh, levelset, projection="l2"),
        "pickle": lambda: pickle.dumps(geo),
        "enrichment": lambda: XFESpace(H1(mesh), geo),
    }
    found = {name: message_of(action) for name, action in actions.items()}
    return found | {"unchanged": geo.MaxDistance() == before}


def main():
    square, cube = distributed(unit_square, 0.06), distributed(unit_cube, 0.16)
    disk = OCCGeometry(Circle((0.5, 0.5), 0.5).Face(), dim=2)
    curved = Mesh(disk.GenerateMesh(maxh=0.08, comm=WORLD)).Curve(3)
    ball = Mesh(OCCGeometry(Sphere((0.5, 0.5, 0.5), 0.5)).GenerateMesh(maxh=0.3, comm=WORLD))
    radius = sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2)
    circle = radius - 0.31
    sphere = sqrt((x - 0.5) ** 2 + (y - 0.4) ** 2 + (z - 0.3) ** 2) - 0.55
    wavy = sin(7 * x) * sin(6 * y) + sin(8 * z) - 0.3
    found = {
        "circle": describe(square, circle, 4),
        "linear direction": describe(square, circle, 3, search_direction="linear"),
        "smooth direction": describe(square, circle, 3, search_direction="smooth"),
        "band": describe(square, circle, 2, band=0.1),
        "corner": describe(square, sqrt(x * x + y * y) - 0.2, 3),
        "no interface": describe(square, x + 1, 2),
        "flower": describe(square, circle - 0.12 * sin(8 * atan2(y - 0.5, x - 0.5)), 4),
        "curved boundary": describe(curved, sqrt(x * x + y * y) - 0.7, 3),
        "curved boundary in 3D": describe(ball.Curve(3), sqrt(x * x + y * y + z * z) - 0.8, 2),
        "sphere through the boundary": describe(cube, sphere, 3),
        # Without a band, one rank alone would separate the banks of the gaps.
        "damped in 3D": describe(cube, wavy, 3, has_gaps=True, band=1e-9),
    }
    report(numbers=found, errors=errors(square, circle))


if __name__ == "__main__":
    main()
