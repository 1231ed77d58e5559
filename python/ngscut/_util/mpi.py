"""Collective steps on the MPI ranks of a mesh. On an undistributed one they need no mpi4py."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from ngsolve import FESpace, Mesh
from numpy.typing import NDArray

# In seconds: how long rank 0 waits for the others at full speed, and how long it then sleeps.
_EAGER, _NAP = 0.01, 0.002
# How long a rank that has failed in the midst of messages waits for the others to fail too.
_PATIENCE = 10
# How long mpiexec gets to pass a traceback on; MPICH's drops what it has not when a rank aborts.
_LAST_WORDS = 0.5

_FILE_ERRORS = FileNotFoundError, FileExistsError, NotADirectoryError, PermissionError, OSError
_KINDS = (TypeError, *_FILE_ERRORS, RuntimeError, MemoryError)


class Communicator:
    """That of a mesh, or one of mpi4py."""

    def __init__(self, source: Mesh | Any) -> None:
        comm = source.comm if isinstance(source, Mesh) else source
        self.distributed, self.rank = comm.size > 1, comm.rank
        self._comm: Any = getattr(comm, "mpi4py", comm) if self.distributed else None
        if self.distributed:
            _end_job_on_errors()

    @property
    def working(self) -> Any:
        """The communicator of all ranks but 0, to which NGSolve gives no elements; there None."""
        key = _key_of_working_ranks()
        if self._comm.Get_attr(key) is None:
            self._comm.Set_attr(key, self._comm.Split(min(self.rank, 1)))
        return self._comm.Get_attr(key) if self.rank > 0 else None

    def gather(self, value: Any) -> list[Any]:
        """The values of all ranks."""
        if not self._comm:
            return [value]
        # MPI's own waiting would take a whole core for rank 0.
        arrival, start = self._comm.Ibarrier(), time.monotonic()
        while self.rank == 0 and not arrival.Test():
            time.sleep(_NAP if time.monotonic() > start + _EAGER else 0)
        arrival.Wait()
        return self._comm.allgather(value)

    def refuse(self, message: str | None) -> None:
        """Raises on all ranks if any has a message."""
        if messages := list(filter(None, self.gather(message))):
            raise ValueError(messages[0])

    def require_same(self, what: str, value: Any) -> None:
        if any(other != value for other in self.gather(value)):
            raise ValueError(f"all MPI ranks must pass the same {what}")

    @contextmanager
    def collectively(self) -> Iterator[None]:
        """Ends a block without messages of its own with an error on all ranks if it does on one.

        The others get the nearest of Python's usual types, so that one `except` serves on all.
        """
        try:
            yield
        except Exception as error:
            kind = next((kind for kind in _KINDS if isinstance(error, kind)), ValueError)
            self.gather((kind, f"on rank {self.rank}: {error}"))
            raise
        for kind, text in filter(None, self.gather(None)):
            raise kind(text)

    def add_up(self, space: FESpace, values: NDArray[Any]) -> NDArray[Any]:
        """The sums of all ranks' values for the unknowns of a space."""
        total = values.copy()
        if self._comm:
            shared = space.ParallelDofs()
            for rank in sorted(shared.ExchangeProcs()):
                dofs = np.array(shared.Proc2Dof(rank))
                total[dofs] += self._comm.sendrecv(values[dofs], rank, source=rank)
        return total

    def anywhere(self, space: FESpace, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The unknowns of a space that any of their ranks has marked."""
        return self.add_up(space, 1.0 * marks) > 0


@contextmanager
def all_or_abort(comm: Any) -> Iterator[None]:
    """For a block with messages that are not ours. An error on some ranks only ends the job."""
    try:
        yield
    except Exception:
        arrival, start = comm.Ibarrier(), time.monotonic()
        while not arrival.Test():
            time.sleep(_NAP)
            if time.monotonic() > start + _PATIENCE:
                traceback.print_exc()
                _abort()
        raise
    comm.Ibarrier().Wait()


def _abort() -> None:
    """Before Python exits, as PETSc would wait for the other ranks then."""
    from mpi4py import MPI

    sys.stdout.flush()
    sys.stderr.flush()
    time.sleep(_LAST_WORDS)
    MPI.COMM_WORLD.Abort(1)


@cache
def _key_of_working_ranks() -> int:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda _comm, _key, working: working.Free())


@cache
def _end_job_on_errors() -> None:
    """Makes an exception that nothing catches end all ranks, which would else wait for this one."""
    earlier = sys.excepthook

    def report_and_abort(*exception: Any) -> None:
        earlier(*exception)
        if not hasattr(sys, "ps1"):
            _abort()

    sys.excepthook = report_and_abort
