"""Which unknowns a CutFESpace has, and which of them are free."""

import pytest
from ngsolve import BND, H1, L2, Compress, GridFunction, Integrate, VectorH1, x, y
from support import CELLS, approx, ball, dimension, grid

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 3])
def test_each_side_has_the_unknowns_of_its_layers(cell, order):
    geo = LevelSetGeometry(grid(cell), x - 0.3)
    across = (4 * order + 1) ** (dimension(cell) - 1)
    background = H1(geo.mesh, order=order)
    for part, layers in ((NEG, 2), (POS, 3), (IF, 1)):
        assert CutFESpace(background, geo, part).ndof == (layers * order + 1) * across
    assert CutFESpace(background, geo).ndof == (5 * order + 2) * across


def test_dirichlet_boundaries_count_where_the_part_reaches_them():
    geo = LevelSetGeometry(grid("triangle"), x - 0.1)
    negative, positive = CutFESpace(H1(geo.mesh, dirichlet="left"), geo).components
    assert negative.ndof - negative.FreeDofs().NumSet() == 5
    assert positive.FreeDofs().NumSet() == positive.ndof == 25


@pytest.mark.parametrize("cell", CELLS)
def test_the_sides_hold_different_functions(cell):
    geo = LevelSetGeometry(grid(cell), ball(dimension(cell), 0.9, (-0.1,) * 3), 2)
    background = VectorH1(geo.mesh, order=2, dirichlet=".*") * L2(geo.mesh, order=2)
    both = GridFunction(CutFESpace(background, geo))
    for side, part, value in zip(both.components, (NEG, POS), (x, 1 - y), strict=True):
        velocity, pressure = side.components
        with geo:
            velocity.Set((value,) * geo.mesh.dim, BND)
            pressure.Set(value)
        assert Integrate((pressure - value) ** 2 * geo.dx(part), geo.mesh) < 1e-26
        assert Integrate((velocity[1] - value) ** 2 * geo.ds_outer(part), geo.mesh) < 1e-26


def test_an_empty_side_has_no_unknowns():
    geo = LevelSetGeometry(grid("triangle"), 1)
    both = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo))
    for side in both.components:
        side.Set(x)
    assert both.components[0].space.ndof == 0
    assert [side(geo.mesh(0.3, 0.3)) for side in both.components] == approx([0, 0.3])


def test_bad_arguments():
    geo = LevelSetGeometry(grid("triangle"), x - 0.3)
    with pytest.raises(ValueError, match="same mesh"):
        CutFESpace(H1(grid("triangle")), geo)
    with pytest.raises(TypeError, match="space"):
        CutFESpace(geo.mesh, geo)
    with pytest.raises(ValueError, match="part"):
        CutFESpace(H1(geo.mesh), geo, NEG | POS)
    wrapped = Compress(CutFESpace(H1(geo.mesh), geo, NEG))
    with pytest.raises(ValueError, match="wrap the background space"):
        geo.Update(x - 0.6)
    assert wrapped.ndof == 15


def test_interleaved_vectors_are_refused():
    geo = LevelSetGeometry(grid("triangle"), x - 0.6, 1)
    with pytest.raises(ValueError, match="interleaved"):
        CutFESpace(VectorH1(geo.mesh, interleaved=True), geo, NEG)
