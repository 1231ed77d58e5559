"""What NGSolve does with forms and integrals, against the plain matrix or a fitted mesh."""

from functools import partial

import numpy as np
from ngsolve import (
    H1,
    ArnoldiSolver,
    BilinearForm,
    GridFunction,
    IfPos,
    LinearForm,
    Solve,
    TaskManager,
    ds,
    dx,
    solvers,
    x,
    y,
)

from ngscut import NEG

from .case import (
    ELEMENT_TERMS,
    FACET_TERMS,
    HEADINGS,
    JUMPS,
    PATCHES,
    SYMBOLIC,
    array,
    dense,
    image,
    matrix,
    solution,
    some_function,
)
from .table import Refusal, Table

TABLE = Table("operations", HEADINGS)
row = TABLE.row


def spaces(case, mixed=False, **flags):
    trial = case.space(**flags)
    return trial, case.space(2, **flags) if mixed else trial


def empty_form(trial, test, **flags):
    return BilinearForm(*([trial] if trial is test else [trial, test]), check_unused=False, **flags)


def applied(form, state, test):
    result = GridFunction(test).vec
    form.Apply(state, result)
    return array(result)


def fitted_measure(case):
    """A weight and a measure of NGSolve's own that equal the column's on the half plane."""
    left = IfPos(case.position.Get() - 1e-9 - x, 1, 0)
    edges = dx(element_boundary=True, definedonelements=case.fitted())
    return {
        "dx": (left, dx),
        "ds": (1 - left, edges),
        "ds_outer": (left, ds),
        "ds_outer skeleton": (left, ds(skeleton=True)),
        "dx_elements": (left, dx),
        "element_boundary": (left, edges),
        "skeleton Other": (left, dx(skeleton=True)),
        "element_boundary Other": (left, dx(element_boundary=True)),
    }[case.column]


@row("the same matrix as on a fitted mesh", columns=(*ELEMENT_TERMS[:-1], *JUMPS))
def fitted(case):
    case.half_plane()
    u, v = H1(case.mesh, order=3, dgjumps=True).TnT()
    form = BilinearForm(case.term(u, v), check_unused=False)
    for _ in case.states():
        weight, measure = fitted_measure(case)
        expected = matrix(weight * case.jump(u) * case.jump(v) * measure)
        yield image(form.Assemble().mat), image(expected)


def reassembled(form, state, test=None):
    form.Assemble()
    form.Assemble()
    return image(form.Assemble(reallocate=True).mat)


def deleted(form, state, test=None):
    form.Assemble().DeleteMatrix()
    return image(form.Assemble().mat)


def threaded(form, state, test=None):
    with TaskManager():
        return image(form.Assemble().mat)


def linearized(form, state, test=None):
    form.AssembleLinearization(state)
    return image(form.mat)


def transposed(form, state, test=None):
    return image(form.Assemble().mat.T)


def linear(case, operation, mixed=False, complex=False, **flags):
    trial, test = spaces(case, mixed, complex=complex)
    terms = case.form(trial.TrialFunction(), test.TestFunction(), skew=0.5)
    terms = (1 + 2j) * terms if complex else terms
    form = empty_form(trial, test, **flags)
    form += terms
    for _ in case.states():
        plain = matrix(terms)
        result = operation(form, some_function(trial).vec, test)
        yield result, image(plain.T if operation is transposed else plain)


for name, operation, flags in [
    ("`Assemble`", reassembled, {}),
    ("`DeleteMatrix`", deleted, {}),
    ("`TaskManager`", threaded, {}),
    ("`Apply`", applied, {}),
    ("`AssembleLinearization`", linearized, {}),
    ("`mat.T` with `nonassemble`", transposed, {"nonassemble": True}),
]:
    check = partial(linear, operation=operation, **flags)
    # Starting the threads takes longer than all else.
    TABLE.add(
        name, check, ("dx", "skeleton Other", "GhostPenalty") if operation is threaded else None
    )
    if operation not in (deleted, threaded):
        TABLE.add(f"{name}, mixed spaces", partial(check, mixed=True))
        TABLE.add(f"{name}, complex", partial(check, complex=True))
TABLE.add(
    "`AssembleLinearization` with `nonassemble`",
    partial(linear, operation=linearized, nonassemble=True),
)


def nonlinear(case, mixed=False):
    """The central difference of a quadratic operator is its derivative."""
    trial, test = spaces(case, mixed)
    form = empty_form(trial, test)
    form += case.form(trial.TrialFunction(), test.TestFunction(), law=lambda w: w * w)
    for _ in case.states():
        state, step = GridFunction(trial), some_function(trial).vec
        state.Set(1 + x * y)
        ends = [applied(form, (state.vec + sign * step).Evaluate(), test) for sign in (1, -1)]
        yield linearized(form, state.vec), (ends[0] - ends[1]) / 2


TABLE.add("nonlinear terms", nonlinear)
TABLE.add("nonlinear terms, mixed spaces", partial(nonlinear, mixed=True))


