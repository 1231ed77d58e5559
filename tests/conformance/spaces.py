"""NGSolve's spaces and wrappers, inside a `CutFESpace` and around one."""

from dataclasses import replace
from functools import cache, partial

import ngsolve as ng
import numpy as np
from ngsolve import CF, BitArray, Grad, GridFunction, InnerProduct, LinearForm, dx, specialcf, x, y
from ngsolve import comp as more
from support import grid

from ngscut import HASNEG, NEG, CutFESpace, GhostPenalty, NitscheBoundary

from .case import CELLS, array, dense, image, matrix
from .table import Refusal, Table

INSIDE = Table(
    "inside",
    {
        "Forms, Dirichlet data": ("forms",),
        "Functions": ("functions",),
        "`GhostPenalty`": ("GhostPenalty",),
        "Nitsche terms": ("Nitsche",),
    },
)
AROUND = Table("around", {"As made": ("made",), "After `Update`": ("forms", "functions")})
TABLES = INSIDE, AROUND
WITH_GRADIENT = INSIDE.columns
WITH_VALUES = WITH_GRADIENT[:3]


@cache
def cylinder():
    return grid("triangle", CELLS, periodic_y=True)


def whole(proxy):
    """One vector of the values of all factors."""
    factors = proxy if isinstance(proxy, list | tuple) else [proxy]
    return CF(tuple(whole(w) if isinstance(w, list | tuple) else w for w in factors))


def datum(size):
    return CF(tuple(ng.sin(3 * x + i) + y * y for i in range(size)))


def by_columns(operator):
    unit, columns = operator.CreateRowVector(), []
    for entries in np.eye(len(array(unit))):
        unit.FV().NumPy()[:] = entries
        columns.append(array((operator * unit).Evaluate()))
    return np.transpose(columns)


def projected(space, measure):
    """The square of the norm of a projection onto the free unknowns, in whatever numbering."""
    u, v = map(whole, space.TnT())
    mass = matrix(InnerProduct(u, v) * measure)
    # NGSolve's ToDense takes scalar entries only.
    mass = dense(mass) if space.dim == 1 else by_columns(mass)
    load = array(LinearForm(InnerProduct(datum(v.dim), v) * measure).Assemble().vec)
    free = np.repeat(list(space.FreeDofs()), space.dim) & (abs(np.diag(mass)) > 1e-13)
    return np.vdot(load[free], np.linalg.solve(mass[np.ix_(free, free)], load[free]))


def same_projection(case, cut, background):
    for _ in case.states():
        rule = {ng.TRIG: ng.IntegrationRule(ng.TRIG, 14)}
        fitted = dx(definedonelements=case.fitted(), intrules=rule)
        yield projected(cut, case.geo.dx(NEG, order=14)), projected(background, fitted)
        if case.column == "made":
            return


def leaves(function):
    """The functions that have values of their own."""
    if isinstance(function.space.TrialFunction(), list | tuple):
        return [leaf for part in function.components for leaf in leaves(part)]
    return [function]


def same_function(case, cut, background):
    """A function whose coefficients are all one stays so while its domain shrinks."""
    functions = GridFunction(cut), GridFunction(background)
    for function in functions:
        function.vec.FV().NumPy()[:] = 1
    for _ in case.states():
        measures = case.geo.dx(NEG, order=9), dx(definedonelements=case.fitted(), bonus_intorder=4)
        values = (whole(leaves(function)) for function in functions)
        yield [
            ng.Integrate(InnerProduct(value, value) * measure, case.mesh)
            for value, measure in zip(values, measures, strict=True)
        ]


def same_penalty(case, cut, order):
    """The terms against their formulas, with the order of the space's polynomials."""
    u, v = (proxy[0] if isinstance(proxy, list | tuple) else proxy for proxy in cut.TnT())
    geo, h = case.geo, specialcf.mesh_size
    if case.column == "GhostPenalty":
        term = GhostPenalty(geo, u, v)
        jumps = InnerProduct(u - u.Other(), v - v.Other())
        formula = 2 / h**2 * jumps * geo.dpatch(NEG, order=2 * order + 2)
    else:
        term = NitscheBoundary(geo, u, v, penalty=5)
        flux_u, flux_v = (Grad(w) * geo.normal for w in (u, v))
        formula = (5 * order**2 / h * u * v - flux_u * v - u * flux_v) * geo.ds(order=2 * order + 2)
    for _ in case.states():
        yield image(matrix(term)), image(matrix(formula))


