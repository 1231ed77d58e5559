"""Objects of ngscut.xfem that lose their names, outlive their mesh or share an order."""

import copy
import gc
import pickle

import pytest
from netgen.meshing import NgException
from ngsolve import H1, BilinearForm, GridFunction, LinearForm, x, y
from support import approx, grid

from ngscut.xfem import (
    HASNEG,
    NEG,
    BitArrayCF,
    CutInfo,
    Integrate,
    InterpolateToP1,
    Restrict,
    RestrictedBilinearForm,
    XFESpace,
    dCut,
    dFacetPatch,
)

FRONT = 0.55
COPIERS = pytest.mark.parametrize(
    "duplicate",
    [lambda each: pickle.loads(pickle.dumps(each)), copy.deepcopy],
    ids=["pickle", "copy"],
)


def levelset(mesh):
    phi = GridFunction(H1(mesh))
    InterpolateToP1(x - FRONT, phi)
    return phi


def marks(mesh):
    return CutInfo(mesh, levelset(mesh)).GetElementsOfType(HASNEG)


@COPIERS
@pytest.mark.parametrize("in_product", [False, True])
def test_a_function_whose_restricted_space_has_no_name_is_stored(in_product, duplicate):
    def make():
        mesh = grid("triangle", 10)
        space = Restrict(H1(mesh), marks(mesh))
        function = GridFunction(space * H1(mesh) if in_product else space)
        (function.components[0] if in_product else function).Set(1 + y)
        return function

    function = make()
    gc.collect(1)
    stored = duplicate(function)
    stored = stored.components[0] if in_product else stored
    mesh = stored.space.mesh
    assert len(stored.vec) == 7 * 11
    assert Integrate(stored * dCut(levelset(mesh), NEG), mesh) == approx(1.5 * FRONT)


@pytest.mark.parametrize(
    "make",
    [
        lambda mesh: 2 * BitArrayCF(marks(mesh)),
        lambda mesh: x * dCut(levelset(mesh), NEG),
        lambda mesh: dCut(levelset(mesh), NEG),
        lambda mesh: dFacetPatch(),
        lambda mesh: RestrictedBilinearForm(H1(mesh), nonassemble=True),
        lambda mesh: GridFunction(XFESpace(H1(mesh), CutInfo(mesh, levelset(mesh)))),
    ],
    ids=["marks", "integral", "dCut", "dFacetPatch", "form", "enriched"],
)
def test_what_cannot_be_stored_raises_when_it_is_dumped(make):
    unnamed = make(grid("triangle", 4))
    with pytest.raises((TypeError, NgException), match=r"cannot pickle|not registered for archive"):
        pickle.dumps(unnamed)


@pytest.mark.parametrize("order", [1, 2])
def test_a_mesh_is_refined_while_restricted_spaces_live(order):
    mesh, spaces = grid("triangle", 4), []
    for n, columns in ((4, 3), (8, 5), (16, 9)):
        spaces.append(Restrict(H1(mesh, order=order), marks(mesh)))
        function = GridFunction(spaces[-1])
        function.Set(1 + y)
        assert Integrate(function * dCut(levelset(mesh), NEG), mesh) == approx(1.5 * FRONT)
        assert spaces[-1].ndof == (order * columns + 1) * (order * n + 1)
        mesh.Refine()


@pytest.mark.parametrize("use", ["Set", "linear", "bilinear", "Update", "Integrate", "point"])
def test_a_restricted_space_raises_until_it_has_new_marks(use):
    mesh = grid("triangle", 4)
    space = Restrict(H1(mesh), marks(mesh))
    (u, v), function = space.TnT(), GridFunction(space)
    function.Set(1)
    mesh.Refine()
    inside = dCut(levelset(mesh), NEG)
    uses = {
        "Set": lambda: function.Set(1),
        "Integrate": lambda: Integrate(function * inside, mesh),
        "point": lambda: function(mesh(0.2, 0.3)),
        "linear": lambda: LinearForm(v * inside).Assemble(),
        "bilinear": lambda: BilinearForm(u * v * inside).Assemble(),
        "Update": space.Update,
    }
    with pytest.raises((NgException, ValueError), match=r"Update|active_elements"):
        uses[use]()
    space.active_elements = marks(mesh)
    space.Update()
    function.Update()
    function.Set(1 + y)
    assert Integrate(function * inside, mesh) == approx(1.5 * FRONT)


def test_order_changes_the_measure_its_copies_and_their_integrals():
    mesh = grid("triangle", 2)
    phi, f = levelset(mesh), x**8
    coarse, exact = Integrate(f * dCut(phi, NEG, order=1), mesh), FRONT**9 / 9
    assert coarse != approx(exact, rel=0.1)

    inside, unrelated = dCut(phi, NEG, order=1), dCut(phi, NEG, order=1)
    doubled, integral = 2 * inside, f * inside
    returned = inside.order(8)

    def values():
        integrals = f * inside, f * returned, integral, f / 2 * doubled
        return [Integrate(each, mesh) for each in integrals]

    assert values() == approx(4 * [exact])
    assert Integrate(f * unrelated, mesh) == approx(coarse)
    returned.order(1)
    assert values() == approx(4 * [coarse])


def test_order_leaves_the_forms_that_have_the_measure():
    mesh = grid("triangle", 2)
    inside = dCut(levelset(mesh), NEG, order=9)
    term = x**8 * H1(mesh).TestFunction() * inside
    earlier = LinearForm(term)
    inside.order(1)
    coarse = Integrate(x**8 * inside, mesh)
    assert sum(earlier.Assemble().vec) == approx(FRONT**9 / 9)
    assert sum(LinearForm(term).Assemble().vec) == approx(coarse)
