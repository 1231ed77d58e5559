"""Two-phase Stokes flow around a drop with surface tension, with Taylor-Hood elements.

Velocity and pressure have a copy on each side, so the velocity may kink and the pressure may jump:
-div σ = f and div u = 0 with σ = 2μ ε(u) - p I; [u] = 0 and [σ n] = -τ κ n on the interface.
"""

from ngsolve import (
    BND,
    CF,
    H1,
    BilinearForm,
    BitArray,
    CoefficientFunction,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Integrate,
    LinearForm,
    Mesh,
    Sym,
    VectorH1,
    div,
    exp,
    specialcf,
    sqrt,
    x,
    y,
)

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    NitscheInterfaceData,
)
from ngscut.demos._calculus import divergence, gradient, norm, study
from ngscut.demos._report import parse_flags

RADIUS, TENSION, MU = 2 / 3, 0.5, (1, 10)
LEVELSET = sqrt(x**2 + y**2) - RADIUS
CURVATURE = divergence(gradient(LEVELSET))

# A vortex with continuous shear stress, and the pressure jump of Young and Laplace.
SWIRL = exp(-(x**2) - y**2) - exp(-(RADIUS**2))
VELOCITY = [SWIRL / mu * CF((-y, x)) for mu in MU]
PRESSURE = [x**3 + TENSION / RADIUS, x**3]


def stress(side: int, jacobian: CoefficientFunction, p: CoefficientFunction) -> CoefficientFunction:
    return 2 * MU[side] * Sym(jacobian) - p * Id(2)


def flux(w: tuple[CoefficientFunction, CoefficientFunction], side: int) -> CoefficientFunction:
    velocity, pressure = w
    return stress(side, Grad(velocity), pressure)


def solve(geo: LevelSetGeometry) -> tuple[GridFunction, GridFunction]:
    """The velocity and the pressure, which is fixed up to a constant."""
    mesh, order = geo.mesh, geo.order
    velocities = CutFESpace(VectorH1(mesh, order=order, dirichlet=".*"), geo)
    space = velocities * CutFESpace(H1(mesh, order=order - 1), geo)
    (u, p), (v, q) = space.TnT()
    h = specialcf.mesh_size

    a, f = BilinearForm(space), LinearForm(space)
    for i, part in enumerate((NEG, POS)):
        a += InnerProduct(stress(i, Grad(u[i]), p[i]), Grad(v[i])) * geo.dx(part)
        a += -div(u[i]) * q[i] * geo.dx(part)
        a += GhostPenalty(geo, u[i], v[i], part, scale=MU[i])
        a += -1 * GhostPenalty(geo, p[i], q[i], part, scale=h**2 / MU[i])
        f += -divergence(stress(i, gradient(VELOCITY[i]), PRESSURE[i])) * v[i] * geo.dx(part)

    trial, test = (list(zip(*fields, strict=True)) for fields in ((u, p), (v, q)))
    tension = -TENSION * CURVATURE * geo.normal
    a += NitscheInterface(geo, trial, test, MU, weights="harmonic", flux=flux)
    f += NitscheInterfaceData(geo, test, MU, weights="harmonic", flux=flux, flux_jump=tension)

    solution = GridFunction(space)
    uh, ph = solution.components
    uh.components[1].Set(VELOCITY[1], BND)
    free = BitArray(space.FreeDofs())
    free[velocities.ndof] = False  # one pressure value
    residual = f.Assemble().vec - a.Assemble().mat * solution.vec
    solution.vec.data += a.mat.Inverse(free, inverse="umfpack") * residual
    return uh, ph


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The L2 errors of the velocity and of the pressure. `order` is at least 2."""
    geo = LevelSetGeometry(mesh, LEVELSET, order)
    uh, ph = solve(geo)
    sides = list(enumerate((geo.dx(NEG), geo.dx(POS))))
    area = Integrate(1 * geo.dx(NEG), mesh)
    level = Integrate((PRESSURE[0] - ph.components[0]) * geo.dx(NEG), mesh) / area
    return (
        norm(mesh, *((uh.components[i] - VELOCITY[i], dx) for i, dx in sides)),
        norm(mesh, *((ph.components[i] + level - PRESSURE[i], dx) for i, dx in sides)),
    )


def main() -> None:
    flags = parse_flags(__doc__, "stokes", orders=(2, 3), levels=3)
    study(flags, errors, ("velocity", "pressure"), coarsest=8)


if __name__ == "__main__":
    main()
