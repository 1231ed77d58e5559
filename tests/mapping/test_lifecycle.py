"""Updates, refinement, failures and pickles never leave a wrong number behind."""

import copy
import gc
import math
import pickle
import resource

import pytest
from netgen.geom2d import unit_square
from netgen.occ import Box, OCCGeometry
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    LinearForm,
    Mesh,
    Parameter,
    TaskManager,
    VectorH1,
    dx,
    log,
    sqrt,
    x,
    y,
)
from ngsolve.meshes import Make1DMesh, MakeStructured3DMesh
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import IF, NEG, POS, CutFESpace, GeometryWarning, LevelSetGeometry


def refinable(dim):
    shape = unit_square if dim == 2 else OCCGeometry(Box((0, 0, 0), (1, 1, 1)))
    return Mesh(shape.GenerateMesh(maxh=0.3))


def total(form):
    """The form at the function 1, for spaces of order 1."""
    return sum(form.Assemble().mat.AsVector())


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("autoupdate", [True, False])
@pytest.mark.parametrize(
    "refine", [Mesh.Refine, Mesh.RefineUniform, lambda mesh: mesh.ngmesh.Refine()]
)
def test_refinement_asks_for_an_update(dim, autoupdate, refine):
    geo = LevelSetGeometry(refinable(dim), x - 0.3)
    mesh, measure, deformation = geo.mesh, geo.dx(NEG), geo.deformation
    space = CutFESpace(H1(mesh, autoupdate=autoupdate), geo)
    u, v = space.TnT()
    form = BilinearForm(u[0] * v[0] * measure + u[1] * v[1] * geo.dx(POS))
    form += (u[0] - u[0].Other()) * (v[0] - v[0].Other()) * geo.dpatch(NEG)
    load = LinearForm(v[0] * measure)
    function = GridFunction(space)
    uses = [
        (lambda: size(geo, measure), 0.3),
        (lambda: total(form), 1),
        (lambda: sum(load.Assemble().vec), 0.3),
        (lambda: Integrate(geo.cut_ratio * dx, mesh), 0.3),
        (lambda: len(geo.Elements(IF)) - mesh.ne, 0),
        (lambda: geo.MaxDistance(), 0),
        (lambda: CutFESpace(H1(mesh), geo).ndof - len(function.vec), 0),
    ]
    assert total(form) == approx(1)
    refine(mesh)
    for use, _ in uses:
        with pytest.raises(Exception, match=r"geo\.Update\(\)"):
            use()
    geo.Update()
    for use, expected in uses:
        assert use() == approx(expected, abs=1e-12)
    assert deformation is geo.deformation
    assert len(deformation.vec) == H1(mesh, order=2).ndof


def test_curving_the_mesh_asks_for_an_update():
    geo = LevelSetGeometry(refinable(2), x - 0.3)
    geo.mesh.Curve(3)
    with pytest.raises(Exception, match="Update"):
        size(geo, geo.ds())
    geo.Update()
    assert size(geo, geo.ds()) == approx(1)


def test_only_the_marked_mesh_changes():
    older, newer = refinable(2), refinable(2)
    before = newer.ne
    geo = LevelSetGeometry(older, x - 0.3)
    assert geo.MarkForRefinement() == geo.quality.cut_elements
    older.Refine()
    assert before == newer.ne < older.ne < 3 * before


def test_a_parameter_counts_from_the_next_update():
    level = Parameter(0.3)
    geo = LevelSetGeometry(grid("triangle"), x - level)
    measure, nodal = geo.dx(NEG), geo.levelset_p1
    level.Set(0.6)
    assert size(geo, measure) == approx(0.3)
    geo.Update()
    assert size(geo, measure) == approx(0.6)
    assert nodal(geo.mesh(1, 1)) == approx(0.4)


def test_with_restores_the_mesh_and_allows_updates():
    geo = LevelSetGeometry(grid("triangle"), ball(2, 0.6), 3)
    with pytest.raises(KeyError), geo:
        with geo:
            geo.Update(ball(2, 0.7))
        assert geo.mesh.deformation is geo.deformation
        raise KeyError
    assert geo.mesh.deformation is None
    assert size(geo, geo.dx(NEG)) == approx(math.pi * 0.49 / 4, rel=1e-4)


def test_a_foreign_deformation_is_refused():
    geo = LevelSetGeometry(grid("triangle"), x - 0.3)
    geo.mesh.SetDeformation(GridFunction(VectorH1(geo.mesh)))
    for use in (geo.Update, lambda: size(geo, geo.ds()), lambda: LevelSetGeometry(geo.mesh, x)):
        with pytest.raises(ValueError, match="UnsetDeformation"):
            use()


