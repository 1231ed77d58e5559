"""Irregular meshes, and checks of a mapping that use NGSolve alone."""

import netgen.meshing as ng
import numpy as np
from ngsolve import BND, VOL, Det, Grad, Id, IntegrationRule, Mesh
from support import grid


def mesh_from(points, cells, facets):
    dim = points.shape[1]
    mesh = ng.Mesh(dim=dim)
    mesh.AddPoints(points)
    for codim, elements in enumerate((cells, facets)):
        index = mesh.AddRegion("boundary" if codim else "domain", dim=dim - codim)
        for element in elements:
            mesh.AddElements(dim=dim - codim, index=index, data=np.array([element]), base=0)
    return Mesh(mesh)


def vertex_lists(mesh, vb):
    """In Netgen's order."""
    elements = {1: mesh.ngmesh.Elements1D, 2: mesh.ngmesh.Elements2D, 3: mesh.ngmesh.Elements3D}
    return [[v.nr - 1 for v in element.vertices] for element in elements[mesh.dim - (vb == BND)]()]


def random_mesh(cell, seed, n=3, jiggle=True, shuffle=0):
    """The unit square or cube, with its inner vertices moved and all vertices renumbered."""
    regular = grid(cell, n)
    points = regular.ngmesh.Coordinates().copy()
    if jiggle:
        inner = (points > 0) & (points < 1)
        points += inner * np.random.default_rng(seed).uniform(-0.12, 0.12, points.shape) / n
    old = np.random.default_rng([seed, shuffle]).permutation(len(points))
    new = np.argsort(old)
    return mesh_from(points[old], *(new[vertex_lists(regular, vb)] for vb in (VOL, BND)))


def mixed_mesh(n):
    """[-1, 1]^2 in quadrilaterals, every third of them split into two triangles."""
    regular = grid("quadrilateral", n, -1, 1)
    cells = []
    for i, (a, b, c, d) in enumerate(vertex_lists(regular, VOL)):
        cells += [[a, b, c], [a, c, d]] if i % 3 == 0 else [[a, b, c, d]]
    return mesh_from(regular.ngmesh.Coordinates(), cells, vertex_lists(regular, BND))


def least_jacobian(geo, steps=None):
    """The least determinant of the mapping's gradient on a lattice in each element."""
    mesh = geo.mesh
    steps = steps or (24 if mesh.dim == 2 else 10)
    lattice = np.array(list(np.ndindex(*[steps + 1] * mesh.dim))) / steps
    rules = {}
    for element in mesh.Elements(VOL):
        if element.type not in rules:
            simplex = len(element.vertices) == mesh.dim + 1
            points = lattice[lattice.sum(axis=1) < 1 + 1e-9] if simplex else lattice
            rules[element.type] = IntegrationRule([tuple(p) for p in points], [0] * len(points))
    jacobian = Det(Id(mesh.dim) + Grad(geo.deformation))
    return float(jacobian(mesh.MapToAllElements(rules, VOL)).min())
