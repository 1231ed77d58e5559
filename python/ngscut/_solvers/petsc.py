"""Finding PETSc, and passing options to it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from ngsolve import Mesh

from .._util.checks import check_type, describe

PetscOptions: TypeAlias = Mapping[str, str | float | bool | None]

#: Of all options in PETSc's database, and so in the variable PETSC_OPTIONS.
PREFIX = "ngscut_"

_INSTALL = (
    "install petsc4py for the MPI that mpi4py uses: Debian's python3-petsc4py-real, conda-forge's "
    'petsc4py, or pip install ".[petsc]" in a clone; see the page on MPI in the manual'
)


def find_petsc(mesh: Mesh) -> tuple[Any, str]:
    """The module `petsc4py.PETSc`, or else None and what is wrong. Collective."""
    from mpi4py import MPI

    try:
        import petsc4py

        # Its start is collective, and ranks outside the mesh may never come here.
        if mesh.comm.size < MPI.COMM_WORLD.size and "petsc4py.PETSc" not in sys.modules:
            petsc4py.init(comm=mesh.comm.mpi4py)
        module = started_petsc()
    except ImportError as error:
        return None, f"which cannot be imported ({error})"
    if module.ScalarType != np.float64:
        return None, "with real numbers in double precision"
    if module.COMM_WORLD.size == 1 < mesh.comm.size:
        return None, "but the one that is installed has another MPI"
    return module, ""


def started_petsc() -> Any:
    """For use after `find_petsc`, on any of the ranks."""
    from petsc4py import PETSc

    return PETSc


def require_petsc(mesh: Mesh, what: str) -> None:
    if flaw := find_petsc(mesh)[1]:
        raise ValueError(f"on MPI ranks, {what} needs PETSc, {flaw}; {_INSTALL}")


def check_petsc_options(options: Any) -> dict[str, Any]:
    if options is None:
        return {}
    example = 'a dict such as {"coarse_pc_type": "gamg"}'
    for name, value in check_type("petsc_options", options, Mapping, example).items():
        if not isinstance(name, str) or not isinstance(value, str | Real | None):
            raise TypeError(f"petsc_options must be {example}, got {describe((name, value))}")
        if not name.lstrip("-").isidentifier():
            raise ValueError(f"petsc_options has {name!r}, which is not the name of an option")
    return {name.lstrip("-"): value for name, value in options.items()}


@contextmanager
def in_database(given: PetscOptions, defaults: PetscOptions) -> Iterator[None]:
    """Sets options for a while. One that PETSc has already beats a default, but no given one."""
    database = started_petsc().Options(PREFIX)
    before = {name: database.getString(name) for name in given if name in database}
    changes = {name: value for name, value in defaults.items() if name not in database}
    changes |= given
    for name, value in changes.items():
        database[name] = value
    try:
        yield
    finally:
        for name in changes:
            del database[name]
        for name, value in before.items():
            database[name] = value or None
