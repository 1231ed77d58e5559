"""The solvers that need PETSc. `./run test-mpi` installs it."""

import re
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import approx

from ngscut.demos.part import netgen_sample

needs_petsc = pytest.mark.skipif(not find_spec("petsc4py"), reason="./run test-mpi installs PETSc")
STEPS = "steps_on_ranks.py"
ON_A_PLANE = """
from mpi4py.MPI import COMM_WORLD
from ngsolve import x
from ngscut import *
geo = LevelSetGeometry(BackgroundMesh(((0, 0), (1, 1)), 0.3, comm=COMM_WORLD), x - 0.51)
assert abs(geo.Evaluate(SolvePoisson(geo, 0, x), (0.25, 0.5)) - 0.25) < 1e-10
"""


@needs_petsc
@pytest.mark.parametrize("ranks", [2, 3, 4, 9])
def test_cg_finds_the_serial_solution_in_few_steps(agreeing, ranks):
    # CG's tolerance is relative to the energy of both sides, of which a stiff one has little.
    assert max(agreeing(ranks, STEPS, rel=1e-6, floor=0)[0]["steps"].values()) <= 60


@needs_petsc
def test_eight_working_ranks_take_about_the_steps_of_two(findings):
    few, many = (findings(ranks, STEPS)[0]["steps"] for ranks in (3, 9))
    assert [name for name in few if many[name] > 1.3 * few[name]] == []


@needs_petsc
@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_own_forms_options_and_errors(agreeing, ranks):
    for found in agreeing(ranks, "petsc_on_ranks.py"):
        for name, (steps, skew) in found["cycles"].items():
            assert steps <= 60 and skew < 1e-8, name
        assert found["iterates"] == [False, True]
        errors = found["errors"]
        assert "after 2 steps" in errors["steps"] and "did not converge" in errors["sloppy"]
        assert all("unheard_of" in errors[name] for name in ("coarse", "direct", "krylov"))


@needs_petsc
def test_a_mesh_on_some_of_the_ranks(findings):
    serial, shared = (findings(ranks, "petsc_on_ranks.py", "group")[0] for ranks in (1, 4))
    assert shared["numbers"]["group"] == approx(serial["numbers"]["group"], rel=1e-8)


@needs_petsc
def test_the_page_of_the_manual(mpiexec, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "mpi.md").read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    shutil.copy(netgen_sample("hinge.stl"), tmp_path / "bracket.stl")
    output = mpiexec(4, "-c", "\n".join(blocks), folder=tmp_path)
    assert "bracket.pvtu" in output and "converged due to CONVERGED_RTOL" in output


@needs_petsc
def test_a_failure_of_petsc_on_one_rank_ends_the_job(mpiexec, tmp_path):
    options = {"ksp_monitor": "ascii:missing/steps.txt"}
    script = f"{ON_A_PLANE}SolvePoisson(geo, 1, solver='iterative', petsc_options={options})"
    assert "missing/steps.txt" in mpiexec(3, "-c", script, fails=True, folder=tmp_path)


def test_without_petsc_the_error_says_how_to_get_it(mpiexec):
    hide = "import sys; sys.modules['petsc4py'] = None"
    script = f"{hide}{ON_A_PLANE}SolvePoisson(geo, 1, solver='iterative')"
    errors = mpiexec(3, "-c", script, fails=True)
    assert "solver='iterative' needs PETSc" in errors and "python3-petsc4py-real" in errors
