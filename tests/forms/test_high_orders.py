"""Default rules, penalties and working memory suit the elements' true orders."""

import numpy as np
import pytest
from ngsolve import (
    H1,
    L2,
    BilinearForm,
    Compress,
    Discontinuous,
    GridFunction,
    InnerProduct,
    Integrate,
    VectorH1,
    VectorL2,
    specialcf,
    x,
    y,
    z,
)
from ngsolve.meshes import MakeStructured3DMesh
from support import approx, ball, grid

from ngscut import IF, NEG, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheBoundary


def dense(terms):
    return BilinearForm(terms).Assemble().mat.ToDense().NumPy()


@pytest.mark.parametrize("order", [1, 2])
def test_the_default_rule_is_exact_where_a_plane_cuts_hexahedra(order):
    geo = LevelSetGeometry(grid("hexahedron", 2), x + 0.9 * y + 0.8 * z - 1.4, order)
    u, v = CutFESpace(H1(geo.mesh, order=order), geo, IF).TnT()
    for measure in (geo.ds(), geo.dx(NEG)):
        exact = dense(u * v * measure(order=6 * order))
        assert np.abs(dense(u * v * measure) - exact).max() < 1e-12 * np.abs(exact).max()


@pytest.mark.parametrize(
    "make",
    [
        lambda mesh: Discontinuous(H1(mesh, order=4)),
        lambda mesh: Compress(L2(mesh, order=4) * L2(mesh)),
        lambda mesh: H1(mesh, order=1, orderinner=4),
    ],
    ids=["Discontinuous", "Compress of a product", "orderinner"],
)
def test_penalties_go_by_the_order_of_the_elements(make):
    geo = LevelSetGeometry(grid("triangle", 6, -1, 1), ball(2), 1)
    energies = []
    for space in (make(geo.mesh), L2(geo.mesh, order=4)):
        u, v = (w[0] if isinstance(w, list) else w for w in space.TnT())
        one = GridFunction(space)
        scalar = GridFunction(space.GetBaseSpace()) if isinstance(space, Compress) else one
        (scalar.components or [scalar])[0].Set(1)
        one.vec.data = scalar.vec
        energies.append(BilinearForm(NitscheBoundary(geo, u, v, part=NEG)).Assemble()(one, one))
    assert energies[0] == approx(energies[1], rel=1e-10)


def test_a_patch_of_order_seven_has_room():
    geo = LevelSetGeometry(MakeStructured3DMesh(hexes=True, nx=2, ny=1, nz=1), x - 0.7, 1)
    field = GridFunction(CutFESpace(VectorH1(geo.mesh, order=7), geo, NEG))
    field.vec.SetRandom(1)
    form = BilinearForm(GhostPenalty(geo, *field.space.TnT())).Assemble()
    assert InnerProduct(form.Apply(field.vec).Evaluate(), field.vec) == approx(
        form(field, field), rel=1e-9
    )


def test_a_mixed_form_frees_the_matrices_of_its_facets():
    """Together they are larger than NGSolve's heap."""
    mesh = grid("tetrahedron", 10)
    geo = LevelSetGeometry(mesh, x - 0.93, 1)
    field, weight = GridFunction(VectorL2(mesh, order=2)), GridFunction(L2(mesh, order=2))
    field.vec.SetRandom(1)
    weight.vec.SetRandom(2)

    def flux(u, q):
        return (
            (u - u.Other())
            * specialcf.normal(3)
            * (q + q.Other())
            * geo.dx(NEG, skeleton=True, order=4)
        )

    form = BilinearForm(flux(field.space.TrialFunction(), weight.space.TestFunction())).Assemble()
    assert form(field, weight) == approx(Integrate(flux(field, weight), mesh), rel=1e-9)
