"""Problems on polyhedra: patch tests, stresses, reactions, and what the solvers refuse."""

import pickle
import sys

import numpy as np
import pytest
from netgen import occ
from ngsolve import CF, Parameter, specialcf, x, y
from polyhedra.bodies import brick, cube, shape, together, torus, turned
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import (
    IF,
    NEG,
    BackgroundMesh,
    GeometryWarning,
    LevelSetGeometry,
    ReactionForce,
    Shape,
    SolveElasticity,
    SolveInterface,
    SolvePoisson,
    Stress,
    VonMises,
)
from ngscut.demos import part, thick_plate

all_cells = pytest.mark.parametrize("cell", CELLS)


def largest(geo, function):
    return np.abs(geo.Evaluate(function, geo.dx(NEG, order=1).Points().points)).max()


@all_cells
@pytest.mark.parametrize("offset", [None, 0, 1e-14, 1e-9])
def test_a_quadratic_solution_is_reproduced(cell, offset):
    dim = dimension(cell)
    oblique = turned(cube(dim, 0.25, 0.75), 1)
    geo = LevelSetGeometry(
        grid(cell), shape(oblique if offset is None else cube(dim, 0.25 - offset, 0.75))
    )
    exact = x * x + 2 * x * y - y
    assert largest(geo, SolvePoisson(geo, -2, exact) - exact) < 1e-9
    inside = SolveInterface(geo, 1, -2, exact).components[0]
    assert largest(geo, inside - exact) < 1e-9


@all_cells
def test_a_bar_under_tension(cell):
    dim = dimension(cell)
    bar = shape(brick((0.1, 0.3, 0.3)[:dim], (0.9, 0.6, 0.55)[:dim]))
    for axis, name in enumerate("xyz"[:dim]):
        bar = bar.Named(name, near=np.where(np.arange(dim) == axis, 0, 0.45))
    geo = LevelSetGeometry(grid(cell), bar.Named("end", where=x - 0.8))
    fixed = {name: [0 if name == other else None for other in "xyz"[:dim]] for name in "xyz"[:dim]}
    u = SolveElasticity(geo, 100, 0.3, fixed=fixed, traction={"end": (2, 0, 0)[:dim]})
    assert largest(geo, Stress(u) - CF(tuple(np.eye(dim * dim)[0] * 2), dims=(dim, dim))) < 1e-8
    # In plane strain the stress along the body is nu times the pull.
    assert largest(geo, VonMises(u) - 2 * (1 if dim == 3 else (1 - 0.3 + 0.09) ** 0.5)) < 1e-8
    pull = 2 * size(geo, geo.ds(on="end")) * np.eye(dim)[0]
    for place in (None, "x", ("x", "y"), 0.2 - x):
        assert ReactionForce(u, place) == approx(-pull, abs=1e-9)
    assert ReactionForce(u, "y") == approx(0 * pull, abs=1e-9)
    with pytest.raises(ValueError, match="nothing is fixed there"):
        ReactionForce(u, "end")


def test_von_mises_in_plane_stress_and_pure_shear():
    geo = LevelSetGeometry(grid("triangle"), shape(cube(2, 0.1, 0.8)))
    u = SolveElasticity(geo, 2.6, 0.3, fixed={".*|": (y, 0)}, plane_stress=True)
    assert largest(geo, VonMises(u) - 3**0.5) < 1e-9
    u = SolveElasticity(geo, 0.7, 0.3, fixed={".*|": (x, y)}, plane_stress=True)
    assert largest(geo, VonMises(u) - 1) < 1e-9


@all_cells
@pytest.mark.parametrize("source", ["triangles", "level set", "boundary"])
def test_reactions_balance_the_loads(cell, source):
    dim = dimension(cell)
    body = {
        "triangles": shape(turned(cube(dim, 0.2, 0.8), 0)),
        "level set": ball(dim, 0.4, (0.5,) * 3),
        "boundary": x + y / 5 - 0.8,
    }[source]
    geo = LevelSetGeometry(grid(cell, 5 if dim == 3 else 10), body)
    place = ("left" if dim == 2 else "back") if source == "boundary" else 0.45 - x
    force = np.array((1, -2j, 3)[:dim])
    u = SolveElasticity(geo, 10, 0.3, fixed={place: (0.1 * y,) * dim}, force=force)
    assert ReactionForce(u) == approx(
        -force * size(geo, geo.dx(NEG)), rel=1e-4 if source == "level set" else 1e-8
    )
    with pytest.raises(ValueError, match="complex"):
        VonMises(u)
    with pytest.raises(TypeError, match="does not know its material"):
        Stress(pickle.loads(pickle.dumps(u)))


