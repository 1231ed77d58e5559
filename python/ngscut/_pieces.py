"""The connected pieces of a part."""

from typing import Any

import numpy as np
from ngsolve import VOL, BitArray, FESpace, Integrate
from ngsolve.comp import SumOfIntegrals
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._domains import Domain
from ._util.checks import check_type, describe


class Pieces(_core.solvers.PieceNumbers):
    """A CoefficientFunction that numbers the connected pieces of a part, from the largest down.

    On each element it is the number 0, 1, ... of the piece that the element holds, and -1 if it
    holds none. It follows `geo.Update()`. Pieces are joined across periodic boundaries, and where
    they have a share of one element.

    Methods take the `chosen` pieces as a number, a list of numbers, or a Boolean array with an
    entry for each piece, such as `pieces.volumes > 0.01`.
    """

    def __init__(self, domain: Domain) -> None:
        super().__init__(domain.core, domain.part.value)
        self._domain = domain

    def __reduce__(self) -> tuple[Any, ...]:
        return Pieces, (self._domain,)

    @property
    def count(self) -> int:
        """How many pieces there are."""
        return len(self.volumes)

    @property
    def volumes(self) -> NDArray[np.float64]:
        """The volume, or in 2D the area, of each piece."""
        return self._volumes()

    def Totals(self, integrals: SumOfIntegrals) -> NDArray[Any]:
        """The share of each piece in some integrals, such as `x * geo.dx(NEG)` or `1 * geo.ds()`.

        `pieces.Totals(1 * geo.ds_outer(NEG, "left")) > 0` chooses those that touch a boundary.
        """
        mesh = self._domain.core.mesh
        return np.array([Integrate(self.Restrict(integrals, i), mesh) for i in range(self.count)])

    def Elements(self, chosen: ArrayLike) -> BitArray:
        """The elements that hold the chosen pieces, as of now."""
        # The last entry is that of the number -1.
        is_chosen = np.zeros(self.count + 1, dtype=bool)
        is_chosen[self._numbers(chosen)] = True
        return BitArray(is_chosen[self._of_elements()].tolist())

    def Restrict(self, integrals: SumOfIntegrals, chosen: ArrayLike) -> SumOfIntegrals:
        """The integrals or terms of a form on the chosen pieces alone, until the next update."""
        check_type("integrals", integrals, SumOfIntegrals, "a sum of integrals")
        return _core.solvers.within(integrals, self._domain.core, self.Elements(chosen))

    def FreeDofs(self, space: FESpace, chosen: ArrayLike) -> BitArray:
        """The free unknowns of a space on the chosen pieces, for a matrix of restricted terms."""
        if check_type("space", space, FESpace, "an FESpace").mesh != self._domain.core.mesh:
            raise ValueError("space must be on the geometry's mesh")
        return space.FreeDofs() & _core.solvers.dofs_of(space, VOL, self.Elements(chosen))

    def _numbers(self, chosen: ArrayLike) -> NDArray[np.intp]:
        array = np.atleast_1d(chosen)
        if array.dtype == bool and array.shape == (self.count,):
            return np.flatnonzero(array)
        is_numbers = array.ndim == 1 and (array.size == 0 or array.dtype.kind in "iu")
        if not is_numbers or len(set(array) & set(range(self.count))) < array.size:
            raise ValueError(
                f"chosen must be distinct numbers below {self.count}, or a Boolean for each piece; "
                f"got {describe(chosen)}"
            )
        return array.astype(np.intp)
