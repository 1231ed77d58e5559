"""Stokes flow of a viscous drop, the dome, in a thinner fluid, with Taylor-Hood elements.

The fluids circulate along the level lines and rest on the interface, where a normal force holds a
jump of the pressure. The velocity is given on the walls.
"""

from ngsolve import (
    BND,
    CF,
    H1,
    FESpace,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    LinearForm,
    Mesh,
    Sym,
    Trace,
    VectorH1,
    sin,
    specialcf,
    x,
    y,
)

from ngscut.xfem import IF, NEG, POS, Integrate, Restrict, RestrictedBilinearForm

from ._calculus import dome, gradient, laplacian, ripple
from ._curved_cut import CurvedCut
from ._outcome import Outcome, norm

SIDES = (NEG, POS)
VISCOSITIES = (4, 1)
#: Fixes the pressure's constant, and lets the system be factorised without pivoting.
COMPRESSIBILITY = 1e-8


def run(mesh: Mesh, order: int) -> Outcome:
    dim, h = mesh.dim, specialcf.mesh_size
    shape = dome(dim)
    swirl = sin(shape) * CF((shape.Diff(y), -shape.Diff(x), 0)[:dim])
    velocities = [swirl / viscosity for viscosity in VISCOSITIES]
    pressures = [ripple(dim) + 2 * x * y, ripple(dim)]

    cut = CurvedCut(mesh, shape, order)
    backgrounds = [
        *[VectorH1(mesh, order=order, dgjumps=True, dirichlet=".*")] * 2,
        *[H1(mesh, order=order - 1, dgjumps=True)] * 2,
    ]
    space = FESpace(
        [Restrict(whole, cut.elements(SIDES[i % 2])) for i, whole in enumerate(backgrounds)]
    )
    trial, test = space.TnT()
    patches = cut.rim(NEG) | cut.rim(POS)
    system = RestrictedBilinearForm(space, facet_restriction=patches, check_unused=False)
    load = LinearForm(space)
    for i, (side, viscosity) in enumerate(zip(SIDES, VISCOSITIES, strict=True)):
        (u, p), (v, q) = trial[i::2], test[i::2]
        friction = 2 * viscosity * InnerProduct(Sym(Grad(u)), Grad(v))
        constraint = p * Trace(Grad(v)) + q * Trace(Grad(u)) + COMPRESSIBILITY * p * q
        system += (friction - constraint).Compile() * cut.over(side)
        du, dv, dp, dq = (w - w.Other() for w in (u, v, p, q))
        system += (viscosity / h**2 * du * dv - dp * dq / viscosity) / 10 * cut.over_patches(side)
        force = gradient(pressures[i], dim) - laplacian(swirl, dim)
        load += force.Compile() * v * cut.over(side)

    # The traction is that of the thinner fluid, so the force on the interface acts on the drop.
    slip_u, slip_v = (w[0] - w[1] for w in (trial, test))
    pull_u, pull_v = (
        (2 * VISCOSITIES[1] * Sym(Grad(w[1])) - w[3] * Id(dim)) * cut.normal for w in (trial, test)
    )
    spring = 25 * order**2 * VISCOSITIES[1] / h
    system += ((spring * slip_u - pull_u) * slip_v - slip_u * pull_v).Compile() * cut.over(IF)
    load += (pressures[1] - pressures[0]) * cut.normal * test[0] * cut.over(IF)
    matrix = system.Assemble().mat

    found = GridFunction(space)
    with cut.mapping:
        for field, velocity in zip(found.components, velocities, strict=False):
            field.Set(velocity, BND)
    load.Assemble()
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    for _ in range(2):  # the second pass wins back the digits that the small pivots cost
        found.vec.data += inverse * (load.vec - matrix * found.vec)

    fields, measures = found.components, [cut.finely_over(side) for side in SIDES]
    excess = [fields[2 + i] - pressures[i] for i in range(2)]
    mean = sum(Integrate(excess[i] * measures[i], mesh) for i in range(2))
    return Outcome(
        {"unknowns": space.ndof, "patches": patches.NumSet()},
        {
            "L2": norm(mesh, *[(fields[i] - velocities[i], measures[i]) for i in range(2)]),
            "pressure": norm(mesh, *[(excess[i] - mean, measures[i]) for i in range(2)]),
        },
    )