def test_a_thick_tube_under_pressure_has_lames_stress():
    ring = occ.Circle((0, 0), 2).Face() - occ.Circle((0, 0), 1).Face()
    quarter = Shape(ring * occ.Rectangle(3, 3).Face(), 1e-6).Named("bore", near=(0.5, 0.5))
    quarter = quarter.Named("x0", where=1e-9 - x).Named("y0", where=1e-9 - y)
    geo = LevelSetGeometry(BackgroundMesh(quarter, 0.1), quarter, order=3)
    fixed, pressure = {"x0": (0, None), "y0": (None, 0)}, {"bore": -specialcf.normal(2)}
    u = SolveElasticity(geo, 1, 0.3, fixed=fixed, traction=pressure)
    assert geo.Evaluate(Stress(u)[1, 1], [(1, 0), (2, 0)]) == approx([5 / 3, 2 / 3], rel=1e-3)
    assert ReactionForce(u, "y0") == approx([0, -1], abs=1e-9)


def test_a_body_that_is_not_held_is_named_by_a_position():
    two = shape(together(cube(3, 0.05, 0.3), cube(3, 0.7, 0.95)))
    geo = LevelSetGeometry(grid("tetrahedron", 5), two)
    with pytest.raises(ValueError, match=r"at \(0.[68], 0.[68], 0.[68]\) can move"):
        SolveElasticity(geo, 1, 0.3, fixed={0.5 - x: (0, 0, 0)})


@all_cells
def test_a_slit_within_an_element_warns_and_a_thin_wall_does_not(cell):
    dim = dimension(cell)
    slit = shape(brick((0.55, -1, -1)[:dim], (0.6, 2, 2)[:dim]))
    block = shape(cube(dim, 0.1, 0.9))
    with pytest.warns(GeometryWarning, match="narrow gap"):
        SolvePoisson(LevelSetGeometry(grid(cell), block - slit), 1)
    wall = LevelSetGeometry(grid(cell), block * slit)
    assert largest(wall, SolvePoisson(wall, 0, x + y) - x - y) < 1e-9


def test_the_thick_plate_has_the_published_stress():
    geo, u = thick_plate.solve(0.2, 3)
    stress = geo.Evaluate(Stress(u)[1, 1], [thick_plate.POINT])[0]
    assert stress == approx(thick_plate.REFERENCE, rel=0.02)


def test_the_part_demo_writes_its_files_and_balances_the_weight(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["part", "--maxh", "3", "--order", "1"])
    part.main()
    weight, reaction = (
        float(line.split()[-1]) for line in capsys.readouterr().out.split("\n")[1:3]
    )
    assert reaction == approx(weight, rel=1e-5)
    assert (tmp_path / "part.png").read_bytes().startswith(b"\x89PNG")
    assert b"von_mises" in (tmp_path / "part.vtu").read_bytes()


def test_the_part_demo_fits_its_mesh_to_a_body_that_fills_little_of_its_box():
    ring = shape(torus(40, 8, ring=5, tube=0.1))
    geo = LevelSetGeometry(BackgroundMesh(ring, part.mesh_size(ring, 500), hexes=True), ring)
    assert 250 < geo.Elements(NEG | IF).NumSet() < 1000


def test_specks_of_rounding_beyond_a_facet_are_no_loose_pieces():
    tube = occ.Cylinder((0, 0, 0), occ.Z, 12, 4) - occ.Cylinder((0, 0, -1), occ.Z, 10, 6)
    quarter = Shape(tube * occ.Box((0, 0, 0), (20, 20, 4))).Named("x0", where=1e-9 - x)
    for maxh, margin in ((2, 0), (2, None), (1, None)):
        geo = LevelSetGeometry(BackgroundMesh(quarter, maxh, margin=margin), quarter, order=1)
        u = SolveElasticity(geo, 1, 0.3, fixed={"x0": 0}, force=(0, 0, -1))
        assert ReactionForce(u)[2] == approx(size(geo, geo.dx(NEG)), rel=1e-8)


@pytest.mark.parametrize(
    ("place", "text"),
    [
        ("top", r"traction\['top'\] has no share"),
        (x - 40, "entry 1 of traction has no share"),
        (0.012**2 - (x - 0.9) ** 2 - (y - 0.375) ** 2, "too small for the mesh|no share"),
    ],
)
def test_a_load_that_the_quadrature_misses_warns(place, text):
    geo = LevelSetGeometry(grid("triangle"), shape(cube(2, 0.1, 0.9)))
    with pytest.warns(GeometryWarning, match=text):
        SolveElasticity(geo, 1, 0.3, fixed={0.2 - x: 0}, traction={place: (1, 0)})


def test_stresses_of_an_outdated_solution_are_refused():
    young, geo = Parameter(1), LevelSetGeometry(grid("triangle"), shape(cube(2, 0.1, 0.9)))
    for change in (lambda: young.Set(2), geo.Update):
        u = SolveElasticity(geo, young, 0.3, fixed={0.2 - x: 0}, force=(1, 0))
        assert ReactionForce(u)[0] == approx(-0.64, rel=1e-9)
        change()
        with pytest.raises(ValueError, match="has changed since"):
            ReactionForce(u)
