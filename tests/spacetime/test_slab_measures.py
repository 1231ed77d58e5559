"""Integrals over a slab, its interface, its bottom and its top."""

from math import factorial, pi

import numpy as np
import pytest
from ngsolve import (
    CF,
    VOL,
    Det,
    Integrate,
    IntegrationRule,
    TaskManager,
    cos,
    sin,
    specialcf,
    sqrt,
    x,
    y,
    z,
)
from support import CELLS, LIMITED, approx, ball, dimension, fitted_rate, grid, position, size

from ngscut import (
    IF,
    NEG,
    POS,
    GeometryWarning,
    LevelSetGeometry,
    Shape,
    SpaceTimeGeometry,
    TimeVariable,
)

t = TimeVariable()
PLANE = CELLS[:2]


def swelling(dim):
    """A ball that travels, and has the radius 0.5 + 0.2 t."""
    return ball(dim, 0.5 + 0.2 * t, (0.2 * sin(2 * t), 0.03, -0.1 * t))


@pytest.mark.parametrize("cell", CELLS)
def test_a_plane_that_passes_vertices_is_exact(cell):
    """The integrands in time have a kink at each vertex, where the rule has to break."""
    dim = dimension(cell)
    legs = (1, 0.9, 0.8)[:dim]
    plane = sum(axis / leg for axis, leg in zip((x, y, z), legs, strict=False)) - t
    slab = SpaceTimeGeometry(grid(cell, 3), plane, 0.6, order=1, start=0.3)
    corner = np.prod(legs) / factorial(dim)

    def power(n):
        return (0.9 ** (n + 1) - 0.3 ** (n + 1)) / (n + 1)

    assert size(slab, slab.dx(NEG)) == approx(corner * power(dim))
    assert size(slab, slab.dx(POS)) == approx(0.6 - corner * power(dim))
    assert Integrate(t**3 * slab.dx(NEG, time_order=6), slab.mesh) == approx(
        corner * power(dim + 3)
    )
    slope = np.linalg.norm(1 / np.array(legs))
    assert size(slab, slab.ds()) == approx(dim * corner * slope * power(dim - 1))
    for at, time in (("bottom", 0.3), ("top", 0.9), (0.41, 0.41)):
        assert Integrate(t * slab.dx(NEG, at=at), slab.mesh) == approx(corner * time ** (dim + 1))


@pytest.mark.parametrize(
    ("cell", "order"),
    [*[(c, k) for c in PLANE for k in (1, 2, 3, 4)], *[(c, 2) for c in CELLS[2:]]],
)
def test_the_interface_has_order_k_plus_one(cell, order):
    dim, distances = dimension(cell), []
    for n in (16, 32) if dim == 2 else (7, 14):
        slab = SpaceTimeGeometry(grid(cell, n, -1, 1), swelling(dim), 1 / n, order, start=0.2)
        distances.append(slab.MaxDistance())
    assert fitted_rate(distances) > order + 1 - 0.4
    unit = pi if dim == 2 else 4 * pi / 3
    low, high = (0.5 + 0.2 * time for time in (slab.start, slab.end))
    exact = unit * (high ** (dim + 1) - low ** (dim + 1)) / (0.2 * (dim + 1))
    assert size(slab, slab.dx(NEG)) == approx(exact, rel=distances[-1] * dim / low)


@pytest.mark.parametrize("cell", PLANE)
def test_reynolds_transport_theorem_holds_on_the_discrete_domain(cell):
    slab = SpaceTimeGeometry(grid(cell, 10, -1, 1), swelling(2), 0.2, 3)
    f, fine = cos(x + t) + y, {"order": 10, "time_order": 12}
    top, bottom = (
        Integrate(f * slab.dx(NEG, at=at, order=10), slab.mesh) for at in ("top", "bottom")
    )
    change = f.Diff(t) * slab.dx(NEG, **fine) + f * slab.normal_velocity * slab.ds(**fine)
    assert Integrate(change, slab.mesh) == approx(top - bottom, rel=1e-7)


@pytest.mark.parametrize("cell", CELLS[:3])
def test_the_divergence_theorem_holds_at_any_time(cell):
    dim = dimension(cell)
    slab = SpaceTimeGeometry(grid(cell, 7, -1, 1), swelling(dim), 0.1)
    flux = Integrate(position(dim) * slab.normal * slab.ds(at=0.037, order=8), slab.mesh)
    assert flux == approx(dim * size(slab, slab.dx(NEG, at=0.037, order=8)), rel=1e-9)


def test_a_level_set_at_rest_gives_the_geometry_in_space():
    mesh = grid("triangle", 9, -1, 1)
    slab, geo = SpaceTimeGeometry(mesh, ball(2), 0.25, 3), LevelSetGeometry(mesh, ball(2), 3)
    assert size(slab, slab.dx(NEG)) == approx(0.25 * size(geo, geo.dx(NEG)), rel=1e-9)
    assert list(slab.Elements(IF)) == list(geo.Elements(IF))


