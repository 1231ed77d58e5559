"""Measures, spaces and forms that were made once equal new ones after each Update."""

import gc

import pytest
from ngsolve import (
    H1,
    L2,
    BilinearForm,
    GridFunction,
    InnerProduct,
    Integrate,
    LinearForm,
    NumberSpace,
    Parameter,
    TaskManager,
    VectorH1,
    div,
    grad,
    sin,
    x,
    y,
)
from support import CELLS, UNRESOLVED, approx, ball, dimension, grid, warns_if

from ngscut import (
    HASNEG,
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    XFESpace,
)

BANDS = pytest.mark.parametrize("band", [0, 0.1])


def geometries(cell, band, radius=0.53, centre=0):
    """Yields one geometry in several places, each time with a new one in the same place."""
    mesh, shift = grid(cell, 10 if dimension(cell) == 2 else 5, -1, 1), Parameter(0)
    levelset = ball(mesh.dim, radius, (centre + shift, 0.01, 0))
    too_coarse = cell == "hexahedron" and radius < 1
    with warns_if(too_coarse, UNRESOLVED):
        geo = LevelSetGeometry(mesh, levelset, 2, band=band)
    for position in (0, 0.07, 0.2, -0.15):
        shift.Set(position)
        with warns_if(too_coarse, UNRESOLVED):
            geo.Update()
        with warns_if(too_coarse, UNRESOLVED):
            fresh = LevelSetGeometry(mesh, levelset, 2, band=band)
        yield geo, fresh


def measures(geo):
    all_of_them = [geo.dx(NEG), geo.dx(POS), geo.ds(), geo.ds_outer(POS), geo.dpatch(NEG)]
    all_of_them += [geo.dx_elements(HASNEG), geo.dx(NEG, skeleton=True)]
    field = geo.Piecewise(1 + x, 2) + geo.cut_ratio + geo.normal[0] + geo.levelset_p1
    integrals = [field * measure for measure in all_of_them]
    return lambda: [Integrate(integral, geo.mesh) for integral in integrals]


def fingerprint(a, f):
    """Numbers that depend on every entry of the forms."""
    vector = f.Assemble().vec
    applied = vector.CreateVector()
    a.Apply(vector, applied)
    matrix = a.Assemble().mat
    product = (matrix * vector).Evaluate()
    return [matrix.height, matrix.nze, product.Norm(), InnerProduct(applied, vector)]


def interface(geo):
    space = CutFESpace(H1(geo.mesh, order=2), geo)
    u, v = space.TnT()
    a = BilinearForm(space)
    a += grad(u[0]) * grad(v[0]) * geo.dx(NEG) + 3 * grad(u[1]) * grad(v[1]) * geo.dx(POS)
    a += NitscheInterface(geo, u, v, alpha=(1, 3)) + GhostPenalty(geo, u, v)
    f = LinearForm(sin(x) * v[0] * geo.dx(NEG) + y * v[1] * geo.ds())
    return lambda: fingerprint(a, f)


def product(geo):
    mesh = geo.mesh
    space = CutFESpace(VectorH1(mesh, order=2) * L2(mesh, order=1), geo, NEG)
    space = space * CutFESpace(H1(mesh), geo, IF) * NumberSpace(mesh)
    a, f = BilinearForm(space), LinearForm(space)
    (u, p, *rest), (v, q, *test_rest) = (flatten(functions) for functions in space.TnT())
    a += (u * v + div(u) * q + rest[1] * q) * geo.dx(NEG)
    a += (rest[0] * test_rest[0] + p * test_rest[1]) * geo.ds()
    a += (u - u.Other()) * (v - v.Other()) * geo.dpatch(NEG) + GhostPenalty(geo, p, q)
    a += (p - p.Other()) * (q - q.Other()) * geo.dx(NEG, skeleton=True)
    f += (v[0] + x * q + test_rest[1]) * geo.dx(NEG) + test_rest[0] * geo.ds()
    return lambda: fingerprint(a, f)


def flatten(functions):
    return [leaf for f in functions for leaf in (f if isinstance(f, list | tuple) else [f])]


def enriched(geo):
    background = H1(geo.mesh, order=2)
    space = background * XFESpace(background, geo)
    (u, ux), (v, vx) = space.TnT()
    a = BilinearForm(space)
    a += (u + ux.Operator("neg")) * (v + vx.Operator("neg")) * geo.dx(NEG)
    f = LinearForm(x * (v + vx.Operator("pos")) * geo.dx(POS) + vx.Operator("neg") * geo.ds())
    return lambda: fingerprint(a, f)


def plain(geo):
    space = H1(geo.mesh, order=2)
    u, v = space.TnT()
    a = BilinearForm(space)
    a += u * v * geo.dx(POS) + GhostPenalty(geo, u, v, POS)
    f = LinearForm(sin(3 * x) * v * geo.dx(POS))
    return lambda: fingerprint(a, f)


@BANDS
@pytest.mark.parametrize("cell", ["triangle", "hexahedron"])
@pytest.mark.parametrize("make", [measures, interface, product, enriched, plain])
def test_old_objects_equal_new_ones(make, cell, band):
    old, seen = None, []
    for geo, fresh in geometries(cell, band):
        old = old or make(geo)
        gc.collect(0)
        seen.append(old())
        assert seen[-1] == approx(make(fresh)(), rel=1e-10)
    assert seen[0] != approx(seen[1], rel=1e-4)


@BANDS
@pytest.mark.parametrize("cell", CELLS)
def test_a_linear_solution_is_reproduced_in_each_place(cell, band):
    places = geometries(cell, band, radius=4, centre=-3.9)
    geo, _ = next(places)
    space = CutFESpace(H1(geo.mesh, order=2), geo, NEG)
    u, v = space.TnT()
    a = BilinearForm(space, symmetric=True)
    a += (grad(u) * grad(v) + u * v) * geo.dx(NEG, order=6) + GhostPenalty(geo, u, v)
    f = LinearForm((grad(v)[0] - grad(v)[1] + (1 + x - y) * v) * geo.dx(NEG, order=6))
    uh = GridFunction(space)
    slope = grad(uh)
    with TaskManager():
        for _ in places:
            inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            uh.vec.data = inverse * f.Assemble().vec
            error = (uh - 1 - x + y) ** 2 + (slope[0] - 1) ** 2
            assert Integrate(error * geo.dx(NEG), geo.mesh) < 1e-18


def test_with_a_band_vectors_stay_valid():
    places = geometries("triangle", 0.1)
    geo, _ = next(places)
    u = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo))
    view, side = u.vec.FV().NumPy(), u.components[1].vec
    for step, _ in enumerate(places):
        view[:] = step
        assert side[0] == u.vec[len(u.vec) - 1] == step
