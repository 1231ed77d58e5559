"""The two banks of a narrow gap are independent; where they cannot be, a warning says so."""

import pickle
import warnings

import numpy as np
import pytest
from netgen.occ import unit_cube, unit_square
from ngsolve import (
    BND,
    CF,
    H1,
    L2,
    VERTEX,
    VOL,
    BilinearForm,
    Compress,
    Discontinuous,
    GridFunction,
    HCurl,
    HDiv,
    IfPos,
    InnerProduct,
    Integrate,
    LinearForm,
    Mesh,
    NodeId,
    NumberSpace,
    Parameter,
    Periodic,
    Preconditioner,
    VectorH1,
    exp,
    grad,
    x,
    y,
)
from ngsolve.krylovspace import CGSolver
from support import BOXES, CELLS, SIMPLICES, ball, dimension, fitted_rate, grid, position

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    CutPreconditioner,
    GeometryWarning,
    GhostPenalty,
    LevelSetGeometry,
    SolveInterface,
    SolvePoisson,
    XFESpace,
    xfem,
)

GAP = "coupled across a narrow gap"
ACROSS = y - 0.5
# A level set of two banks has a ridge between them.
pytestmark = pytest.mark.filterwarnings("ignore:A level set has a kink")


def magnitude(f):
    return IfPos(f, f, -f)


def lesser(a, b):
    return IfPos(a - b, b, a)


def slit(cell="triangle", n=8, width=1.2, across=ACROSS, mesh=None, **options):
    """NEG is the unit box without a slit of so many cells, which lies where `across` is zero."""
    mesh = mesh or grid(cell, n)
    return LevelSetGeometry(mesh, width / (2 * n) - magnitude(across), 1, **options)


def error(geo, u, exact, part=NEG):
    difference = u - exact
    return abs(Integrate(InnerProduct(difference, difference) * geo.dx(part), geo.mesh)) ** 0.5


def project(geo, space, f, part=NEG):
    u, v = space.TnT()
    a = BilinearForm(u * v * geo.dx(part) + GhostPenalty(geo, u, v, scale=1e-3)).Assemble()
    result = GridFunction(space)
    result.vec.data = a.mat.Inverse() * LinearForm(f * v * geo.dx(part)).Assemble().vec
    return result


def unknowns_of_active_elements(background, geo, part):
    active = geo.Elements(part | IF)
    return len({dof for el in background.Elements(VOL) if active[el.nr] for dof in el.dofs})


@pytest.mark.parametrize("cell", CELLS)
def test_nothing_flows_across_a_slit(cell):
    across = position(dimension(cell))[dimension(cell) - 1] - 0.5
    geo = slit(cell, 4, across=across)
    u = SolvePoisson(geo, 0, across, dirichlet_on="top|bottom", order=2)
    assert error(geo, u, IfPos(across, 0.5, -0.5)) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_an_insulating_layer_is_a_resistance_in_series(cell):
    height, width, alpha = position(dimension(cell))[dimension(cell) - 1], 0.3, 1e-3
    geo = slit(cell, 4, across=height - 0.5)
    u = SolveInterface(geo, (1, alpha), 0, (1 + 2j) * height, dirichlet_on="top|bottom")
    flux = (1 + 2j) / (1 - width + width / alpha)
    exact = IfPos(height - 0.5, flux * (height - 1) + 1 + 2j, flux * height)
    assert error(geo, u.components[0], exact) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_two_inclusions_keep_their_own_potentials(cell):
    n, d = 10, dimension(cell)
    centres = [(0.5 + sign * (0.2 + 0.55 / n), 0.5, 0.5) for sign in (-1, 1)]
    geo = LevelSetGeometry(grid(cell, n), lesser(*(ball(d, 0.2, c) for c in centres)), 1)
    potential = IfPos(x - 0.5, 1, -1)
    assert error(geo, SolvePoisson(geo, 0, potential, order=2), potential) < 1e-8


