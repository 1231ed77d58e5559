"""What Update refuses to carry, and that it then leaves everything as it was."""

from contextlib import contextmanager

import numpy as np
import pytest
from ngsolve import (
    H1,
    L2,
    Compress,
    GridFunction,
    HCurl,
    HDiv,
    Integrate,
    Parameter,
    VectorL2,
    sqrt,
    x,
    y,
)
from support import CELLS, ball, grid, size

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry


def setting(part=NEG, band=0.1, cell="triangle", n=40):
    """A ball of variable radius, and the function 1 on one of its parts or on the whole mesh."""
    radius = Parameter(0.41)
    mesh = grid(cell, n)
    geo = LevelSetGeometry(mesh, ball(mesh.dim, radius), 2, band=band)
    space = H1(mesh, order=2)
    u = GridFunction(CutFESpace(space, geo, part) if part else space)
    u.Set(1)
    return geo, radius, u


@contextmanager
def refused(geo, functions, error, match):
    def state():
        vectors = [u.vec.FV().NumPy().copy() for u in (geo.deformation, *functions)]
        return size(geo, geo.ds()), vectors, [list(u.space.FreeDofs()) for u in functions]

    before = state()
    with pytest.raises(error, match=match):
        yield
    np.testing.assert_equal(state(), before)


@pytest.mark.parametrize("cell", CELLS)
def test_a_step_beyond_the_band(cell):
    geo, radius, u = setting(cell=cell, n=8)
    radius.Set(0.85)
    with refused(geo, [u], ValueError, r"step is too large.*NEG leaves the old band.*0\.1"):
        geo.Update(transfer=[u])
    radius.Set(0.5)
    geo.Update(transfer=[u])
    assert Integrate((u - 1) ** 2 * geo.dx(NEG), geo.mesh) < 1e-25


@pytest.mark.parametrize(
    ("part", "radius", "side"),
    [(POS, 0.2, "POS"), (IF, 0.2, "IF"), (IF, 0.6, "IF"), (None, 0.6, "NEG"), (None, 0.2, "POS")],
)
def test_each_part_has_its_band(part, radius, side):
    geo, parameter, u = setting(part)
    parameter.Set(radius)
    with refused(geo, [u], ValueError, f"{side} leaves the old band"):
        geo.Update(transfer=[u])


@pytest.mark.parametrize(("part", "radius"), [(NEG, 0.15), (POS, 0.8)])
def test_a_domain_may_shrink_at_any_speed(part, radius):
    geo, parameter, u = setting(part)
    parameter.Set(radius)
    geo.Update(transfer=[u])
    assert Integrate((u - 1) ** 2 * geo.dx(part), geo.mesh) < 1e-25


def test_without_a_band_only_a_function_on_the_whole_mesh_can_follow():
    geo, radius, u = setting(band=0)
    whole = GridFunction(H1(geo.mesh, order=2))
    with geo:
        whole.Set(x)
    radius.Set(0.5)
    with refused(geo, [u, whole], ValueError, "leaves the old band"):
        geo.Update(transfer=[whole, u])
    geo.Update(transfer=[whole])
    assert Integrate((whole - x) ** 2 * geo.dx(NEG), geo.mesh) < 1e-25


@pytest.mark.parametrize("copied", [False, True])
def test_a_function_that_is_carried_twice_needs_a_band_for_both_steps(copied):
    geo, radius, u = setting()
    radius.Set(0.49)
    geo.Update(transfer=[u])
    older = u
    if copied:
        older = GridFunction(u.space)
        older.vec.data = u.vec
        u.Set(1)
    radius.Set(0.57)
    with refused(geo, [u, older], ValueError, "two or more updates ago"):
        geo.Update(transfer=[u, older])
    radius.Set(0.505)
    geo.Update(transfer=[u, older])
    assert Integrate((older - 1) ** 2 * geo.dx(NEG), geo.mesh) < 1e-25


def test_values_that_left_the_band_do_not_come_back():
    geo, radius, u = setting()
    for value in (0.2, 0.29):
        radius.Set(value)
        geo.Update(transfer=[u])
    radius.Set(0.38)
    with refused(geo, [u], ValueError, "two or more updates ago"):
        geo.Update(transfer=[u])


def test_a_correction_gives_new_unknowns_a_value():
    geo, radius, u = setting()
    target = GridFunction(u.space)
    for value in (0.49, 0.57, 0.65):
        radius.Set(value)
        geo.Update(transfer=[u])
        target.Set(1)
        u.vec.data += (target.vec - u.vec).Evaluate()
    assert Integrate((u - 1) ** 2 * geo.dx(NEG), geo.mesh) < 1e-25


def test_zero_is_a_value_too():
    geo, radius, u = setting()
    for value in (0.49, 0.57, 0.65):
        u.vec[:] = 0
        radius.Set(value)
        geo.Update(transfer=[u])
    assert Integrate(u**2 * geo.dx(NEG), geo.mesh) == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda geo: HDiv(geo.mesh, order=2),
        lambda geo: CutFESpace(HCurl(geo.mesh, order=2), geo),
        lambda geo: VectorL2(geo.mesh, order=2, piola=True),
        lambda geo: CutFESpace(VectorL2(geo.mesh, order=2, covariant=True), geo, NEG),
        lambda geo: L2(geo.mesh) * HDiv(geo.mesh, order=1),
        lambda geo: Compress(H1(geo.mesh)),
    ],
)
def test_spaces_that_cannot_be_carried(make):
    geo, radius, u = setting(n=8)
    other = GridFunction(make(geo))
    radius.Set(0.45)
    with refused(geo, [u], ValueError, "cannot carry a function in a .* H1 and L2"):
        geo.Update(transfer=[u, other])


@pytest.mark.parametrize("transfer", [[x], x, None, 3, "u", [None]])
def test_transfer_holds_grid_functions(transfer):
    geo, _, u = setting(n=8)
    with refused(geo, [u], TypeError, "transfer must be a"):
        geo.Update(transfer=transfer)


def test_functions_that_belong_elsewhere():
    geo, _, u = setting(n=8)
    second = LevelSetGeometry(geo.mesh, x - 0.3)
    levelset = GridFunction(H1(geo.mesh, order=2))
    levelset.Set(x * x + y * y - 0.2)
    for function, match in [
        (setting(n=8)[2], "another mesh"),
        (GridFunction(CutFESpace(H1(geo.mesh), second)), "another geometry"),
        (levelset, "must not hold the level set"),
    ]:
        with refused(geo, [u], ValueError, match):
            geo.Update(2 * levelset, transfer=[u, function])


def test_a_bad_level_set_changes_nothing():
    geo, _, u = setting(n=8)
    with refused(geo, [u], ValueError, "finite"):
        geo.Update(sqrt(x - 0.5), transfer=[u])


def test_transfer_after_a_change_of_the_mesh():
    geo, _, u = setting(n=8)
    stale = GridFunction(H1(geo.mesh, order=2, autoupdate=False))
    geo.mesh.Refine()
    with pytest.raises(ValueError, match="across a change of the mesh"):
        geo.Update(transfer=[u])
    geo.Update()
    with refused(geo, [u], ValueError, "not updated"):
        geo.Update(transfer=[stale])
