"""Prints, as JSON, what each rank finds of shapes on distributed meshes. Run under mpiexec."""

from netgen.csg import unit_cube
from netgen.geom2d import unit_square
from ngsolve import H1, IfPos, Parameter, sqrt, x, y, z
from ranks import distributed, message_of, report, total

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry, Shape, SolvePoisson


def describe(geo, part):
    measures = [geo.dx(NEG), geo.dx(POS), geo.dx(part), geo.dx_elements(IF), geo.ds_outer(part)]
    measures += [geo.ds(), geo.ds(on="lid"), geo.ds(between=(NEG, part)), geo.ds_edges()]
    numbers = [total((1 + x + y * y) * measure, geo.mesh) for measure in measures]
    numbers += [*vars(geo.quality).values(), geo.MaxDistance(), geo.MarkForRefinement()]
    uh = SolvePoisson(geo, 1, x, dirichlet_on="lid", neumann=y)
    numbers += [total(uh * measure, geo.mesh) for measure in (geo.dx(NEG), geo.ds_edges())]
    return [*numbers, CutFESpace(H1(geo.mesh), geo, part).ndofglobal]


def main():
    square, cube = distributed(unit_square, 0.06), distributed(unit_cube, 0.3)
    height = Parameter(0.6)
    lid = Shape(y + 0.1 * x - height, "lid")
    disk = Shape(sqrt((x - 0.5) ** 2 + (y - 0.41) ** 2) - 0.4)
    ball = Shape(x * x + y * y + z * z - 0.81)
    geo = LevelSetGeometry(square, disk * lid, 3)
    found = {"disk": describe(geo, disk - lid)}
    height.Set(0.3)
    geo.Update()
    found["moved"] = describe(geo, disk - lid)
    found["ball"] = describe(LevelSetGeometry(cube, ball * lid, 2), ball - lid)
    corner = Shape(x - 0.1) * Shape(y - 0.12, "lid")
    found["on one rank"] = describe(LevelSetGeometry(square, corner, 2), ~corner)
    tent = [(0.1, 0.1, 0.1), (0.9, 0.2, 0.1), (0.4, 0.9, 0), (0.5, 0.4, 0.9)]
    solid = Shape(tent, [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)])
    found["triangles"] = describe(LevelSetGeometry(cube, solid * lid, 2), solid - lid)
    in_one_corner = Shape(IfPos(x + y - 1.95, sqrt(-x), x - 0.99))
    errors = {"not finite": message_of(lambda: geo.Update(disk + in_one_corner))}
    report(numbers=found, errors=errors)


if __name__ == "__main__":
    main()
