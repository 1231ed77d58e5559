"""A brick between three or two pairs of planes: its volume, faces, edges, corners and a hole."""

from itertools import combinations
from math import prod

from ngsolve import CF, H1, GridFunction, Mesh

from ngscut.xfem import NEG, POS, Integrate, InterpolateToP1, MultiLevelsetCutInfo, dCut
from ngscut.xfem.mlset import DomainTypeArray, TensorIntersection, TensorUnion

from ._calculus import AXES
from ._outcome import Outcome

LOW, HIGH = (0.137, 0.213, 0.359), (0.871, 0.663, 0.779)


def run(mesh: Mesh, order: int) -> Outcome:
    dim = mesh.dim
    walls = []
    for axis, low, high in zip(AXES[:dim], LOW, HIGH, strict=False):
        for wall in (axis - low, axis - high):
            walls.append(GridFunction(H1(mesh, order=1)))
            InterpolateToP1(wall, walls[-1])
    planes = tuple(walls)
    sides = [high - low for low, high in zip(LOW[:dim], HIGH, strict=False)]
    between = DomainTypeArray((POS, NEG))
    sets = [TensorIntersection(*[between] * dim)]
    for _ in range(dim):
        sets.append(sets[-1].Boundary())

    def size(where: DomainTypeArray, integrand: object = 1) -> float:
        return Integrate(CF(integrand) * dCut(planes, where, order=order), mesh)

    roundings, counts = {}, {}
    info = MultiLevelsetCutInfo(mesh, planes)
    for codim, where in enumerate(sets):
        exact = 2**codim * sum(map(prod, combinations(sides, dim - codim)))
        roundings[f"codimension {codim}"] = size(where) - exact
        where.Compress(planes)
        counts[f"regions {codim}"] = len(where)
        counts[f"of type {codim}"] = info.GetElementsOfType(where).NumSet()
        counts[f"with some {codim}"] = info.GetElementsWithContribution(where).NumSet()

    normals = sets[0].GetOuterNormals(planes)
    position = CF(AXES[:dim])
    outflow = sum(size(DomainTypeArray(face), position * normals[face]) for face in sets[1])
    roundings["divergence"] = outflow - dim * prod(sides)
    roundings["outside"] = size(~sets[0]) - 1 + prod(sides)
    roundings["cross"] = size(TensorUnion(*[between] * dim)) - 1 + prod(1 - side for side in sides)
    return Outcome(counts, roundings=roundings)
