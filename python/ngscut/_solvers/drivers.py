"""The one-call solvers for diffusion on one side or on both, and for elasticity."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from numbers import Real
from typing import Any, get_args

import numpy as np
from ngsolve import CF, CoefficientFunction, GridFunction

from .._geometry import LevelSetGeometry, check_geometry, check_order
from .._parts import NEG
from .._terms.anisotropy import Alpha, check_alpha
from .._terms.arguments import (
    SIDES,
    Coefficient,
    Scalar,
    Sided,
    check_coefficient,
    check_scalar,
    is_sequence,
    on_side,
    per_side,
)
from .._terms.boundary_regions import SideBoundary
from .._terms.ghost_penalty import Facets
from .._terms.interface import Weights
from .._terms.nitsche import BOUNDARY_PENALTY, PENALTY
from .._util.checks import (
    check_choice,
    check_flag,
    check_integer,
    check_positive,
    check_type,
    describe,
)
from .._util.mpi import Communicator
from .._util.progress import Progress
from .components import Loose
from .diffusion import DiffusionProblem, Subdomain, Transmission
from .elasticity import Condition, ElasticityProblem, Material
from .linear_system import Solver, SolverOptions
from .petsc import PetscOptions, check_petsc_options
from .problem import Method
from .stresses import remember
from .tolerances import MAX_STEPS, TOLERANCE


def SolveInterface(
    geo: LevelSetGeometry,
    alpha: Sided[Alpha],
    f: Sided[Scalar],
    dirichlet: Sided[Scalar],
    beta: Sided[float] = (1, 1),
    *,
    jump: Scalar = 0,
    flux_jump: Scalar = 0,
    dirichlet_on: Any = None,
    neumann: Sided[Scalar] = 0,
    robin: Sided[Coefficient] = 0,
    order: int | None = None,
    weights: Weights | None = None,
    penalty: float = PENALTY,
    ghost_penalty: float = 1,
    facets: Facets | None = None,
    solver: Solver = "auto",
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    progress: bool | None = None,
    petsc_options: PetscOptions | None = None,
) -> GridFunction:
    """Solves -div(α ∇u) = f on both sides, with given jumps of βu and α ∂u/∂n between them.

    Data are numbers or scalar CoefficientFunctions, and may be complex. Those that belong to the
    sides may be (`NEG`, `POS`) pairs. `weights="heaviside", ghost_penalty=0` is the paper's method.

    Args:
        geo: The geometry.
        alpha: The positive coefficient, or a symmetric positive definite matrix as a
            CoefficientFunction or a NumPy array. If it jumps, give a pair or a `geo.Piecewise`.
        f: The source.
        dirichlet: The values on the outer boundary. Each side's are read only on its own piece.
        beta: The positive numbers in the jump condition.
        jump: β₁u₁ - β₂u₂ on the interface, where 1 is `NEG` and 2 is `POS`.
        flux_jump: α₁ ∂u₁/∂n - α₂ ∂u₂/∂n on the interface, with the normal from `NEG` to `POS`.
        dirichlet_on: The outer boundaries on which `dirichlet` holds: a pattern of names, a Region
            or a list of them. By default all.
        neumann, robin: α ∂u/∂n + robin u = neumann holds on the other outer boundaries.
        order: The degree of the solution; by default the geometry's.
        weights: Those of `NitscheInterface`: "harmonic" by default, "heaviside" if there is no
            ghost penalty.
        penalty: Nitsche's λ.
        ghost_penalty: Multiplies the default strength of `GhostPenalty`; 0 leaves it out.
        facets: Those of `GhostPenalty`. By default "needed", which is the more accurate, unless
            `weights`, `ghost_penalty` or a smaller `penalty` depart from what that assumes.
        solver: "direct", "iterative" (CG with `CutPreconditioner`; needs a ghost penalty), or
            "auto", which chooses by size.
        tolerance, max_steps: CG must reduce the preconditioned residual by this in so many steps.
        progress: Whether to report on stderr; by default only on long solves.
        petsc_options: For PETSc, which solves on MPI ranks; such as `{"coarse_pc_type": "gamg"}`.

    Returns:
        The solution in a two-sided `CutFESpace`. Component 0 is on `NEG`, component 1 on `POS`.

    Raises:
        TypeError, ValueError: For a bad argument, or a problem without a unique solution.
        RuntimeError: If the linear solver does not converge.
    """
    with _checking(geo):
        order = check_order(geo, order)
        options = _options(
            geo, ghost_penalty, solver, tolerance, max_steps, progress, petsc_options
        )
        if weights is None:
            weights = "harmonic" if ghost_penalty > 0 else "heaviside"
        if check_choice("weights", weights, get_args(Weights)) == "harmonic" and ghost_penalty == 0:
            raise ValueError("weights='harmonic' is unstable with ghost_penalty=0; use 'heaviside'")
        given = dict(alpha=alpha, beta=beta, robin=robin, f=f, dirichlet=dirichlet, neumann=neumann)
        pairs = {name: per_side(name, given[name], check) for name, check in _checks(geo).items()}
        conditions = Transmission(
            weights, check_scalar("jump", jump), check_scalar("flux_jump", flux_jump)
        )
        least = PENALTY if weights == "harmonic" else math.inf
        method = _method(order, penalty, ghost_penalty, facets, least)
    sides = [
        Subdomain(
            part,
            SideBoundary(geo, part, dirichlet_on, order, with_interface=False),
            **{name: on_side(geo._domain(part), pair[i]) for name, pair in pairs.items()},
        )
        for i, part in enumerate(SIDES)
    ]
    return DiffusionProblem(geo, method, sides, conditions).solve(options)


def SolvePoisson(
    geo: LevelSetGeometry,
    f: Scalar,
    dirichlet: Scalar = 0,
    *,
    alpha: Alpha = 1,
    dirichlet_on: Any = None,
    neumann: Scalar = 0,
    robin: Coefficient = 0,
    loose: Loose = "raise",
    order: int | None = None,
    penalty: float = BOUNDARY_PENALTY,
    ghost_penalty: float = 1,
    facets: Facets | None = None,
    solver: Solver = "auto",
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    progress: bool | None = None,
    petsc_options: PetscOptions | None = None,
) -> GridFunction:
    """Solves -div(α ∇u) = f on `NEG`.

    Data are numbers or scalar CoefficientFunctions, and may be complex. The keywords from `order`
    on, and the errors, are those of `SolveInterface`.

    Args:
        geo: The geometry.
        f: The source.
        dirichlet: The values on the boundary.
        alpha: The positive coefficient, or a symmetric positive definite matrix as a
            CoefficientFunction or a NumPy array.
        dirichlet_on: Where `dirichlet` holds; by default on the whole boundary of `NEG`. It is `IF`
            for the interface, a CoefficientFunction for the piece of the interface where that is
            positive, a pattern of names for faces of a `Shape` and for outer boundaries, a Region,
            or a list of these.
        neumann, robin: α ∂u/∂n + robin u = neumann holds on the rest of the boundary.
            `specialcf.normal` is the outer normal on all of it.
        loose: A piece of the domain without Dirichlet or Robin data has no unique solution. "skip"
            leaves it out, with its sources, and the solution is zero there.

    Returns:
        The solution in the `CutFESpace` of `NEG`.
    """
    with _checking(geo):
        order = check_order(geo, order)
        options = _options(
            geo, ghost_penalty, solver, tolerance, max_steps, progress, petsc_options
        )
        given = dict(alpha=alpha, beta=1, robin=robin, f=f, dirichlet=dirichlet, neumann=neumann)
        data = {
            name: on_side(geo._domain(NEG), check(name, given[name]))
            for name, check in _checks(geo).items()
        }
        method = _method(order, penalty, ghost_penalty, facets, BOUNDARY_PENALTY, loose)
    side = Subdomain(NEG, SideBoundary(geo, NEG, dirichlet_on, order, with_interface=True), **data)
    return DiffusionProblem(geo, method, [side], None).solve(options)


def SolveElasticity(
    geo: LevelSetGeometry,
    E: Coefficient,
    nu: Coefficient,
    *,
    force: Any = 0,
    fixed: Mapping[Any, Any] | None = None,
    traction: Mapping[Any, Any] | None = None,
    plane_stress: bool = False,
    loose: Loose = "raise",
    order: int | None = None,
    penalty: float = BOUNDARY_PENALTY,
    ghost_penalty: float = 1,
    facets: Facets | None = None,
    solver: Solver = "auto",
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    progress: bool | None = None,
    petsc_options: PetscOptions | None = None,
) -> GridFunction:
    """Solves linear elasticity, -div σ(u) = force, on `NEG`.

    A vector is a tuple of numbers or scalar CoefficientFunctions, an array, a vector-valued
    CoefficientFunction or 0, and may be complex. A place is what `dirichlet_on` of `SolvePoisson`
    takes, with a tuple for several. The keywords from `order` on, and the errors, are those of
    `SolveInterface`; `ghost_penalty` must be positive.

    Args:
        geo: The geometry.
        E: Young's modulus, positive: a number or a scalar CoefficientFunction.
        nu: Poisson's ratio, above -1 and below 0.5; likewise.
        force: The force per volume.
        fixed: Maps places to displacements, in which `None` leaves a component free. Where places
            overlap, the later one holds. They must stop each piece of the domain from moving or
            turning.
        traction: Maps places to σ(u) n, the force per area, which acts on the components that are
            not fixed. Where places overlap, they add up. The rest of the boundary is free.
            `-p * specialcf.normal(dim)` is a pressure p.
        plane_stress: In 2D, a thin plate. The default is plane strain, a long body.
        loose: "skip" leaves out the pieces that `fixed` does not hold, with the loads on them,
            and warns if those include a traction. The displacement is zero there.

    Returns:
        The displacement, in the `CutFESpace` of `VectorH1` on `NEG`. `Stress`, `VonMises` and
        `ReactionForce` take it.
    """
    with _checking(geo):
        order = check_order(geo, order)
        check_positive("ghost_penalty", ghost_penalty)
        options = _options(
            geo, ghost_penalty, solver, tolerance, max_steps, progress, petsc_options
        )
        if check_flag("plane_stress", plane_stress) and geo.mesh.dim != 2:
            raise ValueError("plane_stress is for 2D meshes")
        domain = geo._domain(NEG)
        material = Material(
            on_side(domain, check_coefficient("E", E)), on_side(domain, _check_nu(nu)), plane_stress
        )
        problem = ElasticityProblem(
            geo,
            _method(order, penalty, ghost_penalty, facets, BOUNDARY_PENALTY, loose),
            material,
            CF(tuple(0 if entry is None else entry for entry in _vector(geo, "force", force))),
            _conditions(geo, "fixed", fixed),
            _conditions(geo, "traction", traction),
        )
    return remember(problem.solve(options), problem)


def _checking(geo: LevelSetGeometry) -> AbstractContextManager[None]:
    """An argument may be bad on one rank only, as when it comes from that rank's integral."""
    return Communicator(check_geometry(geo).mesh).collectively()


