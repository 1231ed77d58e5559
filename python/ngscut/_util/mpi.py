"""Collective steps on the MPI ranks of a mesh. On an undistributed one they need no mpi4py."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from ngsolve import FESpace, Mesh
from numpy.typing import NDArray

# In seconds: how long rank 0 waits for the others at full speed, and how long it then sleeps.
_EAGER, _NAP = 0.01, 0.002


class Communicator:
    """That of a mesh, or one of mpi4py."""

    def __init__(self, source: Mesh | Any) -> None:
        comm = source.comm if isinstance(source, Mesh) else source
        self.distributed, self.rank = comm.size > 1, comm.rank
        self._comm = getattr(comm, "mpi4py", comm) if self.distributed else None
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

    @contextmanager
    def collectively(self) -> Iterator[None]:
        """Ends a block without messages of its own with an error on all ranks if it does on one."""
        try:
            yield
        except Exception as error:
            self.gather(f"on rank {self.rank}: {error}")
            raise
        self.refuse(None)

    def add_up(self, space: FESpace, values: NDArray[Any]) -> NDArray[Any]:
        """The sums of all ranks' values for the unknowns of a space."""
        total = values.copy()
        if self._comm:
            shared = space.ParallelDofs()
            for rank in sorted(shared.ExchangeProcs()):
                dofs = np.array(shared.Proc2Dof(rank))
                total[dofs] += self._comm.sendrecv(values[dofs], rank, source=rank)
        return total


@cache
def _key_of_working_ranks() -> int:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda _comm, _key, working: working.Free())


@cache
def _end_job_on_errors() -> None:
    """Makes an exception that nothing catches end all ranks, which would else wait for this one."""
    from mpi4py import MPI

    earlier = sys.excepthook

    def report_and_abort(*exception: Any) -> None:
        earlier(*exception)
        if not hasattr(sys, "ps1"):
            # At once, as PETSc would wait for the others when Python exits.
            sys.stdout.flush()
            sys.stderr.flush()
            MPI.COMM_WORLD.Abort(1)

    sys.excepthook = report_and_abort
