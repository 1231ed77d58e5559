"""Irregular meshes and level sets, and checks of a mapping that use NGSolve alone."""

import warnings

import netgen.meshing as ng
import numpy as np
from ngsolve import BND, VOL, Det, Grad, Id, IntegrationRule, Mesh, Norm, sin, x, y, z
from support import grid

from ngscut import GeometryWarning, LevelSetGeometry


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


def wavy_levelset(seed, frequency=5):
    random = np.random.default_rng(seed)
    waves = random.uniform(-frequency, frequency, (3, 4))
    return sum(sin(a * x + b * y + c * z + d) for a, b, c, d in waves.tolist()) + 0.1


def wavy_geometry(*arguments, **options):
    """Whether a mesh resolves a random level set is left to chance, and so is the warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeometryWarning)
        return LevelSetGeometry(*arguments, **options)


def on_lattices(geo, function, steps):
    """The values of a function of the mapping's gradient on a lattice in each element."""
    mesh = geo.mesh
    steps = steps or (24 if mesh.dim == 2 else 10)
    lattice = np.array(list(np.ndindex(*[steps + 1] * mesh.dim))) / steps
    rules = {}
    for element in mesh.Elements(VOL):
        if element.type not in rules:
            simplex = len(element.vertices) == mesh.dim + 1
            points = lattice[lattice.sum(axis=1) < 1 + 1e-9] if simplex else lattice
            rules[element.type] = IntegrationRule([tuple(p) for p in points], [0] * len(points))
    return function(Id(mesh.dim) + Grad(geo.deformation))(mesh.MapToAllElements(rules, VOL))


def least_jacobian(geo, steps=None):
    """The least sampled determinant of the mapping's gradient."""
    return float(on_lattices(geo, Det, steps).min())


def largest_stretch(geo, steps=None):
    """The largest sampled Frobenius norm of the mapping's gradient."""
    return float(on_lattices(geo, Norm, steps).max())
