"""Point values, transfers and files on several ranks, and what a failing rank leaves behind."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import approx
from vtk_files import arrays, points, read

JOB = "job_on_ranks.py"


def rows(path):
    """Of the points with their values, in an order that does not depend on the pieces."""
    grid = read(path)
    table = np.column_stack([points(grid), *arrays(grid).values()])
    return np.sort(table, axis=0)


def steps(path):
    return [
        (float(s.get("timestep")), s.get("file")) for s in ElementTree.parse(path).iter("DataSet")
    ]


def test_values_transfers_and_loose_pieces(agreeing, ranks):
    for found in agreeing(ranks, JOB):
        expected = {
            "band": "the step is too large",
            "field": "illegal dim",
            "folder": "create that first",
            "time": "must be later",
            "points": "shape (n, 2)",
            "alpha": "alpha must be",
            "E": "E must be",
            "maxh": "maxh must be",
            "order": "the same options",
            "geometry": "order must be",
            "other band": "the same options",
            "type": "f must be",
        }
        assert all(text in found["errors"][name] for name, text in expected.items())


def test_the_pieces_have_what_one_file_has(findings, ranks):
    serial, folder = (findings(count, JOB)[0]["folder"] for count in (1, ranks))
    names = ["disk", "series_0000", "series_0001"]
    for found in findings(ranks, JOB):
        assert found["names"] == [f"{name}.pvtu" for name in (*names, "empty")]
    for name in names:
        assert rows(folder / f"{name}.pvtu") == approx(rows(serial / f"{name}.vtu"), abs=1e-10)
    assert read(folder / "empty.pvtu").GetNumberOfCells() == 0
    assert steps(folder / "series.pvd") == [(0, "series_0000.pvtu"), (0.5, "series_0001.pvtu")]
    listed = {
        folder / piece.get("Source")
        for piece in ElementTree.parse(folder / "disk.pvtu").iter("Piece")
    }
    assert set((folder / "disk_pieces").iterdir()) == listed


@pytest.mark.parametrize("fate", ["raises", "dies"])
def test_a_lost_rank_ends_the_job_and_leaves_files_whole(mpiexec, tmp_path, ranks, fate):
    script = Path(__file__).with_name("failing_on_ranks.py")
    errors = mpiexec(ranks, script, fate, fails=True, folder=tmp_path)
    assert ("on one rank alone" in errors) == (fate == "raises")
    ((_, step),) = steps(tmp_path / "series.pvd")
    for name in ("disk.pvtu", step):
        grid = read(tmp_path / name)
        assert arrays(grid)["u"] == approx(points(grid) @ (1, 2, 0), abs=1e-12)
    assert rows(tmp_path / "disk.pvtu") == approx(rows(tmp_path / step), abs=0)
