from collections.abc import Sequence

import numpy as np
from ngsolve import BaseVector, CoefficientFunction, FESpace

from . import CutMesh, Geometry, Shape

def distance(geometry: Geometry, shape: Shape, space: FESpace, width: float, /) -> np.ndarray: ...
def extension(
    geometry: CutMesh, name: str, function: CoefficientFunction, space: FESpace, width: float, /
) -> np.ndarray: ...
def velocity(
    geometry: CutMesh,
    functions: Sequence[CoefficientFunction],
    sides: int,
    span: float,
    space: FESpace,
    /,
) -> np.ndarray: ...
def with_interface_normal(
    function: CoefficientFunction, geometry: CutMesh, /
) -> CoefficientFunction: ...
def geometries_in(function: CoefficientFunction, /) -> tuple[set[Geometry], bool]: ...
def with_same_options(geometry: Geometry, /) -> Geometry: ...

class Flow:
    factors: BaseVector
    frequency: float

class Transport:
    size: int
    inner_size: int
    def __init__(self, space: FESpace, order: int, /) -> None: ...
    def sample(
        self, name: str, function: CoefficientFunction, only_outer: bool, values: BaseVector, /
    ) -> None: ...
    def flow(self, velocity: CoefficientFunction, sign: float, /) -> Flow: ...
    def apply(self, flow: Flow, values: BaseVector, rates: BaseVector, /) -> None: ...
    def follow_outflow(self, flow: Flow, values: BaseVector, /) -> None: ...
    def project(self, values: BaseVector, /) -> np.ndarray: ...