def test_an_element_that_is_cut_between_the_nodes_counts():
    """The plane goes out and back between the bottom and the middle of the slab."""
    front = 0.45 + 0.1 * t * (0.5 - t) * 16
    slab = SpaceTimeGeometry(grid("quadrilateral", 2), x - front, 1, order=1, time_order=2)
    assert slab.Elements(IF).NumSet() == 4


@pytest.mark.parametrize("cell", PLANE)
def test_no_element_folds_at_any_time(cell):
    """The mesh is far too coarse for this whirling star, and the step too long."""
    star = sqrt(x * x + y * y) - 0.55 - 0.25 * sin(7 * x + 9 * t) * cos(6 * y - 7 * t)
    mesh = grid(cell, 6, -1, 1)
    with pytest.warns(GeometryWarning, match=LIMITED):
        slab = SpaceTimeGeometry(mesh, star, 0.5, 3)
    points = mesh.MapToAllElements(IntegrationRule(next(iter(mesh.Elements())).type, 14), VOL)
    jacobian = Det(specialcf.JacobianMatrix(2))
    straight = jacobian(points)
    for time in np.linspace(0, 0.5, 41):
        with slab.At(time):
            assert (jacobian(points) / straight).min() > 0


def test_threads_give_the_same():
    def volume():
        slab = SpaceTimeGeometry(grid("triangle", 16, -1, 1), swelling(2), 0.1, 3)
        return Integrate(t * x * slab.dx(NEG), slab.mesh)

    with TaskManager():
        threaded = volume()
    assert threaded == approx(volume())


@pytest.mark.parametrize("cell", PLANE)
@pytest.mark.parametrize("sign", [1, -1], ids=["vanishes", "appears"])
@pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")
def test_the_flux_of_a_drop_that_lives_for_half_a_slab(cell, sign):
    levelset = (x - 0.51) ** 2 + (y - 0.487) ** 2 + sign * 0.4 * (t - 0.1)
    slab = SpaceTimeGeometry(grid(cell, 24), levelset, 0.2, 3)
    flux = Integrate(slab.normal_velocity * slab.ds(), slab.mesh)
    assert flux == approx(-sign * 0.04 * pi, rel=1e-4)


def test_a_disk_keeps_its_order_next_to_a_wall():
    disk = ball(2, 0.25, (0.4 + 0.5 * t, 0.5))
    slab = SpaceTimeGeometry(grid("triangle", 12), disk, 0.01, start=0.5)
    for _ in range(18):
        slab.Advance()
        assert slab.MaxDistance() < 5e-4


def test_advance_and_refinement_keep_the_measures():
    slab = SpaceTimeGeometry(grid("triangle", 8, -1, 1), swelling(2), 0.1)
    top = slab.dx(NEG, at="top")
    slab.Advance(step=0.05)
    assert (slab.start, slab.end) == approx((0.1, 0.15))
    coarse = abs(size(slab, top) - pi * 0.53**2)
    for _ in range(2):
        assert slab.MarkForRefinement() > 0
        slab.mesh.Refine()
        slab.Update()
    assert abs(size(slab, top) - pi * 0.53**2) < coarse / 8


def test_a_failed_advance_changes_nothing():
    slab = SpaceTimeGeometry(grid("triangle", 8, -1, 1), x - sqrt(0.15 - t), 0.1)
    before = size(slab, slab.dx(NEG))
    with pytest.raises(ValueError, match=r"finite.* at the time 0\.[12]"):
        slab.Advance()
    assert (slab.start, size(slab, slab.dx(NEG))) == (0, before)


def test_bad_input_raises():
    mesh = grid("triangle", 8, -1, 1)
    slab = SpaceTimeGeometry(mesh, swelling(2), 0.1)
    with pytest.raises(ValueError, match="step"):
        SpaceTimeGeometry(mesh, x, 0)
    with pytest.raises(ValueError, match="rounding"):
        SpaceTimeGeometry(mesh, x, 1e-12, start=1e6)
    with pytest.raises(TypeError, match="step="):
        slab.Update(0.05)
    with pytest.raises(TypeError, match="Shape"):
        SpaceTimeGeometry(mesh, Shape(x), 0.1)
    with pytest.raises(ValueError, match="slab"):
        size(slab, slab.dx(NEG, at=0.2))
    with pytest.raises(Exception, match="time"):
        Integrate(CF(t), mesh)


def test_a_step_that_misses_the_motion_warns():
    pulsating = ball(2, 0.5 + 0.2 * sin(20 * pi * t))
    with pytest.warns(GeometryWarning, match="step is too long"):
        SpaceTimeGeometry(grid("triangle", 16, -1, 1), pulsating, 0.1)