SPACES = {
    "H1": lambda mesh: H1(mesh, order=3),
    "complex": lambda mesh: H1(mesh, order=2, complex=True),
    "dim": lambda mesh: H1(mesh, order=1, dim=mesh.dim),
    "VectorH1": lambda mesh: VectorH1(mesh, order=2),
    "L2": lambda mesh: L2(mesh, order=1),
    "HCurl": lambda mesh: HCurl(mesh, order=2),
    "HDiv": lambda mesh: HDiv(mesh, order=2),
    "Compress": lambda mesh: Compress(H1(mesh, order=2)),
    "Discontinuous": lambda mesh: Discontinuous(H1(mesh, order=1)),
}


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("name", SPACES)
def test_a_space_holds_a_different_polynomial_on_each_bank(cell, name):
    geo = slit(cell, 2 if dimension(cell) == 3 else 4)
    space = CutFESpace(SPACES[name](geo.mesh), geo, NEG)
    f = IfPos(ACROSS, 1 + x, y - 2) * (1j if space.is_complex else 1)
    if space.TrialFunction().dim > 1:
        f = f * CF((1, 2, 3)[: geo.mesh.dim])
    assert error(geo, project(geo, space, f), f) < 1e-8


@pytest.mark.parametrize("cell", CELLS)
def test_each_bank_has_the_unknowns_that_it_would_have_alone(cell):
    geo = slit(cell, 4)
    banks = [LevelSetGeometry(geo.mesh, 0.15 + sign * ACROSS, 1) for sign in (1, -1)]
    background = H1(geo.mesh, order=3, dirichlet=".*")
    both, *alone = (CutFESpace(background, one, NEG) for one in (geo, *banks))
    assert both.ndof == sum(space.ndof for space in alone)
    assert both.FreeDofs().NumSet() == sum(space.FreeDofs().NumSet() for space in alone)
    assert list(geo.Facets(NEG)) == list(banks[0].Facets(NEG) | banks[1].Facets(NEG))
    assert CutFESpace(NumberSpace(geo.mesh), geo, NEG).ndof == 1


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("centre", [0.5, 0])
def test_a_slit_crosses_a_periodic_boundary_or_lies_on_one(cell, centre):
    mesh = grid(cell, 8, periodic_x=True, periodic_y=True)
    to_slits = lesser(magnitude(y - centre), lesser(magnitude(y - centre - 1), magnitude(y - 0.25)))
    geo = LevelSetGeometry(mesh, 0.07 - to_slits, 1)
    space = CutFESpace(Periodic(H1(mesh, order=2)), geo, NEG)
    # Eight rows of cells, in two strips that are periodic along x.
    assert space.ndof == 16 * (16 + 2)
    f = IfPos((y - centre) * (y - 0.25), 1, -1)
    assert error(geo, project(geo, space, f), f) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_a_dirichlet_boundary_binds_only_the_bank_that_reaches_it(cell):
    """The lower bank ends short of the boundary, but its elements touch it."""
    lower = lesser(-ACROSS - 0.15, x - 0.1)
    geo = LevelSetGeometry(grid(cell, 4), lesser(0.15 - ACROSS, -lower), 1)
    wall = "left" if dimension(cell) == 2 else "back"
    space = CutFESpace(H1(geo.mesh, order=2, dirichlet=wall), geo, NEG)
    u, v = space.TnT()
    terms = (grad(u) * grad(v) + IfPos(ACROSS, 0, 1) * u * v) * geo.dx(NEG)
    a = BilinearForm(terms + GhostPenalty(geo, u, v)).Assemble()
    f = LinearForm(IfPos(ACROSS, 0, 3) * v * geo.dx(NEG)).Assemble()
    solution = GridFunction(space)
    solution.Set(1, BND)
    solution.vec.data += a.mat.Inverse(space.FreeDofs()) * (f.vec - a.mat * solution.vec)
    assert error(geo, solution, IfPos(ACROSS, 1, 3)) < 1e-10


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_rate_is_optimal_beside_a_slit_that_shrinks_with_the_mesh(cell, order):
    exact = IfPos(ACROSS, exp(x + y), -2 * exp(x - y))
    errors = []
    for n in (8, 16, 32):
        geo = slit(cell, n)
        errors.append(error(geo, SolvePoisson(geo, -2 * exact, exact, order=order), exact))
    assert fitted_rate(errors) > order + 0.7


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("seed", range(8))
def test_a_random_slit_parts_its_banks_or_warns(cell, seed):
    random, d, n = np.random.default_rng(seed), dimension(cell), 6
    normal = random.normal(size=d)
    normal /= np.linalg.norm(normal)
    across = CF(tuple(normal)) * (position(d) - CF(tuple(random.uniform(0.45, 0.55, d))))
    # The slit cuts through each edge that it meets; a simplex has its diagonals for edges too.
    longest = np.abs(normal).max() if cell in BOXES else np.abs(normal).sum()
    geo = slit(cell, n, random.uniform(1.01, 1.5) * longest, across)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        space = CutFESpace(H1(geo.mesh, order=1), geo, NEG)
    f = IfPos(across, 1, -1)
    assert (error(geo, project(geo, space, f), f) > 1e-8) == bool(seen)
    assert not seen or cell in BOXES


