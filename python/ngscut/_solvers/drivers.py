"""The one-call solvers for the interface problem and for the problem on one side."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from ngsolve import GridFunction

from .. import _core
from .._geometry import LevelSetGeometry, check_geometry
from .._parts import NEG
from .._terms.anisotropy import Alpha, check_alpha
from .._terms.arguments import (
    SIDES,
    Coefficient,
    Scalar,
    Sided,
    check_coefficient,
    check_scalar,
    on_side,
    per_side,
)
from .._terms.boundary_regions import SideBoundary
from .._terms.interface import Weights
from .._terms.nitsche import BOUNDARY_PENALTY, PENALTY
from .._util.checks import check_choice, check_integer, check_positive
from .._util.progress import Progress
from .diffusion import DiffusionProblem, Subdomain, Transmission
from .linear_system import Solver, SolverOptions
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
    solver: Solver = "auto",
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    progress: bool | None = None,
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
        solver: "direct", "iterative" (CG with `CutPreconditioner`; needs a ghost penalty), or
            "auto", which chooses by size.
        tolerance, max_steps: CG must reduce the preconditioned residual by this in so many steps.
        progress: Whether to report on stderr; by default only on long solves.

    Returns:
        The solution in a two-sided `CutFESpace`. Component 0 is on `NEG`, component 1 on `POS`.

    Raises:
        TypeError, ValueError: For a bad argument, or a problem without a unique solution.
        RuntimeError: If the linear solver does not converge.
    """
    order = _check_order(geo, order)
    options = _options(geo, ghost_penalty, solver, tolerance, max_steps, progress)
    if weights is None:
        weights = "harmonic" if ghost_penalty > 0 else "heaviside"
    if check_choice("weights", weights, get_args(Weights)) == "harmonic" and ghost_penalty == 0:
        raise ValueError("weights='harmonic' is unstable with ghost_penalty=0; use 'heaviside'")
    given = dict(alpha=alpha, beta=beta, robin=robin, f=f, dirichlet=dirichlet, neumann=neumann)
    pairs = {name: per_side(name, given[name], check) for name, check in _checks(geo).items()}
    sides = [
        Subdomain(
            part,
            SideBoundary(geo, part, dirichlet_on, order, with_interface=False),
            **{name: on_side(geo._domain(part), pair[i]) for name, pair in pairs.items()},
        )
        for i, part in enumerate(SIDES)
    ]
    conditions = Transmission(
        weights, check_scalar("jump", jump), check_scalar("flux_jump", flux_jump)
    )
    return DiffusionProblem(
        geo, sides, conditions, order, check_positive("penalty", penalty), ghost_penalty
    ).solve(options)


def SolvePoisson(
    geo: LevelSetGeometry,
    f: Scalar,
    dirichlet: Scalar = 0,
    *,
    alpha: Alpha = 1,
    dirichlet_on: Any = None,
    neumann: Scalar = 0,
    robin: Coefficient = 0,
    order: int | None = None,
    penalty: float = BOUNDARY_PENALTY,
    ghost_penalty: float = 1,
    solver: Solver = "auto",
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    progress: bool | None = None,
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

    Returns:
        The solution in the `CutFESpace` of `NEG`.
    """
    order = _check_order(geo, order)
    options = _options(geo, ghost_penalty, solver, tolerance, max_steps, progress)
    given = dict(alpha=alpha, beta=1, robin=robin, f=f, dirichlet=dirichlet, neumann=neumann)
    side = Subdomain(
        NEG,
        SideBoundary(geo, NEG, dirichlet_on, order, with_interface=True),
        **{
            name: on_side(geo._domain(NEG), check(name, given[name]))
            for name, check in _checks(geo).items()
        },
    )
    return DiffusionProblem(
        geo, [side], None, order, check_positive("penalty", penalty), ghost_penalty
    ).solve(options)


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


def _check_order(geo: LevelSetGeometry, order: int | None) -> int:
    check_geometry(geo)
    return geo.order if order is None else check_integer("order", order, 1, _core.MAX_ORDER)


def _options(
    geo: LevelSetGeometry,
    ghost_penalty: float,
    solver: Solver,
    tolerance: float,
    max_steps: int,
    progress: bool | None,
) -> SolverOptions:
    if check_choice("solver", solver, get_args(Solver)) == "iterative" and geo.mesh.comm.size > 1:
        raise ValueError("solver='iterative' does not run on MPI ranks; use 'direct'")
    if check_positive("ghost_penalty", ghost_penalty, or_zero=True) == 0:
        if solver == "iterative":
            raise ValueError("solver='iterative' needs a ghost penalty, got ghost_penalty=0")
        solver = "direct"
    if check_positive("tolerance", tolerance) >= 1:
        raise ValueError(f"tolerance must be below 1, got {tolerance}")
    steps = check_integer("max_steps", max_steps, 1, 10**9)
    return SolverOptions(solver, float(tolerance), steps, Progress(progress, geo.mesh.ne))
