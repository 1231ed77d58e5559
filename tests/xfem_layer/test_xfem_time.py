"""ngsxfem's names for space-time, against exact values."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    BitArray,
    Compress,
    GridFunction,
    LinearForm,
    Parameter,
    exp,
    grad,
    sin,
    x,
    y,
)
from ngsolve.meshes import Make1DMesh
from support import approx, ball, fitted_rate, grid

from ngscut.xfem import (
    BOTTOM,
    GCC3FE,
    HASNEG,
    IF,
    INTERVAL,
    NEG,
    POS,
    TOP,
    CreateTimeRestrictedGF,
    CutInfo,
    GetDofsOfElements,
    Integrate,
    Restrict,
    ScalarTimeFE,
    SpaceTimeFESpace,
    SpaceTimeInterpolateToP1,
    SpaceTimeVTKOutput,
    SpaceTimeWeakSet,
    TimeSlider_Draw,
    XFESpace,
    dCut,
    dmesh,
    dtref,
    dxtref,
    fix_tref,
    neg,
    pos,
    shifted_eval,
    tref,
)
from ngscut.xfem.lset_smoothblend import BLEND_AUTODETECT, LevelSet_SmoothBlending
from ngscut.xfem.lset_spacetime import LevelSetMeshAdaptation_Spacetime

GROWING = ball(2, 0.5 + 0.1 * tref)


@pytest.fixture
def mesh():
    return grid("triangle", 16, -1, 1)


def test_a_function_at_one_time(mesh):
    function = GridFunction(ScalarTimeFE(3) * H1(mesh, order=2))
    function.Set(x * x * tref**3)
    moment = Parameter(0.5)
    for now in (CreateTimeRestrictedGF(function, 0.5), fix_tref(function, moment)):
        assert now(mesh(0.3, 0.1)) == approx(0.09 / 8)
    assert fix_tref(dtref(function), 0.5)(mesh(0.3, 0.1)) == approx(0.09 * 0.75)
    assert Integrate(function * dmesh(mesh, tref=1), mesh) == approx(4 / 3)


def test_hermite_cubics_hold_values_and_slopes(mesh):
    in_space = H1(mesh, order=1)
    function = GridFunction(GCC3FE() * in_space)
    function.vec.FV().NumPy()[:] = np.repeat([1, 2, 3, 4], in_space.ndof)
    found = [fix_tref(f, end)(mesh(0, 0)) for end in (0, 1) for f in (function, dtref(function))]
    assert found == approx([1, 2, 3, 4])


def test_the_first_node_takes_data(mesh):
    in_space = H1(mesh, order=1)
    first = GridFunction(ScalarTimeFE(1, only_first_nodes=True) * in_space)
    SpaceTimeWeakSet(first, 1 + x, in_space)
    assert Integrate(first * dxtref(mesh, time_order=1), mesh) == approx(2)


@pytest.mark.parametrize("blend", [False, True])
def test_the_mapping_of_a_growing_disk(mesh, blend):
    options = {"lset": GROWING, "order": 4, "mesh": mesh, "time_order": 3}
    fading = LevelSet_SmoothBlending(BLEND_AUTODETECT, options).CF if blend else None
    mapping = LevelSetMeshAdaptation_Spacetime(mesh, 3, 3, smooth_blend=fading)
    mapping.CalcDeformation(GROWING, calc_kappa=True)
    for when, square in ((BOTTOM, 0.25), (TOP, 0.36), (INTERVAL, (0.216 - 0.125) / 0.3)):
        assert mapping.Integrate(NEG, when, CF(1)) == approx(np.pi * square, rel=1e-4)
    with mapping:
        assert mapping.CalcMaxDistance(GROWING) < 1e-4
        rim = Integrate(CF(1) * dCut(mapping.lset_p1, IF, time_order=6), mesh)
    assert rim == approx(2 * np.pi * 0.55, rel=1e-4)
    assert mesh.deformation is None


def test_heat_behind_a_moving_point():
    mesh, exact = Make1DMesh(5), x * x + 2 * tref
    front = GridFunction(ScalarTimeFE(1) * H1(mesh, order=1))
    SpaceTimeInterpolateToP1(x - 0.53 - 0.2 * tref, tref, front)
    space = ScalarTimeFE(1) * H1(mesh, order=2)
    (u, v), found = space.TnT(), GridFunction(space)
    inside, tip = (dCut(front, part, time_order=8) for part in (NEG, IF))
    bottom = dCut(front, NEG, tref=0)
    a = BilinearForm((dtref(u) * v + grad(u) * grad(v)) * inside + u * v * bottom).Assemble()
    f = LinearForm(2 * x * v * tip + exact * v * bottom).Assemble()
    used = GetDofsOfElements(space, CutInfo(mesh, front, time_order=0).GetElementsOfType(HASNEG))
    found.vec.data = a.mat.Inverse(used) * f.vec
    assert Integrate((found - exact) ** 2 * inside, mesh) < 1e-22


def test_compiled_code_knows_the_time(mesh):
    compiled = (sin(tref) * x * x).Compile(True, wait=True)
    assert Integrate(compiled * dxtref(mesh, time_order=12), mesh) == approx(
        4 / 3 * (1 - np.cos(1))
    )


def test_a_slab_as_layers_in_a_file(mesh, tmp_path):
    legacy = pytest.importorskip("vtkmodules.vtkIOLegacy")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    SpaceTimeVTKOutput(mesh, [y * tref], ["f"], str(tmp_path / "slab"), 1, 1).Do(t_start=2, t_end=4)
    reader = legacy.vtkUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "slab_0.vtk"))
    reader.Update()
    data = reader.GetOutput()
    _, height, time = vtk_to_numpy(data.GetPoints().GetData()).T
    assert data.GetNumberOfCells() == 8 * mesh.ne
    assert vtk_to_numpy(data.GetPointData().GetArray("f")) == approx(
        height * (time - 2) / 2, abs=1e-15
    )


def test_a_slider_outside_a_notebook_does_not_stop_a_script(mesh, capsys):
    assert TimeSlider_Draw(x * tref, mesh) is None
    assert "notebook" in capsys.readouterr().err


def test_only_the_product_keeps_dirichlet_boundaries(mesh):
    in_space, in_time = H1(mesh, dirichlet="left"), ScalarTimeFE(1)
    spaces = (
        in_time * in_space,
        *(SpaceTimeFESpace(in_space, in_time, d) for d in (None, "top|right")),
    )
    assert [space.ndof - space.FreeDofs().NumSet() for space in spaces] == [34, 0, 66]


def test_an_enrichment_holds_a_moving_jump():
    mesh = grid("triangle", 4)
    front = GridFunction(ScalarTimeFE(1) * H1(mesh))
    SpaceTimeInterpolateToP1(x - 0.4 - 0.2 * tref, tref, front)
    standard = ScalarTimeFE(1) * H1(mesh)
    space = standard * XFESpace(standard, CutInfo(mesh, front, time_order=0))
    ((u, ux), (v, vx)), found = space.TnT(), GridFunction(space)
    a, f, error = BilinearForm(space), LinearForm(space), 0
    sides = [(neg, NEG, x * tref), (pos, POS, 1 + y - tref)]
    for take, part, exact in sides:
        a += (u + take(ux)) * (v + take(vx)) * dCut(front, part, time_order=6)
        f += exact * (v + take(vx)) * dCut(front, part, time_order=6)
    found.vec.data = a.Assemble().mat.Inverse() * f.Assemble().vec
    for take, part, exact in sides:
        miss = found.components[0] + take(found.components[1]) - exact
        error += Integrate(miss**2 * dCut(front, part, time_order=6), mesh)
    assert error < 1e-20


@pytest.mark.parametrize("order", [2, 3])
def test_the_mapping_of_a_line_has_order_k_plus_one(order):
    curved, distances = exp(2 * x) - 2 - 2 * tref, []
    for n in (6, 12, 24):
        mesh = Make1DMesh(n)
        mapping = LevelSetMeshAdaptation_Spacetime(mesh, order, 6)
        mapping.CalcDeformation(curved)
        with mapping:
            distances.append(mapping.CalcMaxDistance(curved))
    assert fitted_rate(distances) > order + 1 - 0.4


def test_a_function_on_a_line_keeps_its_values():
    mesh = Make1DMesh(8)
    mapping = LevelSetMeshAdaptation_Spacetime(mesh, 3, 1)
    mapping.CalcDeformation(x * x - 0.3)
    function = GridFunction(H1(mesh, order=3))
    with mapping.top:
        function.Set(x)
    mapping.ProjectOnUpdate(function)
    mapping.CalcDeformation(x * x - 0.5)
    with mapping.bottom:
        assert Integrate((function - x) ** 2, mesh) < 1e-24


def test_a_shift_over_many_elements(mesh):
    function, stretch = GridFunction(H1(mesh, order=2)), GridFunction(H1(mesh, dim=2))
    function.Set(x * x)
    stretch.Set((x, 0))
    assert Integrate(shifted_eval(function, stretch), mesh) == approx(1 / 3)


def test_wrappers_keep_dirichlet_boundaries_and_nothing_condenses(mesh):
    space = ScalarTimeFE(1) * H1(mesh, order=3, dirichlet="left")
    for wrapped in (space, Compress(space), Restrict(space, BitArray([True] * mesh.ne))):
        assert wrapped.ndof - wrapped.FreeDofs(True).NumSet() == 2 * 49


def test_a_power_of_a_space_knows_the_time(mesh):
    space = (ScalarTimeFE(1) * H1(mesh)) ** 2
    (u, v), function = space.TnT(), GridFunction(space)
    for i, component in enumerate(function.components):
        component.Set((i + 1) * tref)
    slab = dxtref(mesh, time_order=2)
    image = BilinearForm(dtref(u) * fix_tref(v, 1) * slab).Assemble().mat * function.vec
    assert function.vec.InnerProduct(image.Evaluate()) == approx(4 * (1 + 4))
    assert Integrate(dtref(function)[1] * slab, mesh) == approx(4 * 2)


def test_no_star_import_takes_dt_away():
    names = {}
    for module in ("", ".lset_spacetime", ".lset_smoothblend", ".lsetcurv", ".mlset", ".utils"):
        exec(f"from ngscut.xfem{module} import *", names)
    assert names["dt"] is dtref