def _check_nu(nu: Any) -> Coefficient:
    if isinstance(nu, CoefficientFunction):
        return check_coefficient("nu", nu)
    if not -1 < check_type("nu", nu, Real, "a real number or a CoefficientFunction") < 0.5:
        raise ValueError(f"nu must lie between -1 and 0.5, got {nu}")
    return float(nu)


def _vector(geo: LevelSetGeometry, name: str, value: Any) -> list[CoefficientFunction | None]:
    dim = geo.mesh.dim
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, CoefficientFunction) and tuple(value.shape) == (dim,):
        value = [value[i] for i in range(dim)]
    elif isinstance(value, Real) and not isinstance(value, bool) and value == 0:
        value = [0] * dim
    if not is_sequence(value) or len(value) != dim:
        raise ValueError(f"{name} must be a vector of {dim} components, got {describe(value)}")
    domain = geo._domain(NEG)
    return [
        None if entry is None else on_side(domain, check_scalar(f"{name}[{i}]", entry))
        for i, entry in enumerate(value)
    ]


def _conditions(geo: LevelSetGeometry, name: str, given: Any) -> list[Condition]:
    if given is None:
        return []
    check_type(name, given, Mapping, 'a dict from places to vectors, such as {"left": (0, 0)}')
    conditions = []
    for number, (place, value) in enumerate(given.items(), 1):
        entry = f"{name}[{describe(place)}]"
        label = entry if isinstance(place, str) else f"entry {number} of {name}"
        places = place if is_sequence(place) else [place]
        conditions.append(Condition(places, _vector(geo, entry, value), label))
    return conditions


