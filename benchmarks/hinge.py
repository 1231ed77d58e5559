"""Races from Netgen's hinge.stl to its volume, and to its elastic energy.

The hinge is clamped on its end face of least x, and loaded by a constant force per volume.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from netgen.stl import STLGeometry
from ngsolve import (
    BND,
    CF,
    BilinearForm,
    BitArray,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Integrate,
    LinearForm,
    Mesh,
    Preconditioner,
    Region,
    SetNumThreads,
    Sym,
    Trace,
    VectorH1,
    dx,
    x,
)
from ngsolve.krylovspace import CGSolver
from tables import rounded, scientific, table
from workers import call_alone

from ngscut import NEG, BackgroundMesh, LevelSetGeometry, ReadShape, SolveElasticity
from ngscut.demos.part import netgen_sample

FILE = str(netgen_sample("hinge.stl"))
LOW, HIGH = np.array([(-0.1798, -4.9386, 0), (49.8202, 25.0614, 10)])
YOUNG, POISSON = 210e3, 0.3
#: Every CG reduces its preconditioned residual by this, which leaves the energy four digits.
TOLERANCE = 1e-2


class Run(NamedTuple):
    method: str
    setting: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def exact_volume() -> float:
    """By the divergence theorem, from the triangles as trimesh reads them."""
    import trimesh

    return float(np.linalg.det(trimesh.load_mesh(FILE, process=False).triangles).sum() / 6)


def our_volume(maxh: float, hexes: bool) -> tuple[int, float]:
    part = ReadShape(FILE)
    geo = LevelSetGeometry(BackgroundMesh(part, maxh, hexes), part, order=1)
    return geo.mesh.ne, Integrate(1 * geo.dx(NEG, order=0), geo.mesh)


def mlhp_volume(cells: int, depth: int) -> tuple[int, float]:
    import mlhp

    domain = mlhp.rayIntersectionDomain(mlhp.readStl(FILE))
    grid = mlhp.makeRefinedGrid([cells] * 3, list(HIGH - LOW + 2), list(LOW - 1))
    (volume,) = mlhp.makeScalars(1)
    integrand = mlhp.functionIntegrand(mlhp.scalarField(3, 1.0))
    rule = mlhp.spaceTreeQuadrature(domain, depth, 0.0)
    mlhp.integrateOnDomain(mlhp.makeHpTrunkSpace(grid, 1), integrand, [volume], rule)
    return cells**3, volume.get()


def fitted_mesh(maxh: float, order: int) -> Mesh:
    return Mesh(STLGeometry(FILE).GenerateMesh(maxh=maxh, parallel_meshing=False)).Curve(order)


def fitted_volume(maxh: float, order: int) -> tuple[int, float]:
    mesh = fitted_mesh(maxh, order)
    return mesh.ne, Integrate(1, mesh, order=3 * order)


def our_energy(maxh: float, order: int, margin: float | None) -> tuple[int, float]:
    part = ReadShape(FILE).Named("end", near=(LOW[0], 15, 2))
    geo = LevelSetGeometry(BackgroundMesh(part, maxh, margin=margin), part, order)
    u = SolveElasticity(
        geo, YOUNG, POISSON, fixed={"end": (0, 0, 0)}, force=(0, 0, -1), tolerance=TOLERANCE
    )
    load = LinearForm(-u.space.TestFunction()[2] * geo.dx(NEG)).Assemble()
    return u.space.ndof, InnerProduct(load.vec, u.vec) / 2


def fitted_energy(maxh: float, order: int, solver: str) -> tuple[int, float]:
    mesh = fitted_mesh(maxh, order)
    means = np.divide(*(Integrate(f, mesh, BND, region_wise=True) for f in (x, CF(1))))
    end = Region(mesh, BND, BitArray((means < LOW[0] + 1e-3).tolist()))
    space = VectorH1(mesh, order=order, dirichlet=end)
    u, v = space.TnT()
    mu = YOUNG / (2 + 2 * POISSON)
    stress = 2 * mu * (Sym(Grad(u)) + POISSON / (1 - 2 * POISSON) * Trace(Grad(u)) * Id(3))
    form = BilinearForm(InnerProduct(stress, Grad(v)).Compile() * dx, symmetric=True)
    inverse = Preconditioner(form, solver, inverse="sparsecholesky")
    form.Assemble()
    load, solution = LinearForm(-v[2] * dx).Assemble(), GridFunction(space)
    CGSolver(form.mat, inverse, tol=TOLERANCE, maxiter=1000).Solve(load.vec, solution.vec)
    return space.ndof, InnerProduct(load.vec, solution.vec) / 2


def mlhp_energy(maxh: float, order: int, depth: int) -> tuple[int, float]:
    """The grid fills the bounding box, so the clamp is on its boundary."""
    import mlhp

    domain = mlhp.rayIntersectionDomain(mlhp.readStl(FILE))
    # Points on the surface itself have no side.
    low, lengths = LOW + 1e-5, HIGH - LOW - 2e-5
    cells = mlhp.makeGrid([round(length / maxh) for length in lengths], list(lengths), list(low))
    grid = mlhp.makeRefinedGrid(mlhp.makeFilteredGrid(cells, domain=domain))
    basis = mlhp.makeHpTrunkSpace(grid, order, nfields=3)
    clamp = mlhp.integrateDirichletDofs(mlhp.vectorField(3, [0.0] * 3), basis, [0])
    matrix = mlhp.allocateSparseMatrix(basis, clamp[0])
    load = mlhp.allocateRhsVector(matrix)
    law = mlhp.isotropicElasticMaterial(mlhp.scalarField(3, YOUNG), mlhp.scalarField(3, POISSON))
    force = mlhp.vectorField(3, [0.0, 0.0, -1.0])
    integrand = mlhp.staticDomainIntegrand(mlhp.smallStrainKinematics(3), law, force)
    rule = mlhp.momentFittingQuadrature(domain, depth, 1e-8)
    mlhp.integrateOnDomain(basis, integrand, [matrix, load], rule, dirichletDofs=clamp)
    schwarz = mlhp.additiveSchwarzPreconditioner(matrix, basis, clamp[0])
    solution = mlhp.cg(matrix, load, rtol=TOLERANCE, maxiter=5000, M=schwarz)
    return basis.ndof(), float(np.dot(np.array(solution), np.array(load))) / 2


VOLUMES = [
    Run("ngscut", "hexahedra, h = 4", our_volume, (4, True)),
    Run("ngscut", "tetrahedra, h = 2", our_volume, (2, False)),
    Run("mlhp", "16³ cells, octree of depth 2", mlhp_volume, (16, 2)),
    Run("mlhp", "16³ cells, octree of depth 3", mlhp_volume, (16, 3)),
    Run("fitted mesh", "curved to order 3", fitted_volume, (100, 3)),
]
ENERGIES = [
    Run("ngscut", "k = 3, h = 2.5, no margin", our_energy, (2.5, 3, 0)),
    Run("ngscut", "k = 3, h = 2", our_energy, (2, 3, None)),
    Run("fitted mesh", "k = 3, coarsest, Cholesky", fitted_energy, (100, 3, "direct")),
    Run("fitted mesh", "k = 3, coarsest, CG with BDDC", fitted_energy, (100, 3, "bddc")),
    Run("mlhp", "k = 3, h = 2.5, no margin", mlhp_energy, (2.5, 3, 2)),
    Run("mlhp", "k = 4, h = 2.5, no margin", mlhp_energy, (2.5, 4, 2)),
]
#: The reference: order 5 on a fitted mesh.
FINEST = Run("", "", fitted_energy, (2, 5, "bddc"))


def timed(run: Run) -> tuple[float, int, float]:
    """The imports do not count."""
    if run.method == "mlhp":
        import mlhp  # noqa: F401
    SetNumThreads(1)
    start = time.perf_counter()
    size, value = run.function(*run.arguments)
    return time.perf_counter() - start, size, value


def race(runs: list[Run], size: str, exact: float, turns: int) -> str:
    rounds = [[call_alone("hinge.timed", run) for run in runs] for _ in range(turns)]
    results = [min(attempts) for attempts in zip(*rounds, strict=True)]
    return table(
        [
            {
                "Method": run.method,
                "Setting": run.setting,
                size: f"{count:,}",
                "Relative error": scientific(abs(value / exact - 1)),
                "Seconds": rounded(seconds),
                "Factor": rounded(seconds / results[0][0]),
            }
            for run, (seconds, count, value) in zip(runs, results, strict=True)
        ]
    )


def tables(quick: bool) -> dict[str, str]:
    turns = 1 if quick else 3
    reference = call_alone("hinge.timed", ENERGIES[2] if quick else FINEST)[2]
    return {
        "hinge-volume": race(VOLUMES, "Cells", exact_volume(), turns),
        "hinge-energy": race(ENERGIES, "Unknowns", reference, turns),
    }
