"""Interfaces that meet the outer boundary, material borders and periodic boundaries."""

import numpy as np
import pytest
from netgen.geom2d import SplineGeometry
from netgen.occ import Cylinder, OCCGeometry, Sphere, Z
from ngsolve import (
    BND,
    CF,
    H1,
    GridFunction,
    Integrate,
    Mesh,
    Periodic,
    cos,
    ds,
    dx,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
    z,
)
from sampling import least_jacobian
from support import (
    ALONG_BOUNDARY,
    CELLS,
    approx,
    ball,
    dimension,
    fitted_rate,
    grid,
    size,
)

from ngscut import IF, NEG, POS, GeometryWarning, LevelSetGeometry


def leak(geo):
    """The L2 norm of the displacement across all boundary elements."""
    return sqrt(Integrate((geo.deformation * specialcf.normal(geo.mesh.dim)) ** 2 * ds, geo.mesh))


def disk(maxh, order):
    shape = SplineGeometry()
    shape.AddCircle((0, 0), 1)
    return Mesh(shape.GenerateMesh(maxh=maxh)).Curve(order)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_ball_across_faces_and_edges(cell, order):
    dim = dimension(cell)
    levelset = ball(dim, 0.9, (-0.25, -0.2, -0.15))
    sizes = (8, 16, 32) if dim == 2 else (4, 8, 16)
    geometries = [LevelSetGeometry(grid(cell, n), levelset, order) for n in sizes]
    assert fitted_rate([geo.MaxDistance() for geo in geometries]) > order + 0.6
    for geo in geometries:
        assert size(geo, geo.dx(NEG)) + size(geo, geo.dx(POS)) == approx(1, abs=1e-13)
        assert leak(geo) < 1e-15


@pytest.mark.parametrize("cell", CELLS)
def test_an_interface_through_a_corner(cell):
    dim = dimension(cell)
    centre = (0.9, -0.8, 0.7)
    levelset = ball(dim, float(np.linalg.norm(centre[:dim])), centre)
    sizes = (8, 16, 32) if dim == 2 else (4, 8, 16)
    errors = []
    for n in sizes:
        errors.append(LevelSetGeometry(grid(cell, n), levelset, 3).MaxDistance())
    assert fitted_rate(errors) > 3.6


def test_the_papers_mapping_moves_the_boundary():
    levelset = ball(2, 0.9, (-0.25, -0.2))
    assert leak(LevelSetGeometry(grid("triangle"), levelset, keep_boundary=False)) > 1e-5


@pytest.mark.parametrize("order", [2, 3, 5])
def test_a_curved_boundary_in_2d(order):
    levelset = ball(2, 0.9, (0.9, 0.3))
    geometries = [
        LevelSetGeometry(disk(h, order + 1), levelset, order) for h in 0.2 / 2 ** np.arange(4)
    ]
    assert fitted_rate([geo.MaxDistance() for geo in geometries]) > order + 0.5

    def off_circle(geo):
        return sqrt(Integrate(ball(2, 1) ** 2 * geo.ds_outer(IF), geo.mesh))

    for geo in geometries:
        assert off_circle(geo) < 10 * geo.MaxDistance()
        assert least_jacobian(geo, 8) >= geo.quality.min_jacobian > 0.5


@pytest.mark.parametrize(
    ("shape", "boundary"),
    [(Sphere((0, 0, 0), 1), ball(3, 1)), (Cylinder((0, 0, -0.5), Z, 1, 1), None)],
    ids=["ball", "cylinder"],
)
def test_a_curved_boundary_in_3d(shape, boundary):
    errors, drifts = [], []
    for maxh in (0.3, 0.15):
        mesh = Mesh(OCCGeometry(shape).GenerateMesh(maxh=maxh)).Curve(4)
        geo = LevelSetGeometry(mesh, ball(3, 1.1, (1.2, 0.3, 0.1)), 3)
        errors.append(geo.MaxDistance())
        whole = Integrate(CF(1) * dx(bonus_intorder=6), mesh)
        drifts.append(
            abs(Integrate(CF(1) * geo.dx_elements(NEG | POS | IF, order=11), mesh) - whole)
        )
        assert drifts[-1] < errors[-1]
        if boundary is not None:
            assert sqrt(Integrate(boundary**2 * geo.ds_outer(IF), mesh)) < 10 * errors[-1]
    assert fitted_rate(errors) > 3.3


