"""geo.normal, geo.cut_ratio and geo.Piecewise."""

import pytest
from ngsolve import CF, Integrate, Normalize, dx, grad, specialcf, sqrt, x, y
from support import (
    CELLS,
    approx,
    ball,
    dimension,
    fitted_rate,
    grid,
    position,
    size,
)

from ngscut import IF, NEG, POS, LevelSetGeometry


def large_ball(cell, order, n=4):
    """With a free boundary all cut elements are mapped."""
    return LevelSetGeometry(grid(cell, n), ball(dimension(cell), 0.8), order, keep_boundary=False)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 3])
def test_the_normal_converges_with_the_order(cell, order):
    dim = dimension(cell)
    errors = []
    for n in (4, 8, 16):
        geo = large_ball(cell, order, n)
        error = geo.normal - Normalize(position(dim))
        errors.append(sqrt(Integrate(error * error * geo.ds(), geo.mesh)))
    assert fitted_rate(errors) > order - 0.3


@pytest.mark.parametrize("cell", CELLS)
def test_all_ways_to_the_normal_agree(cell):
    dim = dimension(cell)
    geo = large_ball(cell, 3)
    for other in (specialcf.normal(dim), Normalize(grad(geo.levelset_p1)), (1j * geo.normal).imag):
        assert Integrate((geo.normal - other).Norm() * geo.ds(), geo.mesh) < 1e-14
    point = geo.mesh(*[0.8 / dim**0.5] * dim)
    with geo:
        deformed = Normalize(grad(geo.levelset_p1))(point)
    assert geo.normal(point) == approx(deformed, abs=1e-14)
    contact = [
        Integrate(geo.normal[0] * geo.ds_outer(IF, skeleton=s), geo.mesh) for s in (True, False)
    ]
    assert contact[0] == approx(contact[1], rel=1e-9)


@pytest.mark.parametrize("cell", CELLS)
def test_cut_ratio_is_the_planar_share(cell):
    planar, curved = (large_ball(cell, order) for order in (1, 3))
    share = Integrate(curved.cut_ratio * dx, curved.mesh)
    assert share == approx(size(planar, planar.dx(NEG)), rel=1e-8)


@pytest.mark.parametrize("cell", CELLS)
def test_piecewise_follows_the_side(cell):
    geo = LevelSetGeometry(grid(cell), x - 0.3)
    f = geo.Piecewise(2, 5)
    integrals = [Integrate(f * m, geo.mesh) for m in (geo.dx(NEG), geo.dx(POS), geo.ds())]
    assert integrals == approx([0.6, 3.5, 5])
    points = [geo.mesh(*[c] * geo.mesh.dim) for c in (0.29, 0.31)]
    assert [f(point) for point in points] == [2, 5]
    geo.Update(x - 0.35)
    assert geo.Piecewise((x, y), CF((0, 0)))(points[1]) == approx((0.31, 0.31))
    assert f(points[1]) == 2


def test_fields_refuse_another_mesh():
    geo = LevelSetGeometry(grid("triangle"), x - 0.3)
    with pytest.raises(Exception, match="its geometry's mesh"):
        Integrate(geo.cut_ratio * dx, grid("triangle", 9))
    with pytest.raises(ValueError, match="one shape"):
        geo.Piecewise(1, (x, y))
