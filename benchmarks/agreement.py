"""Measures, with the same code for both libraries, what shows that they did the same work."""

from itertools import combinations, product
from typing import Any

import numpy as np
from ngsolve import (
    CF,
    VERTEX,
    VOL,
    BilinearForm,
    CoefficientFunction,
    GridFunction,
    InnerProduct,
    IntegrationRule,
    NodeId,
    Norm,
    x,
    y,
    z,
)
from numpy.typing import NDArray

#: The intervals along an edge of the lattice on which the interface is sampled.
LATTICE = 6
#: The energies may differ by this share, as the two mappings differ.
ENERGY_TOLERANCE = 0.01


def lattice(dim: int, simplex: bool) -> tuple[NDArray[np.float64], NDArray[np.int_]]:
    """Points of the reference element, and the pairs of neighbours along its edges' directions."""
    points = np.array(list(product(range(LATTICE + 1), repeat=dim)))
    if simplex:
        points = points[points.sum(axis=1) <= LATTICE]
        barycentric = np.column_stack([points, LATTICE - points.sum(axis=1)])
    labels, step = (barycentric, 2) if simplex else (points, 1)
    pairs = combinations(range(len(points)), 2)
    neighbours = [(i, j) for i, j in pairs if abs(labels[i] - labels[j]).sum() == step]
    return points / LATTICE, np.array(neighbours)


def max_distance(
    levelset: CoefficientFunction, planar: GridFunction, deformation: GridFunction
) -> float:
    """The largest |φ| / |∇φ| at the mapped points where the lattice meets the planar interface."""
    mesh = planar.space.mesh
    origins = mesh.MapToAllElements(IntegrationRule([(0,) * mesh.dim], [1]), VOL)

    def in_elements(elements: NDArray[np.int_], reference: NDArray[np.float64]) -> Any:
        points = origins[elements]
        for name, coordinates in zip("xyz", reference.T, strict=False):
            points[name] = coordinates
        return points

    def sample(elements: NDArray[np.int_], reference: NDArray[np.float64]) -> NDArray[np.float64]:
        points = in_elements(
            elements.repeat(len(reference)), np.tile(reference, (len(elements), 1))
        )
        return planar(points).reshape(len(elements), -1)

    points, lines = lattice(mesh.dim, len(next(iter(mesh.Elements())).vertices) == mesh.dim + 1)
    negative = sample(np.arange(mesh.ne), points[(points % 1 == 0).all(axis=1)]) < 0
    cut = np.flatnonzero(negative.any(axis=1) & ~negative.all(axis=1))
    values = sample(cut, points)
    element, line = np.nonzero((values < 0)[:, lines[:, 0]] != (values < 0)[:, lines[:, 1]])
    first, second = lines[line].T
    share = values[element, first] / (values[element, first] - values[element, second])
    roots = points[first] + share[:, None] * (points[second] - points[first])

    slope = Norm(CF(tuple(levelset.Diff(axis) for axis in (x, y, z)[: mesh.dim])))
    mesh.SetDeformation(deformation)
    distances = (levelset / slope).Compile()(in_elements(cut[element], roots))
    mesh.UnsetDeformation()
    return float(abs(distances).max())


def energies(form: BilinearForm, planar: GridFunction) -> dict[str, float]:
    """The form of a two-sided space for piecewise linear functions that single out its terms."""
    heights = planar.vec.FV().NumPy()
    numbers = [
        np.array([(*side.GetDofNrs(NodeId(VERTEX, i)), -1)[0] for i in range(len(heights))])
        for side in form.space.components
    ]

    def vector(*vertex_values: NDArray[np.float64]) -> Any:
        function = GridFunction(form.space)
        for side, dofs, values in zip(function.components, numbers, vertex_values, strict=True):
            side.vec.FV().NumPy()[dofs[dofs >= 0]] = values[dofs >= 0]
        return function.vec

    kink = vector(heights, 3 * heights)
    jump = vector(np.ones_like(heights), np.zeros_like(heights))
    doubled = (numbers[0] >= 0) & (numbers[1] >= 0)
    noise = np.random.default_rng(0).normal(size=len(heights)) * doubled
    rough = vector(noise, noise)
    pairs = {
        "volume terms": (kink, kink),
        "fluxes": (kink, jump),
        "Nitsche penalties": (jump, jump),
        "ghost penalties": (rough, rough),
    }
    return {name: InnerProduct((form.mat * u).Evaluate(), v) for name, (u, v) in pairs.items()}


def energy_gap(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """The largest relative difference. Raises if it is too large for one and the same form."""
    gaps = {name: abs(ours[name] / theirs[name] - 1) for name in ours}
    for name, gap in gaps.items():
        if not gap <= ENERGY_TOLERANCE:
            raise RuntimeError(f"the {name} differ: energies {ours[name]:g} and {theirs[name]:g}")
    return max(gaps.values())