def prepare(case, periodic):
    case.half_plane(cylinder() if periodic else None, shrinking=case.column == "functions")


def inside(case, build, order, periodic):
    prepare(case, periodic)
    cut = CutFESpace(build(case.mesh), case.geo, NEG)
    if case.column in ("GhostPenalty", "Nitsche"):
        return same_penalty(case, cut, order)
    return (same_function if case.column == "functions" else same_projection)(
        case, cut, build(case.mesh)
    )


def around(case, wrap, periodic, **flags):
    prepare(case, periodic)
    cut = wrap(CutFESpace(h1(case.mesh, **flags), case.geo, NEG))
    background = wrap(h1(case.mesh, **flags))
    return (same_function if case.column == "functions" else same_projection)(case, cut, background)


def h1(mesh, **flags):
    return ng.H1(mesh, **{"order": 2, "dirichlet": "left"} | flags)


def raised(mesh):
    space = ng.H1(mesh, order=1, order_policy=ng.ORDER_POLICY.VARIABLE)
    for edge in mesh.edges:
        space.SetOrder(ng.NodeId(ng.EDGE, edge.nr), 3)
    space.UpdateDofTables()
    return space


def thinned(space):
    return ng.Compress(space, BitArray([i % 5 > 0 for i in range(space.ndof)]))


def plateau(space):
    return more.PlateauFESpace(space, [space.mesh.Boundaries("bottom")])


COVERED = {"FESpace", "ProductSpace", "QuasiPeriodicC", "QuasiPeriodicD", "PlateauFESpace"}
# Their functions have no values inside the elements of a volume mesh, or not at all points.
WITHOUT_VALUES = {
    *("FacetSurface", "HDivDivSurface", "HDivSurface", "NormalFacetSurface", "SurfaceL2"),
    *("TangentialSurfaceL2", "VectorFacetSurface", "VectorSurfaceL2", "GlobalInterfaceSpace"),
    *("IntegrationRuleSpace", "IntegrationRuleSpaceSurface", "HDivDivFacetSpace"),
    *("NormalFacetFESpace", "TangentialFacetFESpace", "VectorFacetFESpace"),
}


def add(name, build, order=2, columns=WITH_GRADIENT, periodic=False):
    COVERED.update(name.replace("`", " ").replace("(", " ").split())
    check = partial(inside, build=build, order=order, periodic=periodic)
    INSIDE.add(name, check, columns, tolerance=1e-7)


for name in "H1", "VectorH1", "L2", "VectorL2":
    add(f"`{name}`", partial(getattr(more, name), order=2, dirichlet="left|bottom"))
for name in "NodalFESpace", "VectorNodalFESpace":
    add(f"`{name}`", partial(getattr(more, name), order=1, dirichlet="left"), 1, WITH_VALUES)
for name in "HCurl", "HDiv", "HCurlCurl", "HCurlDiv", "HDivDiv":
    add(f"`{name}`", partial(getattr(more, name), order=1, dirichlet="left"), 2, WITH_VALUES)
add("`HDiv(RT=True)`", partial(ng.HDiv, order=1, RT=True), 2, WITH_VALUES)
add("`H1LumpingFESpace`", partial(more.H1LumpingFESpace, order=2), 3, WITH_VALUES)
for name, order in ("HCT_FESpace", 3), ("JKM_FESpace", 1):
    if hasattr(more, name):
        add(f"`{name}`", partial(getattr(more, name), order=order), order, WITH_VALUES[:2])
