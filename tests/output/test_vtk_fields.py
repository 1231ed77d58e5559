"""Fields, names, time series and errors of the VTK files."""

from xml.etree import ElementTree

import numpy as np
import pytest
from ngsolve import CF, H1, GridFunction, Parameter, VectorH1, grad, specialcf, x, y
from support import CELLS, approx, ball, dimension, grid, position
from vtk_files import arrays, measure, points, read

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry, VTKSeries, WriteVTK


@pytest.fixture
def geo():
    return LevelSetGeometry(grid("triangle"), x - 0.4)


@pytest.fixture
def written(tmp_path):
    def write_and_read(*arguments):
        cells = read(WriteVTK(tmp_path / "part", *arguments))
        return points(cells).T, arrays(cells)

    return write_and_read


@pytest.mark.parametrize("cell", CELLS)
def test_each_side_shows_its_own_function_up_to_the_interface(cell, written):
    geo = LevelSetGeometry(grid(cell, 6, -1, 1), ball(dimension(cell)))
    solution = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo))
    with geo:
        solution.components[0].Set(x)
        solution.components[1].Set(y + 5)
    fields = {"solution": solution, "pair": (x, y + 5), "piecewise": geo.Piecewise(x, y + 5)}
    for part in (NEG, POS):
        (px, py, _), values = written(geo, part, fields)
        for name in fields:
            assert values[name] == approx(px if part == NEG else py + 5, abs=1e-10)
    (px, py, _), values = written(geo, IF, fields)
    assert values["solution_neg"] == approx(px, abs=1e-10)
    assert values["solution_pos"] == approx(py + 5, abs=1e-10)


@pytest.mark.parametrize("cell", CELLS)
def test_normals_on_the_interface_are_radial(cell, written):
    d = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 10, -1, 1), ball(d), 4)
    positions, values = written(geo, IF, {"geo": geo.normal, "special": specialcf.normal(d)})
    assert values["geo"] == approx(positions.T / 0.6, abs=0.02)
    assert values["special"] == approx(values["geo"], abs=1e-13)


def test_complex_vector_and_matrix_fields(geo, written):
    velocity = GridFunction(CutFESpace(VectorH1(geo.mesh, order=3, complex=True), geo, NEG))
    velocity.Set(CF((x**3, 2j * y)))
    fields = {"v": velocity, "slope": grad(velocity), "mixed": (x, 1j), "number": 2}
    (px, py, zero), values = written(geo, NEG, fields)
    assert values["v_real"] == approx(np.transpose([px**3, zero, zero]), abs=1e-12)
    assert values["v_imag"] == approx(np.transpose([zero, 2 * py, zero]), abs=1e-12)
    assert values["slope_imag"] - [0, 0, 0, 0, 2, 0, 0, 0, 0] == approx(0, abs=1e-11)
    assert values["mixed_real"] == approx(px, abs=1e-15)
    assert values["mixed_imag"] == approx(zero, abs=1e-15)
    assert values["number"] == approx(2)


def test_default_order_is_that_of_the_highest_gridfunction(geo, tmp_path):
    path = WriteVTK(tmp_path / "a", geo, NEG, {"u": GridFunction(H1(geo.mesh, order=4))})
    assert read(path).GetCell(0).GetNumberOfPoints() == 15


def test_names_stay_text(geo, written):
    names = ['a "b" & <c>', "it's", "Δu µ 温度", " two\nlines\t", "<AppendedData>_", "&amp;"]
    _, values = written(geo, NEG, {name: i for i, name in enumerate(names)})
    assert {name: array[0] for name, array in values.items()} == {n: i for i, n in enumerate(names)}


def test_bad_arguments_are_named_and_leave_the_earlier_file(geo, tmp_path):
    path = WriteVTK(tmp_path / "a.vtu", geo, NEG)
    before = path.read_bytes()
    space = CutFESpace(H1(geo.mesh), geo, POS)
    for error, message, part, fields in [
        (ValueError, "part must be", NEG | IF, {}),
        (TypeError, "fields must be", NEG, [x]),
        (TypeError, r"fields\['u'\] must be", NEG, {"u": "x"}),
        (TypeError, "name must be", NEG, {1: x}),
        (ValueError, "XML", NEG, {"\0": x}),
        (ValueError, "lives on POS", NEG, {"u": GridFunction(space)}),
        (ValueError, "components", POS, {"u": GridFunction(space * space)}),
        (ValueError, "trial or test", POS, {"u": space.TrialFunction()}),
        (ValueError, "another mesh", NEG, {"u": GridFunction(H1(grid("triangle", 2)))}),
        (ValueError, "one shape", NEG, {"u": (x, position(2))}),
        (ValueError, "pair", NEG, {"u": (x, y, x)}),
        (ValueError, "'u_real'", NEG, {"u": 1j, "u_real": x}),
    ]:
        with pytest.raises(error, match=message):
            WriteVTK(path, geo, part, fields)
    with pytest.raises(FileNotFoundError, match="missing"):
        WriteVTK(tmp_path / "missing" / "a", geo, NEG)
    assert path.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_file(geo, tmp_path):
    resource = pytest.importorskip("resource")
    path = WriteVTK(tmp_path / "a", geo, IF)
    before = path.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            WriteVTK(path, geo, POS)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_series_follows_updates_and_refinement(tmp_path):
    front = Parameter(0.3)
    geo = LevelSetGeometry(grid("triangle"), x - front)
    solution = GridFunction(CutFESpace(H1(geo.mesh), geo))
    series = VTKSeries(tmp_path / "run & more", geo, NEG, {"u": solution})
    for step, time in enumerate([0.3, 0.55, 0.8]):
        front.Set(time)
        if step == 2:
            geo.mesh.Refine()
            with pytest.raises(Exception, match=r"geo\.Update"):
                series.Write(time)
        geo.Update()
        solution.components[0].Set(time)
        series.Write(time)
    with pytest.raises(ValueError, match="later"):
        series.Write(0.8)
    steps = ElementTree.parse(tmp_path / "run & more.pvd").findall("Collection/DataSet")
    assert [float(step.get("timestep")) for step in steps] == [0.3, 0.55, 0.8]
    for step in steps:
        path, time = tmp_path / step.get("file"), float(step.get("timestep"))
        assert measure(path, 2) == approx(time)
        assert arrays(read(path))["u"] == approx(time)


def test_a_function_left_behind_by_refinement_is_refused(geo, tmp_path):
    function = GridFunction(H1(geo.mesh, autoupdate=False), autoupdate=False)
    geo.mesh.Refine()
    geo.Update()
    with pytest.raises(ValueError, match="not updated"):
        WriteVTK(tmp_path / "a", geo, NEG, {"u": 2 * function})
