"""Kinds of `GridFunction`, and what else NGSolve does with functions and meshes."""

import copy
import pickle
from functools import cache, partial
from tempfile import TemporaryDirectory

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve import BND, CF, H1, GridFunction, Integrate, LinearForm, dx, grad, x, y
from support import grid

from ngscut import HASNEG, NEG, POS, CutFESpace, GhostPenalty

from .case import CELLS, SHRINKING, array, image, matrix
from .table import Refusal, Table

KINDS = Table(
    "kinds",
    {"In integrals": ("integrals",), "`Update`": ("Update",), "`transfer`": ("transfer",)},
)
USES = Table("uses", {"On a `CutFESpace`": ("use",)})
TABLES = KINDS, USES
use = USES.row
# The deformed elements of order 2 hold linear functions exactly.
LINEAR = 1 + x + 2 * y


def linear(case, space=None, value=LINEAR, **flags):
    function = GridFunction(space or case.space(2), **flags)
    with case.geo:
        function.Set(value)
    return function


def moments(case, value, measure=None):
    measure = measure or case.geo.dx(NEG)
    return np.array([Integrate(value * weight * measure, case.mesh) for weight in (1, x * y)])


def follows(case, make):
    """`make` gives a value that equals `LINEAR`, and the function to transfer.

    After the update the answer is that of an ordinary function on the whole mesh.
    """
    case.disk(radii=SHRINKING)
    value, function = make(case)
    if case.column == "integrals":
        yield moments(case, value), moments(case, LINEAR)
        return
    ordinary = linear(case, H1(case.mesh, order=2))
    case.move([function, ordinary] if case.column == "transfer" else [])
    yield moments(case, value), moments(case, ordinary)


def itself(case, **flags):
    function = linear(case, **flags)
    return function, function


def in_space(case, **flags):
    return itself(case, space=case.space(2, **flags))


def complex_valued(case):
    function = linear(case, case.space(2, complex=True), (1 + 2j) * LINEAR)
    return function.imag / 2, function


def vector_valued(case, build):
    function = linear(case, CutFESpace(build(case.mesh), case.geo, NEG), CF((x, LINEAR)))
    return function[1], function


def component(case, build):
    """Only the component is held."""
    function = GridFunction(build(case)).components[0]
    with case.geo:
        function.Set(LINEAR)
    return function, function


def multidim(case, appended):
    first = linear(case)
    series = GridFunction(first.space, multidim=0 if appended else 2)
    for i in range(2):
        if appended:
            series.AddMultiDimComponent((i * first.vec).Evaluate())
        else:
            series.vecs[i].data = i * first.vec
    return series.MDComponent(1), series


def empty_series(case):
    function = linear(case)
    case.series = GridFunction(function.space, multidim=0)
    return function, function


def copied(case, duplicate):
    case.geo, case.position, function = duplicate((case.geo, case.position, linear(case)))
    case.mesh = case.geo.mesh
    return function, function


def held(case, hold):
    return hold(linear(case)), None


def two_sided(case):
    return CutFESpace(H1(case.mesh, order=2), case.geo)


def kind(name, make, columns=None, refusal=None, tolerance=1e-9, **keywords):
    check = partial(follows, make=partial(make, **keywords))
    KINDS.add(name, check, columns, refusal, tolerance)


UNNAMED = "integrals", "Update"
kind("ordinary", itself)
kind("`autoupdate=False`", itself, autoupdate=False)
kind("`nested=True`", itself, nested=True)
kind("in a space with `autoupdate=False`", in_space, autoupdate=False)
SINGLE = Refusal("fp32", "leave out", "Use double precision.", ("Update", "transfer"))
if "fp32" in GridFunction.__flags_doc__():
    kind("`fp32`", itself, refusal=SINGLE, tolerance=1e-5, fp32=True)
kind("complex", complex_valued)
kind("in `VectorH1`", vector_valued, build=partial(ng.VectorH1, order=2))
kind("in `H1(dim=2)`", vector_valued, build=partial(H1, order=2, dim=2))
kind("`components[i]`", component, build=lambda case: case.space(2) * case.space(1))
kind("one side of two", component, build=two_sided)
kind("`multidim`", multidim, appended=False)
kind("`AddMultiDimComponent`", multidim, appended=True)
kind("`multidim=0`", empty_series, UNNAMED)
kind("unpickled", copied, duplicate=lambda state: pickle.loads(pickle.dumps(state)))
kind("deep-copied", copied, duplicate=copy.deepcopy)
kind("held only by an expression", held, UNNAMED, hold=lambda function: 1 * function)
kind("held only by a compiled one", held, UNNAMED, hold=lambda function: (1 * function).Compile())
kind("held only by `Interpolate`", held, UNNAMED, hold=lambda f: ng.Interpolate(1 * f, f.space))


