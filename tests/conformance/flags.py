"""Every flag that the constructors of NGSolve's forms read, against the form with no flags."""

from dataclasses import replace
from functools import partial

import ngsolve
import numpy as np
from ngsolve import H1, L2, BilinearForm, LinearForm, dx, x
from ngsolve.comp import Hidden

from ngscut import NEG, CutFESpace

from .case import (
    FACET_TERMS,
    HEADINGS,
    JUMPS,
    SYMBOLIC,
    Case,
    array,
    dense,
    fill,
    image,
    matrix,
    solution,
)
from .table import Refusal, Table

TABLE = Table("flags", HEADINGS)
COVERED = {BilinearForm: set(), LinearForm: set()}


def add(flags, check, kind=BilinearForm, name=None, **keywords):
    COVERED[kind] |= flags.keys()
    name = name or ", ".join(
        f"`{key}`" if value is True else f"`{key}={value}`" for key, value in flags.items()
    )
    prefix = "`LinearForm`: " if kind is LinearForm else ""
    TABLE.add(prefix + name, partial(check, flags=flags), **keywords)


def flagged(case, space, flags):
    form = BilinearForm(space, **{"check_unused": False} | flags)
    form += case.form(*space.TnT())
    return form


def same_operator(case, flags, **space_flags):
    space = case.space(**space_flags)
    form = flagged(case, space, flags)
    for _ in case.states():
        yield image(form.Assemble().mat), image(matrix(case.form(*space.TnT())))


def same_diagonal(case, flags, **space_flags):
    space = case.space(**space_flags)
    form = flagged(case, space, flags)
    for _ in case.states():
        plain = matrix(case.form(*space.TnT()))
        expected = np.diag(dense(plain)) * array(fill(plain.CreateRowVector()))
        yield image(form.Assemble().mat), expected


def shifted_diagonal(case, flags):
    """`regularization` adds to the whole diagonal, and `unuseddiag` to that of empty rows."""
    # NGSolve has no place on the diagonal for unused unknowns, in any space.
    case = Case(case.column, band=0)
    space = case.space()
    form = flagged(case, space, flags | {"check_unused": True})
    for _ in case.states():
        plain = dense(matrix(case.form(*space.TnT())))
        shift = flags.get("regularization", 0) + flags.get("unuseddiag", 0) * ~plain.any(axis=1)
        yield dense(form.Assemble().mat), plain + np.diag(shift)


def condensed(case, flags, build=Case.space):
    space = build(case)
    terms = case.form(*space.TnT(), everywhere=build is not Case.space)
    form = BilinearForm(terms, check_unused=False, **flags)
    for _ in case.states():
        form.Assemble()
        load, result = fill(form.mat.CreateColVector()), form.mat.CreateColVector()
        load.data += form.harmonic_extension_trans * load
        result.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load
        result.data += form.harmonic_extension * result
        result.data += form.inner_solve * load
        yield array(result), solution(matrix(terms), space)


def schur_complement(case, flags):
    """The inverse of a Schur complement is a block of the whole inverse."""
    space = case.space()
    form = flagged(case, space, flags)
    for _ in case.states():
        outer = np.array(list(space.FreeDofs(True)))
        load = outer * array(fill(form.Assemble().mat.CreateColVector()))
        result = np.linalg.solve(dense(form.mat)[np.ix_(outer, outer)], load[outer])
        yield result, solution(matrix(case.form(*space.TnT())), space, load)[outer]


def hidden(case, flags):
    """Eliminating p from p = u adds a mass matrix."""
    factors = H1(case.mesh, order=2), Hidden(L2(case.mesh, order=2))
    space = CutFESpace(factors[0] * factors[1], case.geo, NEG)
    (u, p), (v, q) = space.TnT()
    form = BilinearForm(space, check_unused=False, **flags)
    form += case.form(u, v) + (p * v + u * q - p * q) * dx
    u, v = space.components[0].TnT()
    for _ in case.states():
        expected = dense(matrix(case.form(u, v) + u * v * dx))
        yield dense(form.Assemble().mat)[: len(expected), : len(expected)], expected


def same_vector(case, flags):
    space = case.space()
    term = (1 + x) * case.jump(space.TestFunction()) * case.measure
    form = LinearForm(space, **flags)
    form += term
    for _ in case.states():
        yield array(form.Assemble().vec), array(LinearForm(term).Assemble().vec)


for flag in (
    *("symmetric", "nonsym", "spd", "hermitian", "hermitean", "symmetric_storage"),
    *("nonsym_storage", "nonassemble", "nonmultilevel", "project", "precompute", "checksum"),
    *("check_unused", "print", "printelmat", "elmatev"),
):
    add({flag: True}, same_operator)
add({"delete_zero_elements": 1e-14}, same_operator)
add({"real": True}, partial(same_operator, complex=True))
add({"diagonal": True}, same_diagonal)
add(
    {"diagonal": True},
    partial(same_diagonal, complex=True),
    name="`diagonal`, complex",
    refusal=Refusal("diagonal", "leave it out", "Leave it out.", FACET_TERMS),
)
add({"regularization": 0.5}, shifted_diagonal)
add({"unuseddiag": 2}, shifted_diagonal)

ELIMINATES = Refusal("condense", "leave it out", "Leave it out.", JUMPS)
for flags in (
    {"condense": True},
    {"eliminate_internal": True},
    {"condense": True, "store_inner": True},
    {"condense": True, "symmetric": True},
):
    add(flags, condensed, refusal=ELIMINATES, tolerance=1e-7)
for flags in {"keep_internal": False}, {"nokeep_internal": True}:
    add({"condense": True} | flags, schur_complement, refusal=ELIMINATES, tolerance=1e-7)
for name, build, columns in [
    ("on the whole mesh", lambda case: H1(case.mesh, order=3), FACET_TERMS),
    ("with no inner unknowns", lambda case: case.space(2), ()),
]:
    check, refusal = partial(condensed, build=build), replace(ELIMINATES, columns=columns)
    add({"condense": True}, check, name=f"`condense` {name}", refusal=refusal, tolerance=1e-7)
add({"eliminate_hidden": True}, hidden)

# With element terms NGSolve cannot assemble it, on any mesh.
add(
    {"ebe": True},
    same_operator,
    columns=FACET_TERMS,
    refusal=Refusal("ebe", "sparse matrix", "Leave it out."),
)
MATRIX_FREE = "Use `nonassemble`."
for flag in "geom_free", "matrix_free_bdb", "nonlinear_matrix_free_bdb":
    add({flag: True}, same_operator, refusal=Refusal(flag, "nonassemble", MATRIX_FREE))
if hasattr(ngsolve.comp, "MFOpts"):
    refusal = Refusal("mf", "nonassemble", MATRIX_FREE)
    add({"mf": ngsolve.comp.MFOpts()}, same_operator, name="`mf`", refusal=refusal)

for flag in "print", "printelvec", "checksum", "noinitialassembling":
    add({flag: True}, same_vector, LinearForm, columns=SYMBOLIC)
if "fp32" in BilinearForm.__flags_doc__():
    SINGLE = Refusal("fp32", "leave it out", "Leave it out.", FACET_TERMS)
    add({"fp32": True}, same_operator, refusal=SINGLE, tolerance=1e-5)
    add({"fp32": True}, same_vector, LinearForm, columns=SYMBOLIC, tolerance=1e-5)
