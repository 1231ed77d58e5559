"""Spaces and terms on a slab reproduce polynomials."""

import pytest
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    Compress,
    Grad,
    GridFunction,
    InnerProduct,
    Integrate,
    LinearForm,
    NumberSpace,
    TaskManager,
    VectorH1,
    div,
    grad,
    sin,
    x,
    y,
)
from slab_heat import drifting, march, norm, step, t
from support import CELLS, approx, dimension, grid

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    NitscheInterface,
    SpaceTimeFESpace,
    SpaceTimeGeometry,
)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("cell", CELLS)
def test_a_polynomial_behind_a_plane_is_reproduced(cell, continuous):
    order = 4 - dimension(cell)
    exact = (1 + 2 * x - y) ** order * (1 + 3 * t) ** order
    mesh = grid(cell, 2 * order + 1)
    slab = SpaceTimeGeometry(mesh, x + 0.2 * y - 0.45 - t, 0.15, order)
    # The default rule in time leaves out the degrees that the motion gives to functions of space.
    assert march(slab, 1, exact, continuous, True, dirichlet=".*")[:2] == approx((0, 0), abs=1e-7)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_complex_constant_in_space_survives_curved_slabs(continuous):
    exact = (1 + 2j) * (1 + t - 4 * t * t)
    assert march(drifting(), 3, exact, continuous, complex=True)[:2] == approx((0, 0), abs=1e-10)


@pytest.mark.parametrize("space", [H1, L2, VectorH1])
def test_the_derivative_in_time_undoes_the_motion_of_the_mesh(space):
    """The position itself lies in the space, and does not depend on time."""
    slab = drifting(3)
    uh = GridFunction(CutFESpace(SpaceTimeFESpace(space(slab.mesh, order=3), 3), slab, NEG))
    uh.Set(CF((x + t, y)) if space is VectorH1 else x + t)
    rate = CF((1, 0)) if space is VectorH1 else 1
    assert norm(slab.mesh_velocity, slab.dx(NEG), slab) > 1e-3
    assert norm(slab.dt(uh) - rate, slab.dx(NEG), slab) < 1e-11


def test_the_conservative_form_keeps_the_mass():
    slab = drifting()
    space = CutFESpace(SpaceTimeFESpace(H1(slab.mesh, order=2), 2), slab, NEG)
    (u, v), uh = space.TnT(), GridFunction(space)
    uh.Set(2 + sin(3 * x + y))
    bottom, top = (slab.dx(NEG, at=at) for at in ("bottom", "top"))
    along = slab.dt(v) + 0.3 * grad(v)[0]
    a = BilinearForm((grad(u) * grad(v) - u * along) * slab.dx(NEG) + u * v * top)
    a += GhostPenalty(slab, u, v)
    mass = Integrate(uh * bottom, slab.mesh)
    step(a, LinearForm(uh * v * bottom), uh)
    assert Integrate(uh * top, slab.mesh) == approx(mass, rel=1e-11)


def test_two_sides_with_a_moving_kink():
    """u = (x - front) / alpha is continuous, and so is its flux."""
    alpha, front = (1, 5), 0.33 + 0.7 * t
    slab = SpaceTimeGeometry(grid("triangle", 5), x - front, 0.2, 1)
    tensor = SpaceTimeFESpace(H1(slab.mesh, order=1, dirichlet="left|right"), 1)
    space = CutFESpace(tensor, slab, NEG) * CutFESpace(tensor, slab, POS)
    (u, v), uh = space.TnT(), GridFunction(space)
    a, f = BilinearForm(space), LinearForm(space)
    a += NitscheInterface(slab, u, v, alpha)
    exact = [(x - front) / factor for factor in alpha]
    for i, side in enumerate((NEG, POS)):
        uh.components[i].Set(exact[i], definedon=slab.mesh.Boundaries("left|right"))
        inside, bottom = slab.dx(side), slab.dx(side, at="bottom")
        a += (slab.dt(u[i]) * v[i] + alpha[i] * grad(u[i]) * grad(v[i])) * inside
        a += u[i] * v[i] * bottom + GhostPenalty(slab, u[i], v[i], side)
        f += exact[i].Diff(t) * v[i] * inside + exact[i] * v[i] * bottom
    step(a, f, uh)
    for i, side in enumerate((NEG, POS)):
        assert norm(uh.components[i] - exact[i], slab.dx(side), slab) < 1e-11


