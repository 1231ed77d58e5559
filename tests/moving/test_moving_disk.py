"""The moving disk demo: its rates in time and space, its memory, its files and its notebook."""

import json
import math
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import STRICT_PYTHON, approx, fitted_rate, grid

from ngscut.demos import moving_disk


def test_second_order_in_time():
    mesh = grid("triangle", 20, -1, 1)
    errors = [moving_disk.error(mesh, 3, 0.25, steps) for steps in (8, 16, 32)]
    assert fitted_rate(errors) == approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("cell", "order"), [("triangle", 1), ("triangle", 2), ("triangle", 3), ("quadrilateral", 2)]
)
def test_order_plus_one_in_space(cell, order):
    """The steps are so short that the error in time is small and falls just as fast."""
    errors = [
        moving_disk.error(
            grid(cell, n, -1, 1), order, 0.1, math.ceil(20 * (n / 16) ** ((order + 1) / 2))
        )
        for n in ((32, 64) if order == 1 else (16, 32))
    ]
    assert fitted_rate(errors) > order + 0.7


@pytest.mark.parametrize(("order", "level"), [(1, 1), (2, 0), (3, 0), (3, 1)])
def test_the_table_shows_the_error_in_space(order, level):
    """Twice the steps would leave a quarter of an error in time."""
    mesh, steps = grid("triangle", 10 * 2**level, -1, 1), moving_disk.short_steps(order, level)
    shown, finer = (moving_disk.error(mesh, order, moving_disk.END, n) for n in (steps, 2 * steps))
    assert shown == approx(finer, rel=0.05)


MEMORY = """
from pathlib import Path
from ngscut import NEG
from ngscut.demos.moving_disk import Problem, box, evolve, norm

problem, mesh = Problem(), box(12)
for step, (geo, uh) in enumerate(evolve(problem, mesh, 2, 0.01, 1200)):
    if step in (200, 1200):
        print(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
print(norm(mesh, (uh - problem.exact, geo.dx(NEG))))
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux")
def test_memory_is_flat_over_a_thousand_steps():
    """After one whole swing, five more add less than a kilobyte a step.

    NGSolve itself keeps a third of that for each matrix that it allocates.
    """
    run = subprocess.run([*STRICT_PYTHON, "-c", MEMORY], check=True, capture_output=True, text=True)
    before, after, error = map(float, run.stdout.split())
    assert after - before < 1000
    assert error < 0.05


def test_series(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["demo", "--series", str(tmp_path / "disk")])
    moving_disk.main()
    steps = list(ElementTree.parse(tmp_path / "disk.pvd").iter("DataSet"))
    assert [float(step.get("timestep")) for step in steps] == approx([i / 40 for i in range(81)])
    assert len({(tmp_path / step.get("file")).read_bytes() for step in steps}) == 81


def test_the_notebook_conserves_mass():
    cells = json.loads((files("ngscut.demos") / "moving_disk.ipynb").read_text("utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in code)
    names = {}
    exec("\n".join("".join(cell["source"]) for cell in code), names)
    assert names["t"].Get() == approx(2)
    assert abs(names["drift"]) < 0.01
