"""Shapes through updates, refinement, pickles and copies."""

import copy
import gc
import pickle

import pytest
from manufactured import QUADRATICS, WAVES, error, poisson_error
from ngsolve import H1, BilinearForm, GridFunction, Integrate, Parameter, sqrt, x, y
from shapes.solids import box, cube, dome, frame, lens, phases, sizes
from support import CELLS, SIMPLICES, approx, ball, dimension, fitted_rate, grid, size

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry, Shape, SolvePoisson

COPIES = [copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]


def function_on(geo, part, values, order=2):
    function = GridFunction(CutFESpace(H1(geo.mesh, order=order), geo, part))
    with geo:
        function.Set(values)
    return function


@pytest.mark.parametrize("cell", CELLS)
def test_measures_and_forms_follow_a_parameter(cell):
    at = Parameter(0.3)
    a, b = Shape(x - at, "east"), Shape(y - 0.6, "north")
    geo = LevelSetGeometry(grid(cell), a * b)
    measures = geo.dx(NEG), geo.dx(b - a), geo.ds(on="north"), geo.ds(between=(b - a, ~b))
    edges, space = geo.ds_edges(), CutFESpace(H1(geo.mesh), geo, b - a)
    mass = BilinearForm(space.TrialFunction() * space.TestFunction() * measures[1])
    for value in (0.3, 0.5, 0.81, 0.1):
        at.Set(value)
        geo.Update()
        exact = [0.6 * value, 0.6 * (1 - value), value, 1 - value]
        assert [size(geo, measure) for measure in measures] == approx(exact)
        assert Integrate(x * edges, geo.mesh) == approx(value)
        assert mass.Assemble().mat.AsVector().FV().NumPy().sum() == approx(exact[1])


@pytest.mark.parametrize("cell", CELLS)
def test_nothing_follows_a_parameter_before_the_update(cell):
    """Not even the combinations and rules that are asked for only afterwards."""
    at = Parameter(0.3)
    a, b = Shape(x - at), Shape(y - 0.6)
    geo = LevelSetGeometry(grid(cell), a * b)
    at.Set(0.7)
    assert sizes(geo) == approx((0.18, 0.9, 1))
    assert sizes(geo, b - a) == approx((0.42, 1.3, 1))


@pytest.mark.parametrize("cell", CELLS)
def test_updates_between_shapes_and_plain_level_sets(cell):
    a, b = Shape(x - 0.3, "east"), Shape(y - 0.6)
    geo = LevelSetGeometry(grid(cell), x - 0.4)
    inside, faces = geo.dx(NEG), geo.ds()
    for source, exact in [(a * b, (0.18, 0.9)), (y - 0.2, (0.2, 1)), (a + b, (0.72, 1.1))]:
        geo.Update(source)
        assert (size(geo, inside), size(geo, faces)) == approx(exact)
        assert poisson_error(geo, QUADRATICS[0]) < 1e-10


def test_names_follow_to_another_shape_and_lost_leaves_are_an_error():
    a, b = Shape(x - 0.3, "east"), Shape(y - 0.6)
    geo = LevelSetGeometry(grid("triangle"), a * b)
    east, part = geo.ds(on="east"), geo.dx(b - a)
    geo.Update(a + b)
    assert (size(geo, east), size(geo, part)) == approx((0.4, 0.42))
    other = Shape(x - 0.7, "east") * Shape(y - 0.2)
    with pytest.raises(ValueError, match="leaf"):
        geo.Update(other)
    assert size(geo, part) == approx(0.42)
    del part
    gc.collect()
    geo.Update(other)
    assert size(geo, east) == approx(0.2)


@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_sweep_equals_fresh_geometries(cell):
    mesh, shift = grid(cell, 12), Parameter(0)
    u, v = frame(2)
    shape = dome([u - shift, v]).shape
    geo = LevelSetGeometry(mesh, shape, 3)
    for step in range(8):
        shift.Set(0.03 * step)
        geo.Update()
        assert sizes(geo) == approx(sizes(LevelSetGeometry(mesh, shape, 3)))


@pytest.mark.parametrize("as_combination", [False, True])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_transfer_has_order_plus_one(cell, as_combination):
    errors = []
    for n in (12, 24, 48):
        shift, (u, v) = Parameter(0), frame(2)
        shape = lens([u - shift, v]).shape
        geo = LevelSetGeometry(grid(cell, n), ~shape if as_combination else shape, 2, band=1 / n)
        function = function_on(geo, shape if as_combination else NEG, WAVES[0])
        shift.Set(0.7 / n)
        geo.Update(transfer=[function])
        errors.append(sqrt(Integrate((function - WAVES[0]) ** 2 * geo.dx(shape), geo.mesh)))
    assert fitted_rate(errors) > 2.6