@pytest.mark.parametrize(("d", "seed"), [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0)])
def test_a_resolved_interface_has_no_copies_and_keeps_all_patches(d, seed):
    random = np.random.default_rng(seed)
    mesh = Mesh((unit_square if d == 2 else unit_cube).GenerateMesh(maxh=0.04 if d == 2 else 0.1))
    geo = LevelSetGeometry(
        mesh, ball(d, random.uniform(0.2, 0.3), random.uniform(0.45, 0.55, 3)), 1
    )
    background = H1(mesh, order=2)
    for part in (NEG, POS):
        expected = unknowns_of_active_elements(background, geo, part)
        assert CutFESpace(background, geo, part).ndof == expected
        cut, active = geo.Elements(IF), geo.Elements(part | IF)
        patches = xfem.GetFacetsWithNeighborTypes(mesh, cut, False, False, b=active)
        assert list(geo.Facets(part)) == list(patches)


def test_a_point_of_a_side_holds_on_to_its_neighbour():
    """The level set is zero at a vertex next to POS. Alone, the unknowns there would be free."""
    point = 1e-3 * (magnitude(x - 0.5) + magnitude(y - 0.5))
    geo = LevelSetGeometry(grid("quadrilateral", 8), -lesser(point, 0.7 - y), 1)
    space = CutFESpace(H1(geo.mesh, order=2), geo, POS)
    u = project(geo, space, x + y, POS)
    assert Integrate((u - x - y) ** 2 * geo.dx_elements(IF), geo.mesh) < 1e-16


@pytest.mark.parametrize("cell", SIMPLICES)
@pytest.mark.parametrize("method", ["cut", "bddc", "condense"])
def test_iterative_solvers_take_few_steps(cell, method):
    geo = slit(cell, 32 if dimension(cell) == 2 else 6)
    space = CutFESpace(H1(geo.mesh, order=3), geo, NEG)
    u, v = space.TnT()
    a = BilinearForm(space, condense=method == "condense")
    a += (grad(u) * grad(v) + u * v) * geo.dx(NEG) + GhostPenalty(geo, u, v)
    bddc = Preconditioner(a, "bddc") if method == "bddc" else None
    a.Assemble()
    exact = IfPos(ACROSS, 1, -1)
    f = LinearForm(exact * v * geo.dx(NEG)).Assemble().vec
    solver = CGSolver(a.mat, bddc or CutPreconditioner(a, geo), tol=1e-11)
    solution = GridFunction(space)
    if a.condense:
        f.data += a.harmonic_extension_trans * f
    solution.vec.data = solver * f
    if a.condense:
        solution.vec.data += a.harmonic_extension * solution.vec
        solution.vec.data += a.inner_solve * f
    assert error(geo, solution, exact) < 1e-8
    assert solver.iterations < 40


def test_a_vertex_lists_its_copies():
    geo = slit()
    space = CutFESpace(VectorH1(geo.mesh, order=1), geo, NEG)
    listed = [dof for v in range(geo.mesh.nv) for dof in space.GetDofNrs(NodeId(VERTEX, v))]
    assert sorted(listed) == list(range(space.ndof))


@pytest.mark.parametrize("cell", CELLS)
def test_each_bank_keeps_its_coefficients_through_updates(cell):
    """The banks recede one after the other, so the copies change their numbers and then go."""
    low, high = Parameter(0.4), Parameter(0.6)
    left = IfPos(x - 0.4, 0.4, low)
    geo = LevelSetGeometry(grid(cell, 6), lesser(y - left, high - y), 1)
    f = IfPos(ACROSS, 1 + x, y - 2)
    u = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, NEG) ** 2)
    for i in range(2):
        u.components[i].vec.data = (i + 1) * project(geo, u.space.components[i], f).vec
    for parameter, value in ((low, 0.41), (low, 0.3), (high, 0.7)):
        parameter.Set(value)
        geo.Update()
        assert error(geo, u, CF((f, 2 * f))) < 1e-9


def test_both_banks_inherit_a_function_when_a_slit_opens():
    half_width = Parameter(-1)
    geo = LevelSetGeometry(grid("triangle", 8), half_width - magnitude(ACROSS), 1)
    kept, carried = (GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, NEG)) for _ in range(2))
    for u in (kept, carried):
        u.Set(x * y)
    half_width.Set(0.075)
    geo.Update(transfer=[carried])
    assert max(error(geo, u, x * y) for u in (kept, carried)) < 1e-12
    with pytest.raises(ValueError, match="banks of a narrow gap"):
        geo.Update(transfer=[carried])


