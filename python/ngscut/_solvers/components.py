"""The connected pieces of a domain, each of which boundary conditions must hold in place."""

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._geometry import LevelSetGeometry
from .._terms.probes import position
from .._util.mpi import Communicator


class Components:
    """Of `NEG`, or else of the whole mesh. All members are collective."""

    def __init__(self, geo: LevelSetGeometry, negative_only: bool) -> None:
        self._mesh = geo.mesh
        self._ranks = Communicator(geo.mesh)
        self._of_element, names, self._vertices = _core.solvers.components(geo._core, negative_only)
        all_names = np.unique(np.concatenate(self._ranks.gather(names)))
        self.count, self._numbers = len(all_names), np.searchsorted(all_names, names)

    def totals(self, by_element: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum over each piece."""
        inside = self._of_element >= 0
        own = np.bincount(self._numbers[self._of_element[inside]], by_element[inside], self.count)
        return np.sum(self._ranks.gather(own), axis=0, dtype=float)

    def refuse(self, is_loose: NDArray[np.bool_], reason: str) -> None:
        """Raises for the first loose piece that has any volume."""
        vertices = self._vertices[is_loose[self._numbers] & (self._vertices >= 0)]
        self._ranks.refuse(
            "the problem is singular: the piece of the domain at "
            f"{position(self._mesh, int(vertices[0]))} {reason}"
            if len(vertices) > 0
            else None
        )
