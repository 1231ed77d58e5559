"""Values at points, and files, show a slab at one time."""

from xml.etree import ElementTree

import numpy as np
import pytest
from ngsolve import H1, GridFunction, x, y
from support import approx, ball, grid

from ngscut import (
    NEG,
    CutFESpace,
    SpaceTimeFESpace,
    SpaceTimeGeometry,
    TimeVariable,
    VTKSeries,
)

t = TimeVariable()


@pytest.fixture
def slab():
    return SpaceTimeGeometry(grid("triangle", 12, -1, 1), ball(2, 0.5, (t, 0)), 0.2, 3)


@pytest.fixture
def uh(slab):
    function = GridFunction(CutFESpace(SpaceTimeFESpace(H1(slab.mesh, order=3), 3), slab, NEG))
    function.Set(x - 2 * y + t * t)
    return function


def test_values_at_points(slab, uh):
    points = np.array([[0.3, 0.1], [0.59, 0.0]])
    assert slab.Evaluate(uh, points) == approx(np.array([0.14, 0.63]), abs=1e-10)
    with slab.At(0.1):
        assert slab.Evaluate(uh, points) == approx(np.array([0.11, 0.6]), abs=1e-10)


def test_a_series_has_the_domain_and_the_values_of_each_time(slab, uh, tmp_path):
    vtk = pytest.importorskip("vtk_files")
    series = VTKSeries(tmp_path / "disk.pvd", slab, NEG, {"u": uh})
    for time in (0, 0.05, 0.2):
        series.Write(time)
    entries = ElementTree.parse(tmp_path / "disk.pvd").findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in entries] == [0, 0.05, 0.2]
    for entry in entries:
        time, data = float(entry.get("timestep")), vtk.read(tmp_path / entry.get("file"))
        px, py = vtk.points(data).T[:2]
        assert np.hypot(px - time, py).max() == approx(0.5, abs=1e-3)
        assert vtk.arrays(data)["u"].ravel() == approx(px - 2 * py + time**2, abs=1e-6)
