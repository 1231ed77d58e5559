"""`Advect` against exact transport."""

import math

import numpy as np
import pytest
from netgen.occ import Circle, OCCGeometry
from ngsolve import (
    CF,
    H1,
    L2,
    GridFunction,
    IfPos,
    Integrate,
    Mesh,
    Parameter,
    Periodic,
    TaskManager,
    VectorH1,
    cos,
    exp,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
    z,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position, size

from ngscut import NEG, POS, Advect, CutFESpace, GeometryWarning, LevelSetGeometry

TURN = CF((-y, x))


def function_on(space, values):
    function = GridFunction(space)
    function.Set(values)
    return function


def distance(phi, exact):
    return math.sqrt(Integrate((phi - exact) ** 2, phi.space.mesh, order=12))


def turned(angle, radius=0.35, arm=0.4):
    centre = arm * math.cos(angle), arm * math.sin(angle)
    return (x - centre[0]) ** 2 + (y - centre[1]) ** 2 - radius**2


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_wave_that_enters_converges_with_the_full_order(cell, order):
    dim, t, errors = dimension(cell), Parameter(0), []
    velocity = CF((1 + 2 * t, -0.5, 0.25)[:dim])
    wave = sin(2 * (x - t - t * t) + (y + t / 2) + (dim - 2) * (z - t / 4))
    for n in (4, 8, 16) if dim == 2 else (3, 6):
        t.Set(0)
        phi = function_on(H1(grid(cell, n), order=order), wave)
        Advect(phi, velocity, 0.5, time=t, inflow=wave)
        assert t.Get() == 0
        t.Set(0.5)
        errors.append(distance(phi, wave))
    assert fitted_rate(errors) > order + 0.7


def test_a_curved_mesh_of_mixed_cells_and_going_backwards():
    disk = OCCGeometry(Circle((0, 0), 1).Face(), dim=2)
    mesh = Mesh(disk.GenerateMesh(maxh=0.25, quad_dominated=True))
    mesh.Curve(4)
    phi = function_on(H1(mesh, order=4), turned(0))
    with TaskManager():
        Advect(phi, TURN, 0.3)
        assert distance(phi, turned(0.3)) < 1e-4
        Advect(phi, TURN, -0.5)
    assert distance(phi, turned(-0.2)) < 1e-4


@pytest.mark.parametrize("make", [H1, L2, lambda *a, **k: Periodic(H1(*a, **k))])
def test_a_periodic_mesh_has_no_inflow(make):
    mesh = grid("triangle", 8, periodic_x=True, periodic_y=True)
    phi = function_on(make(mesh, order=4), sin(2 * pi * x) * cos(2 * pi * y))
    Advect(phi, (1, 0.5), 1)
    assert distance(phi, -sin(2 * pi * x) * cos(2 * pi * y)) < 2e-4


@pytest.mark.parametrize("touched", [False, True])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_many_short_steps_are_stable_and_keep_the_inflow(cell, touched):
    phi = function_on(H1(grid(cell, 6), order=3), x + 0.2 + 0.1 * sin(3 * y))
    for _ in range(1500):
        Advect(phi, CF((1, 0)), 1e-3)
        phi.vec[7] += 1e-15 * touched
    assert distance(phi, 0.2 + 0.1 * sin(3 * y)) < 5e-3


def test_an_earlier_inflow_is_forgotten():
    phi = function_on(H1(grid("triangle", 4), order=2), y)
    Advect(phi, (1, 0), 1e-4, inflow=5)
    phi.Set(y)
    Advect(phi, (1, 0), 0.5)
    assert distance(phi, y) < 1e-12


def test_the_length_of_the_steps_hardly_matters():
    space = H1(grid("quadrilateral", 8, -1, 1), order=2)
    long, short = (function_on(space, exp(-9 * turned(0))) for _ in range(2))
    Advect(long, TURN, 1)
    for _ in range(200):
        Advect(short, TURN, 1 / 200)
    assert distance(long, short) < 0.05 * distance(long, exp(-9 * turned(1)))


def test_a_velocity_that_starts_and_ends_at_rest_is_seen():
    t = Parameter(0)
    phi = function_on(H1(grid("triangle", 4), order=2), x)
    Advect(
        phi,
        CF((0.1 * sin(4 * pi * t) ** 2, 0)),
        1,
        time=t,
        inflow=x - t / 20 + sin(8 * pi * t) / (160 * pi),
    )
    assert distance(phi, x - 0.05) < 1e-5


def test_zalesaks_disk_keeps_its_area():
    def larger(a, b):
        return IfPos(a - b, a, b)

    slot = larger(larger(x - 0.525, 0.475 - x), y - 0.85)
    phi = function_on(
        H1(grid("quadrilateral", 32), order=4), larger(ball(2, 0.15, (0.5, 0.75)), -slot)
    )
    Advect(phi, CF((0.5 - y, x - 0.5)), 2 * pi)
    with pytest.warns(GeometryWarning):
        geo = LevelSetGeometry(phi.space.mesh, phi, order=4)
    removed = 0.005 + 0.025 * math.sqrt(0.15**2 - 0.025**2) + 0.15**2 * math.asin(1 / 6)
    assert size(geo, geo.dx(NEG)) == approx(pi * 0.15**2 - removed, rel=1e-3)


def test_the_single_vortex_returns_with_its_area():
    phi = function_on(H1(grid("triangle", 32), order=4), ball(2, 0.15, (0.5, 0.75)))
    swirl = CF((-(sin(pi * x) ** 2) * sin(2 * pi * y), sin(pi * y) ** 2 * sin(2 * pi * x)))
    # The factor cos(πt/8) has this integral up to t = 4, and the opposite one from there on.
    for span in (8 / pi, -8 / pi):
        Advect(phi, swirl, span)
    geo = LevelSetGeometry(phi.space.mesh, phi, order=4)
    assert size(geo, geo.dx(NEG)) == approx(pi * 0.15**2, rel=3e-3)


@pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")
def test_drops_merge_and_pinch_off():
    left, right = (ball(2, 0.25, (centre, 0)) for centre in (-0.4, 0.4))
    phi = function_on(H1(grid("triangle", 24, -1, 1), order=2), IfPos(left - right, right, left))
    geo = LevelSetGeometry(phi.space.mesh, phi)
    counts = [geo.Pieces().count]
    # The drops are pushed together, and then their neck is squeezed.
    for velocity, span in (
        (CF((IfPos(x, -1, 1), 0)), 0.25),
        (CF((x, -4 * y * exp(-30 * x * x))), 1),
    ):
        Advect(phi, velocity, span)
        geo.Update(phi + 0.02)
        counts.append(geo.Pieces().count)
    assert counts == [2, 1, 2]


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("part", [NEG, POS, None])
def test_a_solution_on_the_bent_mesh_moves_the_interface(cell, part):
    """u = x blows a ball up by exp(t), which is two cells here."""
    dim = dimension(cell)
    squared = position(dim) * position(dim)
    phi = function_on(H1(grid(cell, 12 if dim == 2 else 8), order=2), squared - 0.4)
    geo = LevelSetGeometry(phi.space.mesh, phi)
    velocity = GridFunction(CutFESpace(VectorH1(geo.mesh, order=2), geo, part))
    with geo:
        for side in [velocity] if part else velocity.components:
            side.Set(position(dim))
    Advect(phi, velocity, 0.3)
    exact = LevelSetGeometry(geo.mesh, squared * math.exp(-0.6) - 0.4)
    assert exact.MaxDistance(phi) < exact.MaxDistance() + 2e-4


def test_a_kink_in_the_velocity_costs_no_order():
    """The two sides slide along a circle at different rates, which leaves it in place."""
    errors = []
    for n in (16, 32):
        phi = function_on(H1(grid("triangle", n, -1, 1), order=3), ball(2))
        geo = LevelSetGeometry(phi.space.mesh, phi, order=3)
        Advect(phi, geo.Piecewise(TURN, (1 + 5 * ball(2)) * TURN), 0.5 / n)
        geo.Update()
        errors.append(geo.MaxDistance(ball(2)))
    assert fitted_rate(errors) > 3.3


def test_a_normal_speed_is_extended_along_normals():
    phi = function_on(H1(grid("triangle", 24, -1, 1), order=3), ball(2) * exp(x))
    geo = LevelSetGeometry(phi.space.mesh, phi, order=3)
    Advect(phi, 2 * geo.normal, 0.05)
    geo.Update()
    assert geo.MaxDistance(ball(2, 0.7)) < 2e-4


@pytest.mark.parametrize("cell", CELLS)
def test_the_volume_is_kept_to_rounding(cell):
    dim = dimension(cell)
    phi = function_on(H1(grid(cell, 12 if dim == 2 else 9, -1, 1), order=2), ball(dim, 0.7))
    for order, keep in ((2, lambda geo: True), (3, lambda geo: geo)):
        geo = LevelSetGeometry(phi.space.mesh, phi, order)
        volume = size(geo, geo.dx(NEG))
        for _ in range(3):
            Advect(phi, CF((x + y, sin(x), 0)[:dim]), 0.03, keep_volume=keep(geo))
        geo.Update()
        assert size(geo, geo.dx(NEG)) == approx(volume, rel=1e-12)


def test_a_volume_that_has_left_the_mesh_is_reported():
    phi = function_on(H1(grid("triangle", 8), order=2), ball(2, 0.3, (0.5, 0.5)))
    with pytest.warns(GeometryWarning, match="keep_volume misses"):
        Advect(phi, (1, 0), 2, keep_volume=True)


def test_an_error_leaves_everything_as_it_was():
    mesh, t = grid("triangle", 4), Parameter(0.25)
    phi = function_on(H1(mesh, order=2), x - 0.4)
    before = phi.vec.FV().NumPy().copy()
    for arguments, keywords, error, message in (
        ((CF((sqrt(0.5 - t), 0)), 1), {"time": t}, ValueError, "velocity is not finite"),
        ((CF((1, 0)), 1), {"inflow": sqrt(-1 - x)}, ValueError, "inflow is not finite"),
        ((CF((1, 0, 0)), 1), {}, ValueError, "2 components"),
        ((CF((1j, 0)), 1), {}, ValueError, "real vector"),
        ((CF((1e12, 0)), 1), {}, ValueError, "substeps"),
        ((CF((1, 0)), math.nan), {}, ValueError, "dt must be finite"),
        ((GridFunction(VectorH1(grid("triangle"))), 1), {}, ValueError, "another mesh"),
        ((specialcf.normal(2), 1), {}, ValueError, r"use geo\.normal"),
        (((1, 0), 1), {"keep_volume": LevelSetGeometry(mesh, -phi)}, ValueError, "phi itself"),
        (("left", 1), {}, TypeError, "velocity"),
    ):
        with pytest.raises(error, match=message):
            Advect(phi, *arguments, **keywords)
        assert np.array_equal(phi.vec.FV().NumPy(), before) and t.Get() == 0.25
    geo = LevelSetGeometry(mesh, phi)
    for space in (VectorH1(mesh), H1(mesh, complex=True), CutFESpace(H1(mesh), geo, NEG)):
        with pytest.raises(ValueError, match="phi must be"):
            Advect(GridFunction(space), (1, 0), 1)


def test_a_level_set_follows_a_refinement():
    mesh = grid("triangle", 4)
    phi = GridFunction(H1(mesh, order=2, autoupdate=True), autoupdate=True)
    for _ in range(2):
        phi.Set(x * y)
        Advect(phi, CF((x, -y)), 0.3, inflow=x * y)
        assert distance(phi, x * y) < 1e-12
        mesh.Refine()
