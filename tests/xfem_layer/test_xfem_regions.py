"""Several level sets, patches of elements, edges of a mesh, and the helpers of `utils`."""

import numpy as np
import pytest
from ngsolve import BBND, CF, H1, BilinearForm, BitArray, GridFunction, LinearForm, x, y
from support import CELLS, approx, ball, dimension, grid

from ngscut import xfem
from ngscut.xfem import (
    ANY,
    HASNEG,
    IF,
    NEG,
    POS,
    AggEmbedding,
    CutInfo,
    ElementAggregation,
    Integrate,
    InterpolateToP1,
    MultiLevelsetCutInfo,
    PatchwiseSolve,
    Restrict,
    dCut,
    dFacetPatch,
    utils,
)
from ngscut.xfem.mlset import DomainTypeArray


def planes(mesh, *functions):
    found = tuple(GridFunction(H1(mesh, order=1)) for _ in functions)
    for function, target in zip(functions, found, strict=True):
        InterpolateToP1(function, target)
    return found


def test_the_algebra_of_regions_agrees_with_their_areas():
    mesh = grid("triangle", 3)
    both = planes(mesh, x - 0.4, y - 0.3)
    left, low = DomainTypeArray((NEG, ANY)), DomainTypeArray((ANY, NEG))
    sizes = [
        (left & low, 0.12),
        (left | low, 0.58),
        (~(left | low), 0.42),
        ((left | low).Boundary(), 1.3),
        (left.Boundary() & low.Boundary(), 1),
    ]
    for where, size in sizes:
        assert Integrate(CF(1) * dCut(both, where, order=0), mesh) == approx(size)
    assert [left.Indicator(both)(mesh(place, 0.5)) for place in (0.39, 0.41)] == [1, 0]


def test_marks_follow_the_level_sets():
    mesh = grid("quadrilateral", 4)
    info = MultiLevelsetCutInfo(mesh, planes(mesh, x - 0.4, y - 0.3))
    whole, some = info.GetElementsOfType((NEG, NEG)), info.GetElementsWithContribution((NEG, NEG))
    assert (whole.NumSet(), some.NumSet()) == (1, 4)
    info.Update(planes(mesh, x - 0.6, y - 0.3))
    assert (whole.NumSet(), some.NumSet()) == (2, 6)


@pytest.mark.parametrize("cell", CELLS)
def test_patches_continue_polynomials(cell):
    mesh, exact = grid(cell, 5), (1 + x - 2 * y) ** 2
    (level,) = planes(mesh, ball(dimension(cell), 0.77))
    kinds = CutInfo(mesh, level).GetElementsOfType
    patches = ElementAggregation(mesh, kinds(NEG), kinds(IF))
    space = Restrict(H1(mesh, order=2, dgjumps=True), kinds(HASNEG))
    (u, v), expected = space.TnT(), GridFunction(space)
    expected.Set(exact)
    roots = np.array(list(xfem.GetDofsOfElements(space, kinds(NEG))))
    embedding = AggEmbedding(patches, space)
    given = embedding.CreateRowVector()
    given.FV().NumPy()[:] = expected.vec.FV().NumPy()[roots]
    assert list((embedding * given).Evaluate()) == approx(list(expected.vec), abs=1e-7)
    inside, ties = dCut(level, NEG), dFacetPatch(definedonelements=patches.patch_interior_facets)
    mass = u * v * inside + (u - u.Other()) * (v - v.Other()) * ties
    found = PatchwiseSolve(patches, space, mass, exact * v * inside)
    assert list(found) == approx(list(expected.vec), abs=1e-7)


def test_a_bad_element_without_a_root_raises():
    mesh = grid("triangle", 2)
    with pytest.raises(ValueError, match="not connected"):
        ElementAggregation(mesh, BitArray([False] * mesh.ne), BitArray([True] * mesh.ne))


def test_forms_on_edges():
    mesh = grid("tetrahedron", 3)
    (level,) = planes(mesh, x - 0.4)
    space = H1(mesh, order=2)
    (u, v), function = space.TnT(), GridFunction(space)
    function.Set(x)
    edges = dCut(level, NEG, vb=BBND)
    mass = BilinearForm(u.Trace().Trace() * v.Trace().Trace() * edges).Assemble().mat
    load = LinearForm(x * v.Trace().Trace() * edges).Assemble().vec
    # This mesh has each edge of the box more than once.
    copies = Integrate(CF(1), mesh, BBND) / 12
    assert function.vec.InnerProduct(load) == approx(copies * 4 * 0.4**3 / 3)
    assert list((mass * function.vec).Evaluate()) == approx(list(load), abs=1e-14)


@pytest.mark.parametrize(("kind", "count"), [("vertex", 25), ("face", 13)])
def test_layers_of_neighbours(kind, count):
    mesh = grid("quadrilateral", 7)
    middle = BitArray([number == mesh(0.5, 0.5).nr for number in range(mesh.ne)])
    grown = utils.AddNeighborhood(middle, utils.AdjacencyMatrix(mesh, kind), 2)
    assert (grown.NumSet(), middle.NumSet()) == (count, 1)
    assert utils.IsEqual(grown | middle, grown) and not utils.IsEqual(grown, middle)


def test_the_example_shapes_pass_through_known_points():
    mesh = grid("hexahedron", 1, -3, 3)
    points = {
        "sphere": (0, 0, 1),
        "torus": (1.6, 0, 0),
        "dziuk88": (1, 0, 1),
        "dziukelliott": (2, 0, 0),
    }
    for name, point in points.items():
        assert utils.LevelsetExamples[name](mesh(*point)) == approx(0, abs=1e-14)
    assert utils.LevelsetExamples.keys() == utils.BoundingBoxes.keys()


def test_what_is_unavailable_raises_only_when_it_is_used():
    mesh = grid("tetrahedron", 2)
    (level,) = planes(mesh, x - 0.4)
    prolongation, corners = xfem.P1Prolongation(mesh), dCut(level, POS, element_vb=BBND)
    with pytest.raises(NotImplementedError, match="CutPreconditioner"):
        prolongation.Update(None)
    with pytest.raises(TypeError, match="not available"):
        CF(1) * corners


def test_a_complex_space_has_the_embedding_of_the_real_one():
    mesh = grid("triangle", 5)
    kinds = CutInfo(mesh, *planes(mesh, ball(2, 0.77))).GetElementsOfType
    patches = ElementAggregation(mesh, kinds(NEG), kinds(IF))
    real, other = (AggEmbedding(patches, H1(mesh, complex=flag)) for flag in (False, True))
    assert other.ToDense().NumPy() == approx(real.ToDense().NumPy(), abs=1e-13)


def test_a_union_is_compressed_only_if_both_sets_are():
    levels, others = (planes(grid("triangle"), x - 0.3, x - 0.6) for _ in range(2))
    slab, empty = DomainTypeArray((POS, NEG), levels, True), DomainTypeArray((NEG, POS))
    assert [len(slab | empty), len(empty | slab), len(slab | ~slab)] == [2, 2, 3]
    assert all((NEG, POS, IF))
    with pytest.raises(ValueError, match="different level sets"):
        slab | DomainTypeArray((POS, POS), others, True)
