"""The torus by the finite cell method of mlhp, on a polyhedron that marching cubes finds."""

import math

import mlhp
from jobs import RING, TOLERANCE, TUBE, Job, Run, Solved

WAVE = "sin(3 * x) * cos(2 * y) * exp(z)"
#: The weight of the whole cells, which keeps the matrix regular.
OUTSIDE = 1e-10
#: Nitsche's λ, as in ngscut.
PENALTY = 40


def solve(job: Job, run: Run) -> Solved:
    """The trunk space has the total degree k. It is faster here than all tensor products."""
    torus = mlhp.implicitFunction(3, f"(sqrt(x**2 + y**2) - {RING})**2 + z**2 < {TUBE**2}")
    low = [corner - job.margin / run.cells for corner in job.box[0]]
    lengths = [-2 * corner for corner in low]
    cells = mlhp.makeGrid([math.ceil(length * run.cells) for length in lengths], lengths, low)
    grid = mlhp.makeRefinedGrid(mlhp.makeFilteredGrid(cells, domain=torus, nseedpoints=2))
    basis = mlhp.makeHpTrunkSpace(grid, run.order)
    volume = mlhp.cellMeshQuadrature(mlhp.domainCellMesh(torus, [1] * 3, coarsen=True))
    surface = mlhp.simplexQuadrature(*mlhp.recoverDomainBoundary(grid, torus))

    matrix = mlhp.allocateSparseMatrix(basis)
    load = mlhp.allocateRhsVector(matrix)
    one, source = mlhp.scalarField(3, 1.0), mlhp.scalarField(3, f"12 * {WAVE}")
    mlhp.integrateOnDomain(basis, mlhp.poissonIntegrand(one, source), [matrix, load], volume)
    weak = mlhp.poissonIntegrand(mlhp.scalarField(3, OUTSIDE), source, parts="matrix")
    mlhp.integrateOnDomain(basis, weak, [matrix])
    law = mlhp.gradientKinematics(3), mlhp.fourierConstitutive(one)
    penalty = PENALTY * run.order**2 * run.cells
    nitsche = mlhp.nitscheIntegrand(*law, mlhp.vectorField(3, f"[{WAVE}]"), penalty)
    mlhp.integrateOnSurface(basis, nitsche, [matrix, load], surface)
    schwarz = mlhp.additiveSchwarzPreconditioner(matrix, basis)
    solution = mlhp.cg(matrix, load, rtol=TOLERANCE, maxiter=2000, M=schwarz)

    def measure() -> tuple[float, float]:
        *squares, size = mlhp.makeScalars(4)  # the third has the difference
        error = mlhp.l2ErrorIntegrand(solution, mlhp.scalarField(3, WAVE))
        mlhp.integrateOnDomain(basis, error, squares, volume, mlhp.relativeQuadratureOrder(3, 2))
        mlhp.integrateOnDomain(basis, mlhp.functionIntegrand(one), [size], volume)
        return squares[2].get() ** 0.5, size.get()

    return Solved(basis.ndof(), measure)