def _method(
    order: int,
    penalty: float,
    ghost_penalty: float,
    facets: Facets | None,
    least_penalty: float,
    loose: Loose = "raise",
) -> Method:
    """`least_penalty` is the one that the needed facets assume."""
    penalty = check_positive("penalty", penalty)
    if facets is None:
        facets = "needed" if ghost_penalty == 1 and penalty >= least_penalty else "all"
    check_choice("facets", facets, get_args(Facets))
    check_choice("loose", loose, get_args(Loose))
    return Method(order, penalty, ghost_penalty, facets, loose)


def _checks(geo: LevelSetGeometry) -> dict[str, Callable[[str, Any], Any]]:
    """Of each argument that may differ from side to side."""
    return {
        "alpha": partial(check_alpha, geo.mesh.dim),
        "beta": check_positive,
        "robin": partial(check_coefficient, or_zero=True),
        "f": check_scalar,
        "dirichlet": check_scalar,
        "neumann": check_scalar,
    }


def _options(
    geo: LevelSetGeometry,
    ghost_penalty: float,
    solver: Solver,
    tolerance: float,
    max_steps: int,
    progress: bool | None,
    petsc_options: PetscOptions | None,
) -> SolverOptions:
    check_choice("solver", solver, get_args(Solver))
    if check_positive("ghost_penalty", ghost_penalty, or_zero=True) == 0:
        if solver == "iterative":
            raise ValueError("solver='iterative' needs a ghost penalty, got ghost_penalty=0")
        solver = "direct"
    if check_positive("tolerance", tolerance) >= 1:
        raise ValueError(f"tolerance must be below 1, got {tolerance}")
    steps = check_integer("max_steps", max_steps, 1, 10**9)
    # The last rank has elements, and speaks for all.
    speaks = geo.mesh.comm.rank == geo.mesh.comm.size - 1
    report = Progress(progress, geo.mesh.ne, speaks)
    return SolverOptions(
        solver, float(tolerance), steps, report, check_petsc_options(petsc_options)
    )
