"""What NGSolve does with integrals and integrators, against the plain matrix of the term."""

from functools import partial

import numpy as np
from ngsolve import (
    BND,
    CF,
    H1,
    TRIG,
    VOL,
    BilinearForm,
    BitArray,
    GridFunction,
    Integrate,
    IntegrationRule,
    LinearForm,
    Parameter,
    PatchwiseSolve,
    Variation,
    dx,
    x,
)

from ngscut import GhostPenalty, NitscheBoundary

from .case import (
    ELEMENT_TERMS,
    FACET_TERMS,
    HEADINGS,
    PATCHES,
    SYMBOLIC,
    array,
    fill,
    image,
    matrix,
    some_function,
)
from .operations import linearized
from .table import Refusal, Table

TABLE = Table("integrals", HEADINGS)
row = TABLE.row
# On the outer boundary NGSolve gives `Other()` a meaning in bilinear forms alone.
INTEGRALS = tuple(column for column in SYMBOLIC if column != "element_boundary Other")


@row("`LinearForm`", columns=INTEGRALS)
def linear_form(case):
    space = case.space()
    u, v = space.TnT()
    function = GridFunction(space)
    form = LinearForm(case.term(function, v))
    for _ in case.states():
        fill(function.vec)
        yield array(form.Assemble().vec), image(matrix(case.term(u, v)))


def integral(case, integrate, factor=1):
    """Integrating a term of a function gives the quadratic form of the term's matrix."""
    space = case.space()
    function = GridFunction(space)
    for _ in case.states():
        value = array(fill(function.vec)) @ image(matrix(case.term(*space.TnT())))
        square = case.jump(function) * case.jump(function)
        yield integrate(square, case.measure, case.mesh), value * np.array(factor)


for name, integrate, factor in [
    ("`Integrate`", lambda f, d, mesh: Integrate(f * d, mesh), 1),
    ("`Integrate`, complex", lambda f, d, mesh: Integrate(1j * f * d, mesh), 1j),
    ("`Integrate`, vectors", lambda f, d, mesh: Integrate(CF((f, 2 * f)) * d, mesh), (1, 2)),
    (
        "`Integrate`, `element_wise`",
        lambda f, d, mesh: sum(Integrate(f * d, mesh, element_wise=True)),
        1,
    ),
]:
    TABLE.add(name, partial(integral, integrate=integrate, factor=factor), INTEGRALS)


def derivative_of_energy(case, differentiate):
    space = case.space()
    u, v = space.TnT()
    form = BilinearForm(space, check_unused=False)
    form += differentiate(0.5 * case.jump(u) * case.jump(u) * case.measure, u, v)
    for _ in case.states():
        yield linearized(form, some_function(space).vec), image(matrix(case.term(u, v)))


for name, differentiate, refusal in [
    ("`energy.Diff(u, v)`", lambda energy, u, v: energy.Diff(u, v), None),
    (
        "`Variation`",
        lambda energy, u, v: Variation(energy),
        Refusal("Variation", "Diff", "Add `energy.Diff(u, v)`."),
    ),
]:
    check = partial(derivative_of_energy, differentiate=differentiate)
    # NGSolve's Diff by u leaves u.Other() alone, on any mesh.
    TABLE.add(name, check, SYMBOLIC if refusal else ELEMENT_TERMS[:-1], refusal)


def rewritten(case, rewrite, factor=1):
    space = case.space()
    u, v = space.TnT()
    terms = case.term(u, v)
    form = BilinearForm(space, check_unused=False)
    form += rewrite(terms, u, v)
    for _ in case.states():
        yield image(form.Assemble().mat), factor * image(matrix(terms))


TABLE.add("`Compile`", partial(rewritten, rewrite=lambda terms, u, v: terms.Compile()))
TABLE.add(
    "sums and multiples of terms",
    partial(rewritten, rewrite=lambda terms, u, v: 3 * terms - terms, factor=2),
)
TABLE.add(
    "`Diff` by the trial function",
    partial(rewritten, rewrite=lambda t, u, v: t.Diff(u, u)),
    ELEMENT_TERMS,
)


@row("`Diff` by a `Parameter`", columns=SYMBOLIC)
def by_parameter(case):
    factor = Parameter(1.5)
    u, v = case.space().TnT()
    terms = case.term(u, v, law=lambda w: factor * factor * w).Diff(factor, CF(1))
    for _ in case.states():
        yield image(matrix(terms)), 3 * image(matrix(case.term(u, v)))