@row("`Energy`")
def energy(case):
    space = case.space()
    terms = case.form(*space.TnT())
    form = BilinearForm(terms, check_unused=False)
    for _ in case.states():
        state = some_function(space).vec
        yield form.Energy(state), array(state) @ image(matrix(terms)) / 2


@row("terms added after `Assemble`")
def added_later(case):
    space = case.space()
    u, v = space.TnT()
    mass = u * v * case.geo.dx(NEG)
    form = BilinearForm(mass, check_unused=False).Assemble()
    form += case.term(u, v)
    for _ in case.states():
        yield image(form.Assemble().mat), image(matrix(mass + case.term(u, v)))


@row("integrators shared between forms")
def shared(case):
    space = case.space()
    terms = case.form(*space.TnT())
    first, second = BilinearForm(terms, check_unused=False), empty_form(space, space)
    for integrator in first.integrators:
        second += integrator
    yield image(first.Assemble().mat), image(matrix(terms))
    del first
    for _ in case.states():
        yield image(second.Assemble().mat), image(matrix(terms))


@row(
    "`a.components[i]`",
    refusal=Refusal("components", "form itself", "Add them to the form itself.", FACET_TERMS),
)
def bilinear_component(case):
    factor = case.space()
    product = case.space(1) * factor
    form = empty_form(product, product)
    form.components[1] += case.form(*factor.TnT())
    (_, u), (_, v) = product.TnT()
    for _ in case.states():
        yield image(form.Assemble().mat), image(matrix(case.form(u, v)))


@row("`f.components[i]`", columns=SYMBOLIC)
def linear_component(case):
    factor = case.space()
    product = case.space(1) * factor
    form = LinearForm(product)
    form.components[1] += x * case.jump(factor.TestFunction()) * case.measure
    whole = x * case.jump(product.TestFunction()[1]) * case.measure
    for _ in case.states():
        yield array(form.Assemble().vec), array(LinearForm(whole).Assemble().vec)


def one_graph(case, **flags):
    u, v = case.space(**flags).TnT()
    mass = BilinearForm(u * v * case.geo.dx(NEG), check_unused=False)
    form = BilinearForm(case.form(u, v), check_unused=False)
    for _ in case.states():
        total = mass.Assemble().mat.CreateMatrix()
        total.AsVector().data = mass.mat.AsVector() + 0.1 * form.Assemble().mat.AsVector()
        yield image(total), image(mass.mat) + 0.1 * image(form.mat)


def arnoldi(case, **flags):
    space = case.space(1, complex=True, **flags)
    u, v = space.TnT()
    for _ in case.states():
        a, m = matrix(case.form(u, v)), matrix(u * v * case.geo.dx(NEG))
        vectors = GridFunction(space, multidim=4)
        found = ArnoldiSolver(
            a, m, space.FreeDofs(), list(vectors.vecs), 0, inverse="sparsecholesky"
        )
        free = np.ix_(*[list(space.FreeDofs())] * 2)
        inverses = np.linalg.eigvals(np.linalg.solve(dense(a)[free], dense(m)[free]))
        yield min(abs(value) for value in found), 1 / max(abs(inverses))


# As on any mesh, forms with and without jump terms have one graph only with `dgjumps`.
for name, check in ("sums of `mat.AsVector()`", one_graph), ("`ArnoldiSolver`", arnoldi):
    TABLE.add(name, check, ("dx", "Nitsche", *PATCHES), tolerance=1e-7)
    TABLE.add(
        f"{name} with `dgjumps`", partial(check, dgjumps=True), ("dx", *FACET_TERMS), tolerance=1e-7
    )


def by_solve(form, load, terms):
    result = GridFunction(form.space)
    Solve(form * result == load)
    return result


def by_equation(form, load, terms):
    return Solve(terms[0] == terms[1])


def by_bvp(form, load, terms):
    result = GridFunction(form.space)
    solvers.BVP(form.Assemble(), load.Assemble(), result, print=False)
    return result


def by_newton(form, load, terms):
    result = GridFunction(form.space)
    residual = BilinearForm(terms[0] - terms[1], check_unused=False)
    solvers.Newton(residual, result, maxit=2, printing=False)
    return result


def solved(case, solve):
    space = case.space(2, dirichlet="left")
    u, v = space.TnT()
    terms = case.form(u, v), (1 + x) * v * case.geo.dx(NEG)
    form, load = BilinearForm(terms[0], check_unused=False), LinearForm(terms[1])
    for _ in case.states():
        expected = solution(matrix(terms[0]), space, array(LinearForm(terms[1]).Assemble().vec))
        yield array(solve(form, load, terms).vec), expected


for name, solve in [
    ("`Solve(a * u == f)`", by_solve),
    ("`Solve` of integrals", by_equation),
    ("`solvers.BVP`", by_bvp),
    ("`solvers.Newton`", by_newton),
]:
    TABLE.add(name, partial(solved, solve=solve), tolerance=1e-7)