def test_stokes_flow_in_a_moving_disk():
    """A product with a vector, and a multiplier for each time. The traction is given."""
    slab = drifting()
    mesh = slab.mesh
    factors = VectorH1(mesh, order=2), H1(mesh, order=1)
    first, second = (CutFESpace(SpaceTimeFESpace(one, 2), slab, NEG) for one in factors)
    space = first * second * SpaceTimeFESpace(NumberSpace(mesh), 2)
    ((u, p, c), (v, q, d)), found = space.TnT(), GridFunction(space)
    flow, pressure = CF((y + t, x)), 1 + t
    inside, bottom = slab.dx(NEG), slab.dx(NEG, at="bottom")
    a = BilinearForm(space)
    a += (slab.dt(u) * v + InnerProduct(Grad(u), Grad(v)) - p * div(v) + q * div(u)) * inside
    a += (c - p) * d * inside + u * v * bottom + GhostPenalty(slab, u, v) + GhostPenalty(slab, p, q)
    n = slab.normal
    f = LinearForm(
        v[0] * inside + flow * v * bottom + (CF((n[1], n[0])) - pressure * n) * v * slab.ds()
    )
    step(a, f, found)
    # The ghost penalty of a linear function vanishes only where the mesh is not bent.
    for part, exact in zip(found.components, (flow, pressure, pressure), strict=True):
        assert norm(part - exact, inside, slab) < 1e-5


def test_diffusion_on_a_moving_curve():
    slab = drifting(n=16)
    space = CutFESpace(SpaceTimeFESpace(H1(slab.mesh, order=2), 2), slab, IF)
    (u, v), uh = space.TnT(), GridFunction(space)
    # Along a circle of radius R, the Laplacian of y is -y / R^2.
    exact = (y - 0.02) * (1 + t)
    curve, bottom, n = slab.ds(), slab.ds(at="bottom"), slab.normal
    along = (grad(u) - (grad(u) * n) * n) * grad(v)
    a = BilinearForm(((slab.dt(u) + 0.3 * grad(u)[0]) * v + along) * curve + u * v * bottom)
    a += GhostPenalty(slab, u, v, IF) + 1e-3 * (grad(u) * n) * (grad(v) * n) * curve
    step(a, LinearForm((exact.Diff(t) + exact / 0.55**2) * v * curve + exact * v * bottom), uh)
    assert norm(uh - exact, slab.ds(at="top"), slab) < 1e-3


def test_condensation_threads_and_apply_give_the_same():
    slab = drifting(3, n=8)
    space = CutFESpace(SpaceTimeFESpace(H1(slab.mesh, order=3), 2), slab, NEG)
    u, v = space.TnT()
    terms = (slab.dt(u) * v + (1 + t) * grad(u) * grad(v)) * slab.dx(NEG) + GhostPenalty(slab, u, v)
    terms += u * v * slab.dx(NEG, at="bottom")
    f = LinearForm(sin(x + t) * v * slab.dx(NEG))
    plain, condensed, a = GridFunction(space), GridFunction(space), BilinearForm(terms)
    step(a, f, plain)
    applied = plain.vec.CreateVector()
    BilinearForm(terms, nonassemble=True).Apply(plain.vec, applied)
    assert list(applied) == approx(list(f.vec), abs=1e-13)
    with TaskManager():
        step(BilinearForm(terms, condense=True), f, condensed, condense=True)
    assert norm(plain - condensed, slab.dx(NEG), slab) < 1e-12


def test_a_space_without_time_has_no_derivative():
    slab = drifting()
    with pytest.raises(ValueError, match="SpaceTimeFESpace"):
        slab.dt(H1(slab.mesh).TrialFunction())


def test_diff_by_the_time_does_not_pass_over_a_function():
    space = CutFESpace(SpaceTimeFESpace(H1((slab := drifting()).mesh), 1), slab, NEG)
    both = GridFunction(space * space)
    for function in (space.TrialFunction(), GridFunction(space), grad(both.components[1])[0]):
        with pytest.raises(ValueError, match=r"slab\.dt"):
            (t * function).Diff(t)


def test_no_wrapper_frees_the_bottom():
    with pytest.raises(ValueError, match="wrap the factor"):
        Compress(SpaceTimeFESpace(H1(grid("triangle")), 1, continuous=True))