@KINDS.row("held only by its gradient", columns=("Update",))
def gradient(case):
    case.disk(radii=SHRINKING)
    slope, ordinary = grad(linear(case)), linear(case, H1(case.mesh, order=2))
    for _ in case.states():
        yield moments(case, slope[1]), moments(case, grad(ordinary)[1])


@KINDS.row("held only by a form", columns=("Update",))
def in_form(case):
    case.disk(radii=SHRINKING)
    v, ordinary = H1(case.mesh).TestFunction(), linear(case, H1(case.mesh, order=2))
    forms = [LinearForm(f * v * case.geo.dx(NEG)) for f in (linear(case), ordinary)]
    for _ in case.states():
        yield [array(form.Assemble().vec) for form in forms]


def stabilised(case, u, v):
    return u * v * case.geo.dx(NEG) + GhostPenalty(case.geo, u, v)


@use("a space held only by a form")
def unnamed_space(case):
    form = ng.BilinearForm(stabilised(case, *case.space().TnT()))
    for _ in case.states():
        yield image(form.Assemble().mat), image(matrix(stabilised(case, *case.space().TnT())))


@use("a `nonassemble` form held only by its `mat`")
def unnamed_form(case):
    terms = stabilised(case, *case.space().TnT())
    operator = ng.BilinearForm(terms, nonassemble=True).Assemble().mat
    for _ in case.states():
        yield image(operator), image(matrix(terms))


def reproduces(case, compute, measure=None):
    """`compute` makes `LINEAR` from a function in a `CutFESpace`, inside `with geo:`."""
    function = GridFunction(case.space(2, dirichlet="left"))
    on = measure(case.geo) if measure else None
    for _ in case.states():
        function.vec[:] = 0
        with case.geo:
            result = compute(function, case)
        result = function if result is None else result
        yield moments(case, result, on), moments(case, LINEAR, on)


def converted(function, case, inwards=False, **keywords):
    other = GridFunction(H1(case.mesh, order=3))
    source, target = (other, function) if inwards else (function, other)
    source.Set(LINEAR)
    target.vec.data = ng.ConvertOperator(source.space, target.space, **keywords) * source.vec
    return 1 * target


def between(function, case, **keywords):
    target = GridFunction(case.space(3))
    function.Set(LINEAR)
    target.vec.data = ng.ConvertOperator(function.space, target.space, **keywords) * function.vec
    return 1 * target


def outwards(function, case):
    function.Set(LINEAR)
    target = GridFunction(H1(case.mesh, order=2))
    target.Set(function, definedonelements=case.geo.Elements(HASNEG))
    return 1 * target


for name, compute in {
    "`Set`": lambda f, case: f.Set(LINEAR),
    "`Set`, `dual`": lambda f, case: f.Set(LINEAR, dual=True),
    "`Set`, `use_simd=False`": lambda f, case: f.Set(LINEAR, use_simd=False),
    "`Set`, `definedon`": lambda f, case: f.Set(LINEAR, definedon=case.mesh.Materials(".*")),
    "`Set` from it, `definedonelements`": outwards,
    "`GridFunction.Interpolate`": lambda f, case: f.Interpolate(LINEAR),
    "`Interpolate`": lambda f, case: ng.Interpolate(LINEAR, f.space),
    "`ConvertOperator` out of it": converted,
    "`ConvertOperator` into it": partial(converted, inwards=True),
    "`ConvertOperator` between two": between,
}.items():
    USES.add(name, partial(reproduces, compute=compute))
USES.add(
    "`Set` on boundaries",
    partial(
        reproduces,
        compute=lambda f, case: f.Set(LINEAR, BND),
        measure=lambda geo: geo.ds_outer(NEG, "left"),
    ),
)


def matrix_free(case):
    """On NGSolve's own `dx`, which covers the active elements."""
    u, v = case.space().TnT()
    terms = u * v * dx
    form = ng.BilinearForm(terms, matrix_free_bdb=True)
    for _ in case.states():
        yield image(form.Assemble().mat), image(matrix(terms))


@use(
    "`ConvertOperator`, `geom_free`", refusal=Refusal("geom_free", "leave it out", "Leave it out.")
)
def converted_without_geometry(case):
    case.half_plane()
    return reproduces(case, partial(between, geom_free=True))


USES.add(
    "`matrix_free_bdb` with NGSolve's `dx`",
    matrix_free,
    refusal=Refusal("matrix_free_bdb", "nonassemble", "Use `nonassemble`."),
)


def mass_operator(case, apply):
    function = linear(case, CutFESpace(ng.L2(case.mesh, order=2), case.geo, NEG))
    yield apply(function.space, function.vec), np.nan


