"""Runs Python under mpiexec."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import STRICT_PYTHON


@pytest.fixture(scope="session")
def mpiexec():
    """A function of the number of ranks and Python's arguments that returns the output."""
    pytest.importorskip("mpi4py", reason="the MPI tests need the extra 'mpi'")
    program = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if program is None:
        pytest.skip("the MPI tests need mpiexec, for example from the package mpich")

    def run(ranks, *arguments):
        command = [program, "-n", str(ranks), *STRICT_PYTHON, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=200)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run