@pytest.mark.parametrize("refine", [False, True])
def test_a_pickle_keeps_the_banks_apart(refine):
    mesh = grid("triangle", 4 if refine else 8)
    if refine:
        mesh.Refine()
    geo, f = slit(mesh=mesh), IfPos(ACROSS, x**3, y**3 - 2)
    u = project(geo, CutFESpace(H1(mesh, order=3), geo, NEG), f)
    geo, u = pickle.loads(pickle.dumps((geo, u)))
    assert error(geo, u, f) < 1e-9
    geo.Update()
    assert error(geo, u, f) < 1e-9


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("name", ["H1", "complex", "dim", "VectorH1"])
def test_files_load_with_and_without_the_copies(tmp_path, name, parallel):
    """A band gives a space without copies. Here all its elements are active on both sides."""
    path, mesh = str(tmp_path / "u.sol"), grid("triangle", 2)
    background, geo = SPACES[name](mesh), slit(n=2, mesh=mesh)
    with pytest.warns(GeometryWarning, match=GAP):
        joined = GridFunction(CutFESpace(background, slit(n=2, mesh=mesh, band=1e-3)), multidim=2)
    split, again = (GridFunction(CutFESpace(background, geo), multidim=2) for _ in range(2))
    assert split.space.ndof > joined.space.ndof
    for written, read in ((joined, split), (split, again)):
        for vector in written.vecs:
            vector.SetRandom()
        written.Save(path, parallel)
        read.Load(path, parallel=parallel)
        for i, part in enumerate((NEG, POS)):
            for k in range(2 if parallel else 1):
                sides = (u.components[i].MDComponent(k) for u in (written, read))
                assert error(geo, *sides, part) == 0


def diagonal_slit():
    """The squares along the diagonal have a corner on each bank."""
    return slit("quadrilateral", 8, 1.2, (y - x) / 2**0.5)


def test_two_pieces_in_one_element_warn_once_at_the_users_line():
    geo = diagonal_slit()
    with pytest.warns(GeometryWarning, match="NEG.* 8 elements, one near.*one element") as seen:
        SolvePoisson(geo, 1j)
    assert [warning.filename for warning in seen] == [__file__]
    assert geo.MarkForRefinement(1) == 8


@pytest.mark.parametrize("cause", ["band", "XFESpace"])
def test_marks_cure_a_gap(cause):
    geo = slit(band=1e-3 if cause == "band" else 0)
    assert geo.MarkForRefinement(1) == 0

    def make():
        background = H1(geo.mesh)
        return CutFESpace(background, geo, NEG) if cause == "band" else XFESpace(background, geo)

    with pytest.warns(GeometryWarning, match=f"{GAP}.*{cause}.*MarkForRefinement"):
        make()
    for _ in range(4):
        if geo.MarkForRefinement(1) > 0:
            geo.mesh.Refine()
            geo.Update()
    assert geo.MarkForRefinement(1) == 0
    make()


def test_a_band_that_bridges_a_wide_gap_warns_and_is_not_marked():
    geo = slit(n=32, width=12.5, band=0.2)
    with pytest.warns(GeometryWarning, match="take a band well below half the gap"):
        CutFESpace(H1(geo.mesh), geo, NEG)
    assert geo.MarkForRefinement(1) == 0
    CutFESpace(H1(geo.mesh), slit(n=32, width=12.5, band=0.1, mesh=geo.mesh))


def test_updates_warn_while_the_space_lives_and_a_loop_prints_once():
    half_width = Parameter(0.3)
    geo = LevelSetGeometry(grid("triangle", 8), half_width - magnitude(ACROSS), 1, band=1e-3)
    space = CutFESpace(H1(geo.mesh), geo, NEG)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("default")
        for step in range(3):
            geo.Update(0.075 - magnitude(ACROSS + step / 8))
    assert [warning.filename for warning in seen] == [__file__]
    del space
    geo.Update()


def test_the_spaces_of_xfem_keep_their_numbering():
    geo = slit()
    background, info = H1(geo.mesh, order=2), xfem.CutInfo(geo.mesh, geo.levelset_p1)
    assert xfem.Restrict(background, info.GetElementsOfType(xfem.HASNEG)).ndof == 17 * 17
    assert xfem.XFESpace(background, info).ndof == 17 * 5
