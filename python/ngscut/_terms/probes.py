"""Looks at functions at the quadrature points, to refuse bad ones with a position."""

import numpy as np
from ngsolve import VERTEX, CoefficientFunction, ElementId, Integrate, Mesh, NodeId
from numpy.typing import NDArray

from .._measures import Measure
from .._util.checks import describe_point
from .._util.mpi import Communicator
from .arguments import Coefficient


def by_element(mesh: Mesh, function: Coefficient, measure: Measure) -> NDArray[np.float64]:
    """The integral over each element."""
    with Communicator(mesh).collectively():
        return np.array(Integrate(function * measure, mesh, element_wise=True).NumPy())


def refuse(mesh: Mesh, indicator: CoefficientFunction, measure: Measure, demand: str) -> None:
    """Raises on all ranks if `indicator` is 1 at any of the measure's points."""
    message = None
    if (found := by_element(mesh, indicator, measure) > 0).any():
        element = mesh[ElementId(int(found.argmax()))]
        message = f"{demand}, but is not near {position(mesh, element.vertices[0].nr)}"
    Communicator(mesh).refuse(message)


def position(mesh: Mesh, vertex: int) -> str:
    return describe_point(mesh[NodeId(VERTEX, vertex)].point)
