"""The connected pieces of a domain, each of which boundary conditions must hold in place."""

from typing import Literal

import numpy as np
from ngsolve import BitArray
from numpy.typing import NDArray

from .. import _core
from .._geometry import LevelSetGeometry
from .._terms.probes import position
from .._util.mpi import Communicator

Loose = Literal["raise", "skip"]


class Components:
    """Of `NEG`, or else of the whole mesh. All members are collective."""

    def __init__(self, geo: LevelSetGeometry, negative_only: bool) -> None:
        self._mesh = geo.mesh
        self._ranks = Communicator(geo.mesh)
        self._can_skip = negative_only
        self._of_element, names, self._vertices = _core.solvers.components(geo._core, negative_only)
        all_names = np.unique(np.concatenate(self._ranks.gather(names)))
        self.count, self._numbers = len(all_names), np.searchsorted(all_names, names)

    def totals(self, by_element: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum over each piece."""
        inside = self._of_element >= 0
        own = np.bincount(self._numbers[self._of_element[inside]], by_element[inside], self.count)
        return np.sum(self._ranks.gather(own), axis=0, dtype=float)

    def held(self, is_loose: NDArray[np.bool_], loose: Loose, reason: str) -> BitArray | None:
        """The elements of the pieces that are not loose; None for all that have any volume."""
        vertices = self._vertices[is_loose[self._numbers] & (self._vertices >= 0)]
        if loose == "skip" and any(self._ranks.gather(len(vertices))) and not is_loose.all():
            # The last entry is that of the elements outside.
            return BitArray(np.append(~is_loose[self._numbers], False)[self._of_element].tolist())
        advice = ', or pass loose="skip"' * (self._can_skip and not is_loose.all())
        self._ranks.refuse(
            "the problem is singular: the piece of the domain at "
            f"{position(self._mesh, int(vertices[0]))} {reason}{advice}"
            if len(vertices) > 0
            else None
        )
        return None
