from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from ngsolve import CoefficientFunction, Mesh

from . import CutMesh, Shape

class MeshEntity:
    elements: ClassVar[MeshEntity]
    facets: ClassVar[MeshEntity]
    boundary: ClassVar[MeshEntity]
    boundary_edges: ClassVar[MeshEntity]

def sample_cells(
    geometry: CutMesh,
    entity: MeshEntity,
    part: int,
    side: int,
    nodes: Sequence[np.ndarray],
    fields: Sequence[tuple[str, CoefficientFunction]],
    /,
) -> tuple[list[int], list[np.ndarray]]: ...
def values_at(
    geometry: CutMesh,
    shape: Shape,
    functions: Sequence[CoefficientFunction],
    part: int,
    points: np.ndarray,
    /,
) -> np.ndarray: ...
def support_of(function: CoefficientFunction, geometry: CutMesh, /) -> int: ...

class GuiFunction:
    def __init__(self, mesh: Mesh, components: int, is_complex: bool, /) -> None: ...
    def set(self, values: Sequence[np.ndarray], /) -> None: ...
    def show(self, labels: Sequence[str], on_surfaces: bool, /) -> None: ...
    def is_shown(self) -> bool: ...
