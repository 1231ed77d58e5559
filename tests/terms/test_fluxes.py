"""Nitsche's terms with a flux of the user's reproduce polynomial solutions."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Integrate,
    LinearForm,
    ProductSpace,
    Sym,
    VectorH1,
    div,
    specialcf,
    x,
    y,
)
from support import approx, ball, grid

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    NitscheInterfaceData,
    Shape,
)
from ngscut.demos._calculus import divergence, gradient

MU = 3, 0.5
VELOCITY = CF((x * x + y, -2 * x * y)), CF((y * y - x, y + x * x))
PRESSURE = 1 + x - y, 2 * y
LINE = x + 0.3 * y - 0.61


def stress(w, side):
    return 2 * MU[side] * Sym(Grad(w[0])) - w[1] * Id(2)


def exact_stress(side):
    return 2 * MU[side] * Sym(gradient(VELOCITY[side])) - PRESSURE[side] * Id(2)


def taylor_hood(geo, part=None):
    return CutFESpace(VectorH1(geo.mesh, order=2) * H1(geo.mesh, order=1), geo, part)


def add_stokes(a, f, geo, trial, test, side, part, walls):
    """With the velocity on `walls` and the traction on the top."""
    (u, p), (v, q) = trial, test
    a += (InnerProduct(stress(trial, side), Grad(v)) - div(u) * q) * geo.dx(part)
    a += GhostPenalty(geo, u, v) - GhostPenalty(geo, p, q, scale=specialcf.mesh_size**2)
    f += -divergence(exact_stress(side)) * v * geo.dx(part)
    f += exact_stress(side)[:, 1] * v * geo.ds_outer(part, "top", skeleton=True)
    for on in walls:
        method = {"alpha": MU[side], "on": on, "flux": lambda w: stress(w, side)}
        a += NitscheBoundary(geo, trial, test, **method)
        f += NitscheBoundaryData(geo, test, VELOCITY[side], **method)


def solve(a, f):
    solution = GridFunction(a.space)
    solution.vec.data = a.Assemble().mat.Inverse(inverse="umfpack") * f.Assemble().vec
    return solution


def error(geo, solution, side, part):
    u, p = solution.components
    square = (u - VELOCITY[side]) ** 2 + (p - PRESSURE[side]) ** 2
    return Integrate(square * geo.dx(part), geo.mesh) ** 0.5


@pytest.mark.parametrize(("side", "part"), [(0, NEG), (1, POS)])
def test_stokes_flow_on_one_side(side, part):
    geo = LevelSetGeometry(grid("triangle"), LINE)
    space = taylor_hood(geo, part)
    a, f = BilinearForm(space), LinearForm(space)
    add_stokes(a, f, geo, *space.TnT(), side, part, [IF, "left|bottom|right"])
    assert error(geo, solve(a, f), side, part) < 1e-9


@pytest.mark.parametrize("weights", ["harmonic", "hansbo", "heaviside"])
@pytest.mark.parametrize("of_shapes", [False, True])
def test_stokes_flow_with_jumps(weights, of_shapes):
    half = Shape(LINE)
    geo = LevelSetGeometry(grid("triangle"), half if of_shapes else LINE)
    parts = (half, ~half) if of_shapes else (NEG, POS)
    space = ProductSpace(*(taylor_hood(geo, part) for part in parts))
    trial, test = space.TnT()
    a, f = BilinearForm(space), LinearForm(space)
    for side, part in enumerate(parts):
        add_stokes(a, f, geo, trial[side], test[side], side, part, ["left|bottom|right"])
    method = {"alpha": MU, "weights": weights, "flux": stress}
    a += NitscheInterface(geo, trial, test, **method)
    traction = (exact_stress(0) - exact_stress(1)) * geo.normal
    f += NitscheInterfaceData(
        geo, test, jump=VELOCITY[0] - VELOCITY[1], flux_jump=traction, **method
    )
    solution = solve(a, f)
    for side, part in enumerate(parts):
        assert error(geo, solution.components[side], side, part) < 1e-9


@pytest.mark.parametrize("cell", ["quadrilateral", "tetrahedron"])
def test_the_flux_of_diffusion_gives_the_plain_terms(cell):
    mesh = grid(cell, 2)
    geo = LevelSetGeometry(mesh, ball(mesh.dim, 2, (-1.3, 0.4, 0.4)), order=1)
    u, v = CutFESpace(H1(mesh, order=1), geo).TnT()

    def matrix(**flux):
        terms = NitscheInterface(geo, u, v, MU, (1, 2), "harmonic", **flux)
        terms += NitscheBoundary(geo, u[1], v[1], MU[1], on="top", **flux)
        terms += NitscheBoundary(geo, u[0], v[0], MU[0], **flux)
        return np.array(BilinearForm(terms).Assemble().mat.ToDense())

    plain = matrix()
    for flux in (lambda w, side: MU[side] * Grad(w), lambda w: geo.Piecewise(*MU) * Grad(w)):
        assert matrix(flux=flux) == approx(plain, abs=1e-13 * abs(plain).max())


@pytest.mark.parametrize(
    ("flux", "error", "message"),
    [
        (Id(2), TypeError, r"F\(w\) or F\(w, side\)"),
        (lambda w: 1, TypeError, "result of flux"),
        (lambda w: Grad(w[0]) * specialcf.normal(2), ValueError, r"shape \(2, 2\)"),
        (lambda w, mu=2: mu * Grad(w[0]), TypeError, "'mu' may or may not be the side"),
        (lambda w, side: stress(w, side != NEG), TypeError, "0 for NEG"),
        (None, TypeError, "single trial function"),
    ],
)
def test_a_bad_flux_is_refused(flux, error, message):
    geo = LevelSetGeometry(grid("triangle", 2), LINE)
    with pytest.raises(error, match=message):
        NitscheInterface(geo, *taylor_hood(geo).TnT(), MU, flux=flux)


def test_fields_that_do_not_match_are_refused():
    half = Shape(LINE)
    geo = LevelSetGeometry(grid("triangle", 2), half)
    trial, test = taylor_hood(geo).TnT()
    with pytest.raises(ValueError, match="same fields"):
        NitscheBoundary(geo, trial[0], test[0][0], flux=stress)
    with pytest.raises(ValueError, match=r"u\[1\] must live on NEG"):
        NitscheBoundary(geo, (trial[0][0], trial[1][1]), test[0], flux=stress)
    with pytest.raises(ValueError, match=r"v\[1\] must be a test function"):
        NitscheBoundaryData(geo, (test[0][0], trial[0][1]), 0, flux=stress)
    with pytest.raises(TypeError, match="neither side"):
        NitscheBoundary(geo, *taylor_hood(geo, ~half).TnT(), flux=stress)