@pytest.mark.parametrize("order", [2, 4])
def test_materials_keep_their_size(order):
    shape = SplineGeometry()
    shape.AddRectangle((0, 0), (1, 1), leftdomain=1, bc="outer")
    shape.AddRectangle((0.2, 0.3), (0.8, 0.7), leftdomain=2, rightdomain=1, bc="inner")
    shape.SetMaterial(2, "core")
    errors = []
    for maxh in (0.16, 0.08, 0.04, 0.02, 0.01):
        geo = LevelSetGeometry(
            Mesh(shape.GenerateMesh(maxh=maxh)), ball(2, 0.8, (-0.1, -0.1)), order
        )
        errors.append(geo.MaxDistance())
        core = size(geo, geo.dx(NEG, "core")) + size(geo, geo.dx(POS, "core"))
        assert core == approx(0.24, abs=1e-14)
        assert size(geo, geo.ds_outer(NEG)) + size(geo, geo.ds_outer(POS)) == approx(4)
        inner = size(geo, geo.ds_outer(NEG, "inner")) + size(geo, geo.ds_outer(POS, "inner"))
        assert inner == approx(2)
    assert fitted_rate(errors) > order + 0.5


def test_an_interface_along_the_boundary_keeps_it_in_place():
    geo = LevelSetGeometry(grid("triangle", 4), ball(2, 0.49, (0.4, 0.5)), 3)
    assert leak(geo) < 1e-15
    assert geo.MaxDistance() < 1e-3


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("keep_boundary", [True, False])
def test_the_deformation_is_periodic(cell, keep_boundary):
    dim = dimension(cell)
    levelset = y - 0.5 - 0.08 * sin(2 * pi * x + 1) * cos(2 * pi * z + 2)
    periodic = {"periodic_x": True} | ({"periodic_z": True} if dim == 3 else {})
    errors = []
    for n in (16, 32) if dim == 2 else (8, 16):
        geo = LevelSetGeometry(grid(cell, n, **periodic), levelset, 3, keep_boundary=keep_boundary)
        errors.append(geo.MaxDistance())
        copy = GridFunction(Periodic(H1(geo.mesh, order=3)))
        for component in range(dim):
            copy.Set(geo.deformation[component])
            assert Integrate((copy - geo.deformation[component]) ** 2, geo.mesh, BND) < 1e-26
    assert fitted_rate(errors) > 3.3


@pytest.mark.parametrize("cell", CELLS)
def test_a_drop_that_touches_a_periodic_boundary_is_as_accurate_as_elsewhere(cell):
    def distance(centre):
        squared = (sin(pi * (x - centre)) / pi) ** 2 + (y - 0.5) ** 2
        squared += (z - 0.5) ** 2 if mesh.dim == 3 else 0
        return LevelSetGeometry(mesh, sqrt(squared) - sin(0.2507 * pi) / pi, 3).MaxDistance()

    for n in (16, 32) if dimension(cell) == 2 else (12,):
        mesh = grid(cell, n, periodic_x=True)
        assert distance(0.25) < 1.5 * distance(0.5)


def test_a_boundary_costs_no_accuracy():
    mesh, levelset = grid("hexahedron", 4), ball(3, 0.6, (0.2, 0.1, 0.1))
    kept, free = (LevelSetGeometry(mesh, levelset, 5, keep_boundary=k) for k in (True, False))
    assert kept.MaxDistance() < 3 * free.MaxDistance()


def test_a_loss_at_a_boundary_is_reported_beside_an_unresolved_drop():
    along, drop = ball(2, 0.39, (0.45, 0.395)), ball(2, 0.06, (0.86, 0.87))
    with pytest.warns(GeometryWarning, match=ALONG_BOUNDARY):
        LevelSetGeometry(grid("triangle", 8), along * drop, 3)


@pytest.mark.parametrize("levelset", [y - 0.4 - 0.05 * x * x, ball(2, 0.3, (0.1, 0.5))])
def test_a_levelset_that_is_not_periodic_is_reported(levelset):
    with pytest.warns(GeometryWarning, match="periodic"):
        LevelSetGeometry(grid("triangle", 8, periodic_x=True), levelset)
