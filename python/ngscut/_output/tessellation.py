"""What a viewer shows of a geometry: curved segments, triangles and tetrahedra with values."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import Any

import numpy as np
from ngsolve import CoefficientFunction

from .. import _core
from .._parts import IF, NEG, POS, Part, check_part
from .curved_cells import Field, MeshEntity, natural_order, sample_cells, sides_of

#: What is cut, the part of it that is drawn, and the side whose values it shows.
Layer = tuple[MeshEntity, Part, Part]


class Picture:
    """The layers that show a part, and their samples for the geometry's current state.

    Without a field, the value is the place in `REGIONS` of the side that is drawn.
    """

    REGIONS = (NEG, POS, IF)

    def __init__(
        self,
        core: _core.CutMesh,
        field: Any,
        part: Part | None,
        deformation: Any,
        order: int | None,
    ) -> None:
        self.core = core
        self.dimension: int = core.mesh.dim
        self.field = None if field is None else Field(core, "field", field)
        self._shift = None if deformation is None else Field(core, "deformation", deformation)
        if self._shift and (self._shift.is_complex or self._shift.shape not in ((2,), (3,))):
            raise ValueError("deformation must be True, False or a real vector field")
        if part is None:
            part = (self.field and self.field.part) or (NEG | POS if self.dimension == 2 else NEG)
        self.part = check_part(part, NEG, POS, IF, NEG | POS)
        self._order = order or natural_order(core, [self.field] if self.field else [])
        sides = sides_of(self.part)
        for side in sides:
            self._fields(side, side)

        def of_sides(entity: MeshEntity) -> list[Layer]:
            return [(entity, side, side) for side in sides]

        # The interface shows one side only. Lines are drawn for both, as a jump may part them.
        front = sides[0] if sides else NEG if self.field and self.field.is_pair else IF
        self.solids: list[Layer] = []
        if self.dimension == 2:
            self.surfaces = of_sides(MeshEntity.elements)
            self.mesh_lines = of_sides(MeshEntity.facets)
            self.outlines = [(MeshEntity.elements, IF, side) for side in sides or [front]]
            self.outlines += of_sides(MeshEntity.boundary)
        else:
            self.solids = of_sides(MeshEntity.elements)
            self.surfaces = [(MeshEntity.elements, IF, front), *of_sides(MeshEntity.boundary)]
            self.mesh_lines = [(MeshEntity.facets, IF, front), *of_sides(MeshEntity.boundary_edges)]
            self.outlines = [(MeshEntity.boundary, IF, front)]

    def _fields(self, part: Part, side: Part) -> list[tuple[str, CoefficientFunction]]:
        region = ("field", CoefficientFunction(self.REGIONS.index(side)))
        fields = [self.field.on(part, side) if self.field else region]
        return [*fields, self._shift.on(part, side)] if self._shift else fields

    def sample(
        self, layers: Sequence[Layer], nodes: np.ndarray, degree: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Positions and values, indexed by simplex, node and component.

        `nodes` are the points of the unit simplex from which a viewer interpolates at `degree`.
        Lines and triangles are split until that is as fine as the picture's order.
        """
        dimension = nodes.shape[1]
        pieces = subdivide(dimension, -(-self._order // degree) if dimension < 3 else 1)
        weights = np.column_stack([1 - nodes.sum(axis=1), nodes])
        spread = [(weights @ corners).reshape(-1, dimension) for corners in pieces]
        width = int(np.prod(self.field.shape)) if self.field else 1
        is_complex = self.field is not None and self.field.is_complex
        positions = [np.empty((0, 3))]
        values = [np.empty((0, width), complex if is_complex else float)]
        for entity, part, side in layers:
            # Viewers darken the back of a surface, so it must face away from the side it shows.
            points = [p[:, ::-1] for p in spread] if (part, side) == (IF, POS) else spread
            cells = sample_cells(self.core, entity, part, side, points, self._fields(part, side))
            for shift in cells.values[1:]:
                cells.positions[:, : shift.shape[1]] += shift
            positions.append(cells.positions)
            values.append(cells.values[0])
        return (
            np.concatenate(positions).reshape(-1, len(nodes), 3),
            np.concatenate(values).reshape(-1, len(nodes), width),
        )

    def frame(self) -> np.ndarray:
        """Two opposite corners of a box for the camera: around the mesh in 2D, the part in 3D."""
        points = np.empty((0, 3))
        if self.dimension == 3:
            points = self.sample(self.surfaces, np.eye(3, 2), _core.MAX_ORDER)[0].reshape(-1, 3)
        if len(points) == 0:
            points = self.core.mesh.ngmesh.Coordinates()
            points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        return np.array([points.min(axis=0), points.max(axis=0)])


def subdivide(dimension: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners of positive simplices that tile the unit simplex and box, `count` to an edge."""
    steps = np.tril(np.ones((dimension + 1, dimension)), -1)
    box = np.array(
        [
            (origin + steps[:, order]) / count
            for origin in product(range(count), repeat=dimension)
            for order in permutations(range(dimension))
        ]
    )
    mirrored = np.linalg.det(box[:, 1:] - box[:, :1]) < 0
    box[mirrored, :2] = box[mirrored, 1::-1]
    # The simplices with x >= y >= z tile a sheared unit simplex.
    descending = (np.diff(box.mean(axis=1)) < 0).all(axis=1)
    return -np.diff(box[descending], append=0), box


def value_range(arrays: Sequence[np.ndarray]) -> tuple[float, float]:
    """The least and the greatest finite value, moved apart if they differ by rounding only."""
    finite = np.concatenate([array[np.isfinite(array)] for array in arrays])
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    # Viewers compute in single precision.
    if high - low <= 1e-6 * abs(high):
        margin = abs(high) / 2 or 1
        return low - margin, high + margin
    return low, high
