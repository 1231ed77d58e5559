"""Collective steps on the MPI ranks of a mesh. On an undistributed one they need no mpi4py."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from ngsolve import FESpace, Mesh
from numpy.typing import NDArray


class Communicator:
    def __init__(self, mesh: Mesh) -> None:
        self.distributed = mesh.comm.size > 1
        self._comm = mesh.comm.mpi4py if self.distributed else None

    def gather(self, value: Any) -> list[Any]:
        """The values of all ranks."""
        return self._comm.allgather(value) if self._comm else [value]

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
            self.gather(f"on another rank: {error}")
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