def test_a_form_outlives_its_geometry_and_mesh():
    def make():
        geo = LevelSetGeometry(grid("triangle"), x - 0.3)
        u, v = CutFESpace(H1(geo.mesh), geo, NEG).TnT()
        return BilinearForm(u * v * geo.dx(NEG) + (u - u.Other()) * v * geo.dpatch(NEG))

    form = make()
    gc.collect()
    assert total(form) == approx(0.3)


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize(
    ("levelset", "error", "message"),
    [
        (sqrt(x - 0.1), ValueError, r"nan at \(0, "),
        (log(x), ValueError, r"inf at \(0, "),
        (x - 0.6 + 1e-9 * sqrt((x - 0.55) * (x - 0.7)), ValueError, r"nan at \(0\.[56]"),
        (x.Other(), Exception, "other mir"),
        (CF((x, y)), ValueError, "scalar"),
        (1j * x, ValueError, "real"),
        (GridFunction(H1(grid("triangle", 2))), ValueError, "another mesh"),
        ("x - 1", TypeError, "levelset"),
    ],
    ids=str.split("nan inf inside throws vector complex foreign text"),
)
def test_a_failed_update_changes_nothing(threads, levelset, error, message):
    geo = LevelSetGeometry(grid("triangle"), ball(2, 0.6), 3)
    space = CutFESpace(H1(geo.mesh), geo)
    before = size(geo, geo.ds()), space.ndof, geo.quality, geo.deformation.vec.Norm()
    with pytest.raises(error, match=message):
        if threads:
            with TaskManager():
                geo.Update(levelset)
        else:
            geo.Update(levelset)
    assert (size(geo, geo.ds()), space.ndof, geo.quality, geo.deformation.vec.Norm()) == before
    geo.Update()
    assert geo.quality == before[2]


@pytest.mark.parametrize("cell", CELLS)
def test_values_far_from_the_interface_do_not_matter(cell):
    mesh = grid(cell, 8, -1, 1)
    sphere = ball(mesh.dim, 0.8)
    plain, wild = (LevelSetGeometry(mesh, f) for f in (sphere, IfPos(sphere + 0.7, sphere, -1e300)))
    assert size(wild, wild.ds()) == size(plain, plain.ds())


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"order": 0}, ValueError, "between 1 and 8, got 0"),
        ({"order": 50}, ValueError, "between 1 and 8, got 50"),
        ({"order": 2.0}, TypeError, "order"),
        ({"barrier": 0}, ValueError, "barrier"),
        ({"barrier": "safe"}, ValueError, "certified"),
        ({"search_direction": "normal"}, ValueError, "'linear', 'gradient', 'smooth'"),
        ({"projection": None}, ValueError, "projection"),
        ({"keep_boundary": "no"}, TypeError, "keep_boundary"),
        ({"band": -1}, ValueError, "band"),
        ({"mesh": unit_square}, TypeError, "mesh"),
        ({"mesh": Make1DMesh(4)}, ValueError, "dimension 1"),
        ({"mesh": MakeStructured3DMesh(hexes=False, prism=True, nx=2)}, ValueError, "prism"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        LevelSetGeometry(**{"mesh": grid("triangle"), "levelset": x - 0.3} | arguments)


def stored_numbers(geo, solution, field):
    inside = solution.components[0] * field * geo.dx(NEG)
    return [Integrate(inside + geo.normal[0] * geo.ds(), geo.mesh), geo.quality.min_jacobian]


@pytest.mark.parametrize("cell", [*CELLS, "refined"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda items: pickle.loads(pickle.dumps(items))])
def test_copies_give_the_same_integrals(cell, clone):
    mesh = refinable(3) if cell == "refined" else grid(cell)
    radius = Parameter(0.6)
    geo = LevelSetGeometry(mesh, ball(dimension(cell), radius), 4)
    if cell == "refined":
        geo.MarkForRefinement()
        mesh.Refine()
        geo.Update()
    radius.Set(0.7)
    solution = GridFunction(CutFESpace(H1(mesh, order=3, dirichlet=".*"), geo))
    solution.components[0].Set(x**3 * y)
    original = geo, solution, geo.Piecewise(x, 0) * geo.cut_ratio
    copied = clone(original)
    assert stored_numbers(*copied) == approx(stored_numbers(*original), rel=1e-12)
    assert copied[1].space.FreeDofs().NumSet() == solution.space.FreeDofs().NumSet()
    copied[0].Update()
    assert copied[1].components[0](copied[0].mesh(*[0.1] * mesh.dim)) == approx(
        solution.components[0](mesh(*[0.1] * mesh.dim))
    )
    assert copied[0].MaxDistance(ball(dimension(cell), 0.7)) < 1e-3 < geo.MaxDistance()


def test_a_thousand_updates_do_not_grow_memory():
    radius = Parameter(0.6)
    geo = LevelSetGeometry(grid("triangle", 24, -1, 1), ball(2, radius), 4)
    u, v = CutFESpace(H1(geo.mesh), geo, NEG).TnT()
    form = BilinearForm(u.Other() * v * geo.dpatch(NEG))

    def resident_after(updates):
        for step in range(updates):
            radius.Set(0.6 + 0.002 * (step % 100))
            geo.Update()
        with open("/proc/self/statm") as pages:
            return int(pages.read().split()[1]) * resource.getpagesize()

    before = resident_after(100)
    assert resident_after(1000) - before < 1e6
    assert total(form) == approx(size(geo, geo.dpatch(NEG)))


def test_a_warning_that_is_an_error_stops_the_update():
    geo = LevelSetGeometry(grid("triangle"), x - 0.3)
    with pytest.raises(GeometryWarning, match="between the vertices"):
        geo.Update(ball(2, 0.1, (0.375, 0.375)))
    assert size(geo, geo.dx(NEG)) == approx(0.3)
