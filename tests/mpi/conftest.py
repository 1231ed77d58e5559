"""Runs Python under mpiexec."""

import json
import shutil
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import STRICT_PYTHON, approx


@pytest.fixture(scope="session")
def mpiexec():
    """A function of the number of ranks and Python's arguments that returns the output.

    With `fails`, the job must end with an error, and in time.
    """
    pytest.importorskip("mpi4py", reason="the MPI tests need the extra 'mpi'")
    program = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if program is None:
        pytest.skip("the MPI tests need mpiexec, for example from the package mpich")

    def run(ranks, *arguments, fails=False, folder=None):
        command = [program, "-n", str(ranks), *STRICT_PYTHON, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=400, cwd=folder)
        assert (result.returncode != 0) == fails, result.stdout + result.stderr
        return result.stderr if fails else result.stdout

    return run


@pytest.fixture(scope="session")
def findings(mpiexec, tmp_path_factory):
    """Runs a script once on so many ranks, and returns what each reports, and its folder."""

    @cache
    def run(ranks, script, *arguments):
        folder = tmp_path_factory.mktemp("ranks")
        output = mpiexec(ranks, Path(__file__).with_name(script), *arguments, folder=folder)
        return [found | {"folder": folder} for found in json.loads(output.splitlines()[-1])]

    return run


@pytest.fixture(scope="session")
def agreeing(findings):
    """The same, after checking that each rank has the numbers of one process alone."""

    def run(ranks, script, rel=1e-8, floor=1e-13):
        serial = findings(1, script)[0]["numbers"]
        for found in findings(ranks, script):
            for name, numbers in found["numbers"].items():
                assert numbers == approx(serial[name], rel=rel, abs=floor), name
        return findings(ranks, script)

    return run


@pytest.fixture(params=[2, 3, 4] if find_spec("petsc4py") else [3])
def ranks(request):
    """All for `./run test-mpi`. MPICH's ranks are slow once they outnumber the cores."""
    return request.param