@row(
    "`Diff` by what moves the interface",
    columns=SYMBOLIC,
    refusal=Refusal("Diff", "geo.Diff", "Use `geo.Diff`."),
)
def by_position(case):
    yield Integrate((x * case.measure).Diff(case.position, CF(1)), case.mesh), np.nan


@row("terms that are zero", columns=SYMBOLIC)
def zero(case):
    u, v = case.space().TnT()
    load = x * case.jump(v) * case.measure
    form = LinearForm(load + (0 * v).Compile() * case.measure + 0 * v * case.measure)
    terms = case.term(u, v) + (0 * u * v).Compile() * case.measure
    for _ in case.states():
        yield array(form.Assemble().vec), array(LinearForm(load).Assemble().vec)
        yield image(matrix(terms)), image(matrix(case.term(u, v)))


@row("`Replace`")
def replaced(case):
    factor = Parameter(2)
    u, v = case.space().TnT()
    if case.column in SYMBOLIC:
        terms = case.term(u, v, law=lambda w: factor * w)
    else:
        terms = (GhostPenalty if case.column == "GhostPenalty" else NitscheBoundary)(
            case.geo, u, v, **{"scale" if case.column == "GhostPenalty" else "alpha": factor}
        )
    terms = terms.Replace({factor: CF(3)})
    for _ in case.states():
        yield image(matrix(terms)), 3 * image(matrix(case.term(u, v)))


@row(
    "`integral.symbol`",
    columns=INTEGRALS,
    refusal=Refusal("symbol", "keep the measure", "Keep the measure."),
)
def symbol(case):
    (integral,) = (1 + x) * case.measure
    for _ in case.states():
        again = integral.coef * integral.symbol
        yield Integrate(again, case.mesh), Integrate((1 + x) * case.measure, case.mesh)


def halves(case):
    """Two selections that share out the items of the column's `definedonelements`."""
    by_facets = case.column in ("skeleton Other", *PATCHES)
    elements = case.mesh.GetNE(BND if case.column.startswith("ds_outer") else VOL)
    size = case.mesh.nfacet if by_facets else elements
    return [BitArray([i % 2 == parity for i in range(size)]) for parity in (0, 1)]


def selected(case, select):
    space = case.space()
    forms = [select(case.term(*space.TnT()), half) for half in halves(case)]
    for _ in case.states():
        total = sum(image(form.Assemble().mat) for form in forms)
        yield total, image(matrix(case.term(*space.TnT())))


def on_integral(terms, selection):
    terms.SetDefinedOnElements(selection)
    return BilinearForm(terms, check_unused=False)


def on_integrator(terms, selection):
    form = BilinearForm(terms, check_unused=False)
    form.integrators[0].SetDefinedOnElements(selection)
    return form


TABLE.add("`SetDefinedOnElements` of integrals", partial(selected, select=on_integral))
TABLE.add(
    "`SetDefinedOnElements` of integrators",
    partial(selected, select=on_integrator),
    [column for column in TABLE.columns if column != "ds_outer skeleton"],
    Refusal("SetDefinedOnElements", "definedonelements", "Pass `definedonelements`.", FACET_TERMS),
)


@row(
    "`SetIntegrationRule` of integrators",
    refusal=Refusal("SetIntegrationRule", "order", "Pass `order` to the measure."),
)
def own_rule(case):
    form = BilinearForm(case.term(*case.space().TnT()), check_unused=False)
    form.integrators[0].SetIntegrationRule(TRIG, IntegrationRule(TRIG, 0))
    yield image(form.Assemble().mat), np.nan


@row(
    "`DeleteSpecialElements`",
    refusal=Refusal(
        "DeleteSpecialElements", "Update", "Call `geo.Update()` after it.", FACET_TERMS
    ),
)
def without_special_elements(case):
    terms = case.form(*case.space().TnT())
    form = BilinearForm(terms, check_unused=False)
    for _ in case.states():
        form.DeleteSpecialElements()
        yield image(form.Assemble().mat), image(matrix(terms))


@row(
    "`PatchwiseSolve`",
    columns=("dx",),
    refusal=Refusal("PatchwiseSolve", "ssemble|BilinearForm", "Assemble a form."),
)
def patchwise(case):
    space = H1(case.mesh, order=2)
    (u, v), result = space.TnT(), GridFunction(space)
    PatchwiseSolve(u * v * dx, v * case.measure, result)
    yield Integrate(result, case.mesh), Integrate(1 * case.measure, case.mesh)