MASS = Refusal("Mass|ApplyM|SolveM", "ssemble", "Assemble the mass matrix.")
for name, apply in {
    "`Mass`": lambda space, vector: (space.Mass(1) * vector).Evaluate(),
    "`ApplyM`": lambda space, vector: space.ApplyM(vec=vector, rho=CF(1)),
    "`SolveM`": lambda space, vector: space.SolveM(vec=vector, rho=CF(1)),
}.items():
    USES.add(name, partial(mass_operator, apply=apply), refusal=MASS)


@use("`GetDofs` of a region")
def region_dofs(case):
    case.half_plane()
    space = case.space(dirichlet="left")
    for _ in case.states():
        used = np.array(list(space.GetDofs(case.mesh.Materials(".*"))))
        fixed = used & ~np.array(list(space.FreeDofs()))
        yield np.array(list(space.GetDofs(case.mesh.Boundaries("left"))), int), fixed.astype(int)


@use("`BoundaryFromVolumeCF`")
def from_volume(case):
    for _ in case.states():
        slope = ng.BoundaryFromVolumeCF(grad(linear(case)))
        measure = case.geo.ds_outer(NEG)
        yield moments(case, slope[1], measure), moments(case, CF(2), measure)


@use("values of a two-sided function")
def both_sides(case):
    function = GridFunction(two_sided(case))
    for _ in case.states():
        for side, value in zip(function.components, (3, 5), strict=True):
            side.Set(value)
        yield [function(case.mesh(at, at)) for at in (0.1, 0.9)], [3, 5]
        for part, value in (NEG, 3), (POS, 5):
            measure = case.geo.dx(part)
            yield moments(case, function, measure), moments(case, CF(value), measure)


@use("`Save` and `Load`")
def stored(case):
    function = GridFunction(case.space(2))
    for _ in case.states():
        with TemporaryDirectory() as folder:
            linear(case, function.space).Save(f"{folder}/function")
            function.Load(f"{folder}/function")
        yield moments(case, function), moments(case, LINEAR)


@use("`Refine` with living functions and forms")
def refined(case):
    case.disk(grid("triangle", CELLS))
    function = linear(case)
    form = ng.BilinearForm(stabilised(case, *function.space.TnT())).Assemble()
    case.mesh.Refine()
    case.geo.Update()
    with case.geo:
        function.Set(LINEAR)
    yield moments(case, function), moments(case, LINEAR)
    yield image(form.Assemble().mat), image(matrix(stabilised(case, *case.space(2).TnT())))


@cache
def layered():
    """The unit square as "air", and a "layer" to its right."""
    plan = SplineGeometry()
    points = [plan.AppendPoint(*p) for p in [(0, 0), (1, 0), (1.4, 0), (1.4, 1), (1, 1), (0, 1)]]
    for i, domain in enumerate([1, 2, 2, 2, 1, 1]):
        plan.Append(["line", points[i], points[(i + 1) % 6]], leftdomain=domain, rightdomain=0)
    plan.Append(["line", points[1], points[4]], leftdomain=1, rightdomain=2)
    plan.SetMaterial(1, "air")
    plan.SetMaterial(2, "layer")
    return plan.GenerateMesh(maxh=0.12)


def absorbing(case, where):
    mesh = ng.Mesh(layered().Copy())
    case.disk(mesh, (0.37, 0.52))
    mesh.SetPML(ng.pml.HalfSpace((1 if where == "layer" else 0.1, 0), (1, 0), 2j), where)
    u, v = CutFESpace(H1(mesh, order=2, complex=True), case.geo, POS).TnT()
    energy, penalty = grad(u) * grad(v) + u * v, GhostPenalty(case.geo, u, v)
    split = energy * case.geo.dx(POS, "air") + energy * dx("layer") + penalty
    for _ in case.states():
        yield image(matrix(energy * case.geo.dx(POS) + penalty)), image(matrix(split))


USES.add("a PML away from the interface", partial(absorbing, where="layer"))
USES.add(
    "a PML at the interface",
    partial(absorbing, where="air"),
    refusal=Refusal("PML", "move it away", "Move it away."),
)


@use("`definedon` of the background space")
def on_a_material(case):
    mesh = ng.Mesh(layered().Copy())
    case.disk(mesh, (0.37, 0.52))
    function = GridFunction(CutFESpace(H1(mesh, order=2, definedon="air"), case.geo, POS))
    u, v = function.space.TnT()
    form = ng.BilinearForm(u * v * case.geo.dx(POS) + GhostPenalty(case.geo, u, v))
    for _ in case.states():
        with case.geo:
            function.Set(1)
        area = ng.InnerProduct(form.Assemble().mat * function.vec, function.vec)
        yield area, Integrate(1 * case.geo.dx(POS, "air"), mesh)
