"""Functions keep their values from one slab to another."""

import pytest
from netgen.meshing import NgException
from ngsolve import (
    BND,
    CF,
    H1,
    BilinearForm,
    GridFunction,
    LinearForm,
    Periodic,
    Projector,
    VectorH1,
    exp,
    grad,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)
from slab_heat import DRIFTING, drifting, march, norm, step, t
from support import approx, ball, fitted_rate, grid

from ngscut import IF, NEG, CutFESpace, GhostPenalty, SpaceTimeFESpace, SpaceTimeGeometry


def function_on(slab, value, part=NEG, in_space=None, continuous=False):
    in_space = in_space or H1(slab.mesh, order=slab.order)
    tensor = SpaceTimeFESpace(in_space, slab.time_order, continuous=continuous)
    function = GridFunction(CutFESpace(tensor, slab, part))
    function.Set(value)
    return function


def test_advance_hands_the_top_to_the_bottom():
    slab = drifting(3)
    uh = GridFunction(CutFESpace(SpaceTimeFESpace(H1(slab.mesh, order=3), 3), slab, NEG))
    uh.Set(x - 2 * y + t * t)
    slab.Advance(transfer=[uh])
    assert norm(uh - (x - 2 * y + 0.01), slab.dx(NEG, at="bottom"), slab) < 1e-10


def test_cg_with_a_nitsche_penalty_stays_stable_over_many_slabs():
    mesh, swinging = grid("triangle", 10, -1, 1), ball(2, 0.5, (0.3 * sin(4 * t), 0.02))
    few, many = (
        march(SpaceTimeGeometry(mesh, swinging, 0.5 / n, 3), n, continuous=True, nitsche=True)[1]
        for n in (10, 50)
    )
    assert many < 1.2 * few < 3e-4


@pytest.mark.parametrize("continuous", [False, True])
def test_dirichlet_data_on_a_wall_that_the_domain_spreads_over(continuous):
    mesh, exact = grid("triangle", 6), 1 + x + y + t
    slab = SpaceTimeGeometry(mesh, x + 0.3 * y - 0.4 - t, 0.1, 1)
    tensor = SpaceTimeFESpace(H1(mesh, dirichlet="bottom|left|top"), 1, continuous=continuous)
    space = CutFESpace(tensor, slab, NEG)
    (u, v), uh, data = space.TnT(), GridFunction(space), GridFunction(space)
    uh.Set(exact)
    inside, bottom = slab.dx(NEG), slab.dx(NEG, at="bottom")
    a = BilinearForm((slab.dt(u) * v + grad(u) * grad(v)) * inside + u * v * bottom)
    a += GhostPenalty(slab, u, v)
    f = LinearForm(v * inside + CF((1, 1)) * slab.normal * v * slab.ds() + uh * v * bottom)
    for _ in range(4):
        slab.Advance([uh])
        f.Assemble()
        data.Set(exact, BND)
        wall = Projector(space.GetDofs(mesh.Boundaries("bottom|left|top")), True)
        uh.vec.data += wall * (data.vec - uh.vec).Evaluate()
        uh.vec.data += a.Assemble().mat.Inverse(space.FreeDofs()) * (f.vec - a.mat * uh.vec)
    assert norm(uh - exact, inside, slab) < 1e-10


def test_only_dg_takes_a_drop_that_appears():
    def run(continuous):
        slab = SpaceTimeGeometry(grid("triangle", 8), x * x + y * y + 0.12 - t, 0.1, 1)
        return march(slab, 4, CF(1) + 0 * t, continuous, nitsche=True)[1]

    assert run(False) < 1e-12
    with pytest.raises(ValueError, match="continuous=False"):
        run(True)


