"""Prints, as JSON, what each rank finds of meshes that are made in place. Run under mpiexec."""

from ngsolve import BND, CF, H1, GridFunction, Integrate, Norm, sin, specialcf, x, y, z
from ranks import WORLD, interpolate, message_of, report, total

from ngscut import IF, NEG, POS, BackgroundMesh, LevelSetGeometry, Shape, SolvePoisson

CUBE, SQUARE = ((0, 0, 0), (1, 1.2, 0.8)), ((0, 0), (1, 1.3))


def describe(mesh):
    """The unknowns count each vertex, edge and face once, and the flux sees each orientation."""
    position = CF((x, y, z)[: mesh.dim])
    flux = position * specialcf.normal(mesh.dim)
    numbers = [H1(mesh, order=order).ndofglobal for order in (1, 2, 3)]
    numbers += [WORLD.allreduce(mesh.ne), WORLD.allreduce(mesh.GetNE(BND))]
    for name in mesh.GetBoundaries():
        numbers.append(Integrate(flux + x * y, mesh, definedon=mesh.Boundaries(name)))
    geo = LevelSetGeometry(mesh, Norm(position) - 0.77, 3)
    solution = SolvePoisson(geo, sin(3 * x), y, dirichlet_on=[IF, "left"], solver="direct")
    return [*numbers, total(solution * geo.dx(NEG), mesh)]


def imbalance(box, maxh, source, sides, **keywords):
    """The most work on a rank, over the mean; a cut element counts four times."""
    mesh = BackgroundMesh(box, maxh, comm=WORLD, **keywords)
    geo = LevelSetGeometry(mesh, source, 1)
    work = 0.1 * mesh.ne + 0.9 * geo.Elements(sides).NumSet() + 3.9 * geo.Elements(IF).NumSet()
    works = WORLD.allgather(work)
    return max(works) / sum(works) * max(1, WORLD.size - 1)


def balances():
    corner = Norm(CF((x - 0.2, y - 0.2))) - 0.17
    angle = Shape([(0, 0), (1, 0), (1, 0.1), (0.2, 0.1), (0.2, 1), (0, 1)])
    return {
        "even": imbalance(SQUARE, 0.005, corner, NEG),
        "level set": imbalance(SQUARE, 0.005, corner, NEG, balance=corner),
        "both sides": imbalance(SQUARE, 0.005, corner, NEG | POS, balance=corner, active=NEG | POS),
        "shape": imbalance(angle, 0.005, angle, NEG),
    }


def refined_and_stored():
    mesh = BackgroundMesh(SQUARE, 0.25, margin=0, comm=WORLD)
    function = GridFunction(H1(mesh, order=2))
    interpolate(function, x * x - y)
    function.Save("function", parallel=True)
    loaded = GridFunction(function.space)
    loaded.Load("function", parallel=True)
    numbers = [Integrate(loaded**2, mesh)]
    mesh.ngmesh.Refine()
    mesh._updateBuffers()
    return numbers + describe(mesh)


def main():
    numbers = {
        f"{len(box[0])}D {hexes}": describe(BackgroundMesh(box, maxh, hexes, margin=0, comm=WORLD))
        for box, maxh in ((SQUARE, 0.09), (CUBE, 0.19))
        for hexes in (False, True)
    }
    one_cell = BackgroundMesh(SQUARE, 2, margin=0, comm=WORLD)
    numbers["fewer cells than ranks"] = [H1(one_cell, order=3).ndofglobal]
    numbers["refined"] = refined_and_stored()
    errors = {
        "different": message_of(lambda: BackgroundMesh(SQUARE, 0.3 + WORLD.rank, comm=WORLD)),
        "dimension": message_of(
            lambda: BackgroundMesh(CUBE, 0.5, comm=WORLD, balance=Shape([(0, 0), (1, 0), (0, 1)]))
        ),
    }
    report(numbers=numbers, errors=errors, balances=balances())


if __name__ == "__main__":
    main()