add("`NumberSpace`", ng.NumberSpace, 0, WITH_VALUES[:2])
add(
    "`GlobalSpace`", partial(more.GlobalSpace, basis=CF((1, x, x * y)), order=2), 2, WITH_VALUES[:2]
)
add("`FESpace` by name", partial(ng.FESpace, "nonconforming", dirichlet="left"), 1, WITH_VALUES)
add("`H1(complex=True)`", partial(h1, complex=True))
add("`H1(dim=2)`", partial(h1, dim=2))
add("`H1(dgjumps=True)`", partial(h1, dgjumps=True))
add("`H1(orderinner=3)`", partial(h1, orderinner=3), 3)
add("`H1(nodalp2=True)`", partial(h1, nodalp2=True))
add("`H1(autoupdate=False)`", partial(h1, autoupdate=False))
add("`SetOrder`", raised, 3)
add("`VectorH1(dirichletx=...)`", partial(ng.VectorH1, order=2, dirichletx="left|bottom"))
add("`VectorL2(piola=True)`", partial(ng.VectorL2, order=2, piola=True), 2, WITH_VALUES)
add("`Compress` with `active_dofs`", lambda mesh: thinned(h1(mesh)))
# In NGSolve, a GridFunction of a wrapped product has neither values nor components.
IN_FORMS = tuple(column for column in WITH_GRADIENT if column != "functions")
add("`Compress` of a product", lambda mesh: ng.Compress(h1(mesh) * ng.L2(mesh)), columns=IN_FORMS)
add(
    "`Periodic` of a product",
    lambda mesh: ng.Periodic(h1(mesh) * h1(mesh)),
    columns=IN_FORMS,
    periodic=True,
)
add("`Periodic` with `phase`", lambda mesh: ng.Periodic(h1(mesh), phase=[-1]), periodic=True)
add(
    "`Periodic` with a complex `phase`",
    lambda mesh: ng.Periodic(h1(mesh, complex=True), phase=[1j]),
    periodic=True,
)

INSTEAD = Refusal("around a CutFESpace", "background", "Put it inside.")
STAYS = replace(INSTEAD, columns=("forms", "functions"))
for name, wrap, refusal in [
    ("`V * W`", lambda space: space * ng.L2(space.mesh), None),
    ("`V * NumberSpace`", lambda space: space * ng.NumberSpace(space.mesh), None),
    ("`ProductSpace(V * V, V)`", lambda space: ng.ProductSpace(space * space, space), None),
    ("`V**2`", lambda space: space**2, None),
    ("`VectorValued`", ng.VectorValued, None),
    ("`MatrixValued`", partial(ng.MatrixValued, symmetric=True), None),
    ("`Compress`", ng.Compress, STAYS),
    ("`CompressCompound`", lambda space: ng.CompressCompound(space * space), STAYS),
    ("`Periodic`", ng.Periodic, STAYS),
    ("`Discontinuous`", ng.Discontinuous, STAYS),
    ("`Reorder`", more.Reorder, STAYS),
    ("`PlateauFESpace`", plateau, INSTEAD),
]:
    periodic = wrap is ng.Periodic
    columns = WITH_VALUES if "Matrix" in name else WITH_GRADIENT
    columns = columns[:2] if "(V" in name else columns
    add(name, lambda mesh, wrap=wrap: wrap(h1(mesh)), columns=columns, periodic=periodic)
    check = partial(around, wrap=wrap, periodic=periodic)
    if refusal is STAYS and wrap is not ng.Discontinuous:
        AROUND.add(f"{name}, with `dirichlet`", check, None, INSTEAD)
        check = partial(check, dirichlet="")
    AROUND.add(name, check, None, refusal, 1e-7)


@AROUND.row("`Hidden`", refusal=STAYS, columns=("made", "forms"))
def hidden(case):
    """Eliminating p from p = u leaves the mass matrix of u. Inside, it is among the flags."""
    kept = case.space(1)
    space = kept * more.Hidden(CutFESpace(ng.L2(case.mesh, order=1), case.geo, NEG))
    (u, p), (v, q) = space.TnT()
    form = ng.BilinearForm((p * v + u * q - p * q) * dx, eliminate_hidden=True, check_unused=False)
    for _ in case.states():
        mass = dense(matrix(kept.TrialFunction() * kept.TestFunction() * dx))
        yield dense(form.Assemble().mat)[: kept.ndof, : kept.ndof], mass
        if case.column == "made":
            return


@INSIDE.row("`FacetFESpace`", columns=("forms",))
def facets(case):
    case.half_plane()
    background = ng.FacetFESpace(case.mesh, order=2, dirichlet="left")
    cut = CutFESpace(background, case.geo, NEG)
    for _ in case.states():
        fitted = dx(element_boundary=True, definedonelements=case.fitted(), bonus_intorder=10)
        measure = case.geo.dx_elements(HASNEG, element_boundary=True, order=14)
        yield projected(cut, measure), projected(background, fitted)


@AROUND.row("`SetOrder`", refusal=Refusal("SetOrder", "background", "Put it inside."))
def set_order(case):
    case.half_plane()
    cut = CutFESpace(h1(case.mesh), case.geo, NEG)
    cut.SetOrder(ng.TRIG, 3)
    cut.Update()
    return same_projection(case, cut, h1(case.mesh, orderinner=3))


COVERED |= {"Hidden", "FacetFESpace"}