@pytest.mark.parametrize("cell", CELLS)
def test_a_band_surrounds_the_faces_and_not_their_extensions(cell):
    dim, shift = dimension(cell), Parameter(0)
    shape = box([-1] * dim, [0.3 + shift] * dim)
    geo = LevelSetGeometry(grid(cell, 8), shape, band=0.1)
    function = function_on(geo, NEG, QUADRATICS[0])
    assert sum(function.space.FreeDofs()) <= 9**dim
    shift.Set(0.09)
    geo.Update(transfer=[function])
    assert error(geo, function, QUADRATICS[0]) < 1e-12
    shift.Set(0.6)
    with pytest.raises(ValueError, match="band"):
        geo.Update(transfer=[function])
    assert size(geo, geo.dx(NEG)) == approx(0.39**dim)


@pytest.mark.parametrize("n", [10, 20, 40])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_band_around_a_convex_shape_is_no_narrow_gap(cell, n):
    for shape in (Shape(ball(2, 0.3, (0.5, 0.5))), lens(frame(2)).shape):
        geo = LevelSetGeometry(grid(cell, n), shape, band=0.05)
        CutFESpace(H1(geo.mesh, order=2), geo, NEG)


@pytest.mark.parametrize("cell", SIMPLICES)
def test_refinement(cell):
    solid = cube(frame(dimension(cell), seed=1), -0.25, 0.5)
    geo = LevelSetGeometry(grid(cell, 3), solid.shape)
    measures = geo.dx(~~solid.shape * solid.shape), geo.ds(on=".0|.1"), geo.ds_edges()
    assert geo.MarkForRefinement(1e-12) == 0
    assert geo.MarkForRefinement() == geo.Elements(IF).NumSet()
    geo.mesh.Refine()
    for measure in measures:
        with pytest.raises(Exception, match=r"geo\.Update\(\)"):
            size(geo, measure)
    geo.Update()
    assert [size(geo, measure) for measure in measures] == approx(solid.sizes)


def test_marks_bring_the_faces_within_a_tolerance():
    solid = lens(frame(2))
    geo = LevelSetGeometry(grid("triangle", 6), solid.shape, 2)
    for _ in range(10):
        if geo.MarkForRefinement(1e-6):
            geo.mesh.Refine()
            geo.Update()
    assert geo.MaxDistance() <= 1e-6
    assert sizes(geo) == approx(solid.sizes, abs=1e-5)


@pytest.mark.parametrize("cell", CELLS)
def test_the_distance_is_that_of_another_function_if_one_is_given(cell):
    geo = LevelSetGeometry(grid(cell), Shape(x - 0.3) * Shape(y - 0.6))
    assert geo.MaxDistance((x - 0.3) * (y - 0.6)) < 1e-15
    assert geo.MaxDistance(x - 0.3) == approx(0.3, abs=0.05)


@pytest.mark.parametrize("duplicate", COPIES, ids=["deepcopy", "pickle"])
@pytest.mark.parametrize("cell", CELLS)
class TestCopies:
    def test_a_copy_of_a_shape_names_the_same_leaves(self, cell, duplicate):
        west, south, north = phases()
        geo = LevelSetGeometry(grid(cell), duplicate(west + south))
        assert size(geo, geo.dx(duplicate(north))) == approx(0.53 * 0.48)
        assert size(geo, geo.ds(on="parallel")) == approx(0.53)

    def test_a_geometry_and_its_solution(self, cell, duplicate):
        dim = dimension(cell)
        shape = dome(frame(dim, centre=(0.2, 0, 0)), 0.7).shape
        geo = LevelSetGeometry(grid(cell, 8 if dim == 2 else 2), shape)
        uh = SolvePoisson(geo, 1, dirichlet_on="roof")
        twin, twin_uh = duplicate((geo, uh))
        for _ in "12":
            assert sizes(twin) == approx(sizes(geo))
            assert size(twin, twin.dx(POS)) == approx(size(geo, geo.dx(POS)))
            found = Integrate(twin_uh * twin.ds(on="base"), twin.mesh)
            assert found == approx(Integrate(uh * geo.ds(on="base"), geo.mesh))
            twin.Update()

    def test_a_function_on_a_combination(self, cell, duplicate):
        west, south, north = phases()
        geo = LevelSetGeometry(grid(cell), west + south)
        function, twin = duplicate((function_on(geo, north, x * y), geo))
        exact = (1 - 0.47**2) * (1 - 0.52**2) / 4
        assert Integrate(function * twin.dx(north), twin.mesh) == approx(exact)

    def test_a_parameter_that_was_set_after_the_update(self, cell, duplicate):
        at = Parameter(0.3)
        geo = LevelSetGeometry(grid(cell), Shape(x - at) * Shape(y - 0.6))
        at.Set(0.7)
        twin = duplicate(geo)
        assert sizes(twin) == approx((0.18, 0.9, 1))
        twin.Update()
        assert sizes(twin) == approx((0.42, 1.3, 1))