@pytest.mark.parametrize("length", [0.03, 0.3])
def test_a_slab_of_another_length_keeps_the_bottom(length):
    slab = drifting(3)
    uh = function_on(slab, x - 2 * y + t)
    slab.Update(step=length, transfer=[uh])
    assert norm(uh - (x - 2 * y), slab.dx(NEG, at="bottom"), slab) < 1e-10
    with pytest.raises(ValueError, match="keep its start"):
        slab.Update(start=0.01, transfer=[uh])


def test_cg_on_a_moving_curve_has_full_order():
    def error(n):
        centre = 0.3 * sin(3 * t)
        radius = sqrt((x - centre) ** 2 + y * y)
        slab = SpaceTimeGeometry(grid("triangle", n, -1, 1), radius - 0.55, 1.2 / n)
        exact = (x - centre) / radius * exp(-t / 0.55**2)
        uh = function_on(slab, exact, IF, continuous=True)
        (u, v), normal = uh.space.TnT(), slab.normal
        across = (grad(u) * normal) * (grad(v) * normal)
        change = slab.dt(u) + centre.Diff(t) * grad(u)[0]
        a = BilinearForm((change * v + grad(u) * grad(v) - across) * slab.ds())
        a += across * slab.dx_elements(IF)
        a += GhostPenalty(slab, u, v, scale=0.01 / specialcf.mesh_size)
        for _ in range(n // 4):
            slab.Advance([uh])
            step(a, LinearForm(uh.space), uh)
        return norm(uh - exact, slab.ds(at="top"), slab)

    assert fitted_rate([error(12), error(24)]) > 2.6


@pytest.mark.parametrize("space", [VectorH1, lambda mesh: H1(mesh, dim=2)])
def test_cg_continues_a_vector_along_the_normals(space):
    slab = SpaceTimeGeometry(grid("triangle", 6), x - 0.3 - t, 0.2, 1)
    uh = function_on(slab, CF((y, 1 - y)), IF, space(slab.mesh), True)
    slab.Advance([uh])
    assert norm(uh - CF((y, 1 - y)), slab.dx_elements(IF), slab) < 1e-9


def test_cg_follows_a_domain_across_a_periodic_boundary():
    mesh = grid("triangle", 10, periodic_x=True)
    slab = SpaceTimeGeometry(mesh, -sin(2 * pi * (x - 0.27 - t)), 0.15, 1)
    uh = function_on(slab, y, in_space=Periodic(H1(mesh)), continuous=True)
    for _ in range(3):
        slab.Advance([uh])
    assert norm(uh - y, slab.dx(NEG), slab) < 1e-9


def test_cg_outlives_its_domain():
    slab = SpaceTimeGeometry(grid("triangle"), x - 0.13 + t, 0.1, 1)
    uh = function_on(slab, 1, continuous=True)
    for _ in range(3):
        slab.Advance([uh])
    assert (uh.space.ndof, slab.start) == approx((0, 0.3))


@pytest.mark.parametrize("order", [1, 2])
def test_a_function_of_another_slab_is_read_at_the_same_time_and_place(order):
    whole = drifting(order)
    uh = function_on(whole, 1 + t)
    half, later = (SpaceTimeGeometry(whole.mesh, DRIFTING, 0.05, order, start=s) for s in (0.05, 1))
    assert norm(uh - (1 + t), half.dx(NEG), half) < 1e-12
    with pytest.raises(ValueError, match="outside the slab"):
        norm(uh, later.dx(NEG), later)


def test_nothing_else_of_two_slabs_mixes():
    whole = drifting()
    half = SpaceTimeGeometry(whole.mesh, DRIFTING, 0.05)
    uh = function_on(whole, t)
    for field in (whole.normal, whole.mesh_velocity):
        with pytest.raises(ValueError, match="two slabs"):
            norm(field, half.ds(), half)
    with pytest.raises(NgException, match="two slabs"):
        function_on(half, uh)
    with pytest.raises(ValueError, match="another slab"):
        half.dt(uh)
    with pytest.raises(ValueError, match="own measures"):
        uh.space.TestFunction() * half.dx(NEG)
