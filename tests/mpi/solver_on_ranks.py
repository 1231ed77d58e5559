"""Prints, as JSON, what each rank finds of interface problems. Run under mpiexec."""

from netgen.geom2d import unit_square
from netgen.meshing import NgException
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    LinearForm,
    Preconditioner,
    grad,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)
from ngsolve.krylovspace import CGSolver
from ranks import WORLD, distributed, message_of, report

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    SolveElasticity,
    SolveInterface,
    SolvePoisson,
)


def moments(geo, **data):
    solution = SolveInterface(geo, **data)
    sides = zip(solution.components, (NEG, POS), strict=True)
    shares = [Integrate((1 + x) * uh * geo.dx(part), geo.mesh) for uh, part in sides]
    return [abs(WORLD.allreduce(share)) for share in shares]


def by_ngsolve(geo, preconditioner, stabilised):
    """A moment of the solution that NGSolve's parallel CG finds."""
    space = CutFESpace(H1(geo.mesh, order=2, dirichlet=".*"), geo, overlap=stabilised)
    u, v = space.TnT()
    form = BilinearForm(space)
    form += grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(POS)
    form += NitscheInterface(geo, u, v, (1, 1), weights="heaviside")
    if stabilised:
        form += GhostPenalty(geo, u, v)
    inverse = Preconditioner(form, preconditioner)
    solver = CGSolver(form.Assemble().mat, inverse.mat, tol=1e-12, maxiter=5000)
    solution = GridFunction(space)
    solution.vec.data = solver * LinearForm(v[0] * geo.dx(NEG)).Assemble().vec
    return [WORLD.allreduce(Integrate(solution.components[0] * geo.dx(NEG), geo.mesh))]


def raising_on_one_rank(geo, name):
    data = {"alpha": 1, "f": 1, "dirichlet": 0, name: (specialcf.JacobianMatrix(3)[0, 0], 1)}
    try:
        SolveInterface(geo, **data)
    except (ValueError, NgException) as error:
        return str(error)
    return ""


def through_changes(geo, data):
    """Live solutions survive updates, uniform refinement works, and bisection is noticed."""
    numbers = []
    for _ in range(8):
        kept = [SolveInterface(geo, **data).components[0], SolvePoisson(geo, -1, -1 - x)]
        geo.Update()
        numbers += [WORLD.allreduce(Integrate(uh * geo.dx(NEG), geo.mesh)) for uh in kept]
    geo.mesh.ngmesh.Refine()
    geo.mesh._updateBuffers()
    geo.Update()
    numbers += moments(geo, **data)
    mesh = distributed(unit_square, 0.1)
    mesh.Refine()
    return numbers, message_of(lambda: LevelSetGeometry(mesh, x - 0.4))


def main():
    mesh = distributed(unit_square, 0.06)
    circle = LevelSetGeometry(mesh, sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - 0.31, 3)
    corner = LevelSetGeometry(mesh, sqrt(x * x + y * y) - 0.25, 2)
    stripes = LevelSetGeometry(mesh, (y - 0.1) * (y - 0.4) * (y - 0.7), 1)
    data = {"alpha": (2, 1), "f": (1, x), "dirichlet": sin(3 * x + y)}
    numbers = {}
    for strength in (0, 1):
        options = {"ghost_penalty": strength}
        numbers |= {
            f"circle {strength}": moments(circle, **data, **options, beta=(1, 1.5)),
            f"corner {strength}": moments(
                corner, **data, **options, dirichlet_on="left", neumann=y, jump=x
            ),
            f"complex {strength}": moments(circle, **options, alpha=1 + x, f=1j, dirichlet=y),
        }
    for name, geo, places in (("disk", circle, None), ("stripes", stripes, "left")):
        solution = SolvePoisson(geo, 1 + y, x, alpha=1 + x, dirichlet_on=places)
        numbers[name] = [WORLD.allreduce(Integrate(solution * geo.dx(NEG), mesh))]
    supports = {"left": (0, None), "bottom": (None, 0)}
    shift = SolveElasticity(corner, 2 + x, 0.3, force=(y, 1), fixed=supports)
    numbers["elastic"] = [WORLD.allreduce(Integrate(shift * shift * corner.dx(NEG), mesh))]
    # With MPICH, NGSolve's own exchange is reliable up to three ranks.
    for case in (("local", True), ("local", False), ("bddc", False)) if WORLD.size <= 3 else ():
        numbers[str(case)] = by_ngsolve(circle, *case)
    actions = {
        "alpha": lambda: moments(circle, **data | {"alpha": (1, IfPos(x + y - 1.9, -1, 1))}),
        "f": lambda: moments(circle, **data | {"f": sqrt(1.9 - x - y)}),
        "singular": lambda: moments(circle, **data, dirichlet_on=[]),
        "island": lambda: SolvePoisson(stripes, 1, dirichlet_on="bottom"),
    }
    errors = {name: message_of(action) for name, action in actions.items()}
    errors |= {
        f"bad {name}": raising_on_one_rank(corner, name) for name in ("f", "alpha", "dirichlet")
    }
    numbers["kept"], errors["bisected"] = through_changes(corner, data)
    report(numbers=numbers, errors=errors)


if __name__ == "__main__":
    main()
