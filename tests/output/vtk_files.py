"""Reads .vtu files with VTK and integrates over their cells with VTK's own shape functions."""

from functools import cache
from itertools import product

import numpy as np
import pytest

pytest.importorskip("vtkmodules", reason="reading .vtu files needs the vtk package")

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

SIMPLEX_TYPES = (69, 71)


def read(path):
    in_pieces = str(path).endswith(".pvtu")
    reader = vtkXMLPUnstructuredGridReader() if in_pieces else vtkXMLUnstructuredGridReader()
    errors = []
    reader.AddObserver("ErrorEvent", lambda *event: errors.append(event))
    reader.SetFileName(str(path))
    reader.Update()
    assert not errors
    return reader.GetOutput()


def points(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def arrays(grid):
    data = grid.GetPointData()
    return {
        data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
        for i in range(data.GetNumberOfArrays())
    }


@cache
def _gauss_rule(dimension, count, simplex):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    nodes = np.array(list(product((nodes + 1) / 2, repeat=dimension)))
    weights = np.prod(list(product(weights / 2, repeat=dimension)), axis=1)
    for j in range(1, dimension if simplex else 0):
        rest = 1 - nodes[:, :j].sum(axis=1)
        nodes[:, j] *= rest
        weights = weights * rest
    return nodes, weights


def _shapes(cell, point):
    values = [0.0] * cell.GetNumberOfPoints()
    cell.InterpolateFunctions([*point, 0.0, 0.0][:3], values)
    return np.array(values)


def _slopes(cell, point):
    dimension, size = cell.GetCellDimension(), cell.GetNumberOfPoints()
    if dimension == 1:  # VTK's curves do not return derivatives.
        nodes = np.array([0, 1, *np.arange(1, size - 1) / (size - 1)])
        basis = np.polynomial.polynomial.polyfit(
            nodes, [_shapes(cell, [t]) for t in nodes], size - 1
        )
        return np.polynomial.polynomial.polyval(point[0], np.polynomial.polynomial.polyder(basis))
    values = [0.0] * (dimension * size)
    cell.InterpolateDerivs([*point, 0.0][:3], values)
    by_direction = cell.GetCellType() in SIMPLEX_TYPES
    return np.array(values) if by_direction else np.reshape(values, (size, dimension)).T


def quadrature(grid, space, count=6):
    """Positions, signed measures and unit normals (or None) at the Gauss points of all cells."""
    types = vtk_to_numpy(grid.GetCellTypes())
    offsets = vtk_to_numpy(grid.GetCells().GetOffsetsArray())
    connectivity = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    for kind in np.unique(types):
        numbers = np.flatnonzero(types == kind)
        cell = grid.GetCell(int(numbers[0]))
        dimension, size = cell.GetCellDimension(), cell.GetNumberOfPoints()
        nodes, weights = _gauss_rule(dimension, count, kind in SIMPLEX_TYPES)
        corners = points(grid)[connectivity[offsets[numbers, None] + np.arange(size)], :space]
        shapes = np.array([_shapes(cell, node) for node in nodes])
        slopes = np.array([_slopes(cell, node) for node in nodes]).reshape(-1, size)
        tangents = (slopes @ (corners - corners[:, :1])).reshape(-1, len(nodes), dimension, space)
        if dimension == space:
            yield shapes @ corners, weights * np.linalg.det(tangents), None
            continue
        first = tangents[:, :, 0]
        normals = first[..., ::-1] * [1, -1] if space == 2 else np.cross(first, tangents[:, :, 1])
        yield shapes @ corners, weights * np.linalg.norm(normals, axis=2), normals


def measure(path, space, count=6):
    """The length, area or signed volume of the cells in a file."""
    return sum(weights.sum() for _, weights, _ in quadrature(read(path), space, count))
