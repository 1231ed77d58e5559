"""Preconditioners on domains with slivers: a Krylov solver must reach the direct solution."""

from dataclasses import replace
from functools import partial

import numpy as np
from ngsolve import H1, BilinearForm, HCurl, Preconditioner, curl, dx, grad, preconditioners
from ngsolve.krylovspace import CGSolver
from support import grid

from ngscut import NEG, POS, CutFESpace, CutPreconditioner, GhostPenalty, NitscheInterface

from .case import BANDS, CELLS, FACET_TERMS, JUMPS, PATCHES, Case, array, fill, matrix, solution
from .table import Refusal, Table

TABLE = Table(
    "preconditioners",
    {"Element terms": ("dx", "Nitsche"), "Patch terms": PATCHES, "Jump terms": JUMPS[:1]},
)
add = partial(TABLE.add, tolerance=1e-6)


def scalar(case, order=3, **flags):
    space = case.space(order, dirichlet="left", **flags)
    u, v = space.TnT()
    # Without a ghost penalty, Nitsche's terms need the whole elements to be positive.
    whole = 2 * grad(u) * grad(v) * dx
    return space, case.form(u, v) + whole if case.column == "Nitsche" else case.form(u, v)


def background(case, order=3):
    space = H1(case.mesh, order=order, dirichlet="left")
    u, v = space.TnT()
    return space, case.form(u, v, everywhere=True) + 2 * grad(u) * grad(v) * dx


def stabilised(case, terms, u, v):
    return terms + (GhostPenalty(case.geo, u, v) if case.column in PATCHES else 0.1 * u * v * dx)


def edges(case):
    space = CutFESpace(HCurl(case.mesh, order=0), case.geo, NEG)
    u, v = space.TnT()
    return space, stabilised(case, (curl(u) * curl(v) + u * v) * case.geo.dx(NEG), u, v)


def both_sides(case):
    space = CutFESpace(H1(case.mesh, order=3), case.geo)
    u, v = space.TnT()
    terms = NitscheInterface(case.geo, u, v, (1, 1)) + GhostPenalty(case.geo, u, v)
    for side, part in enumerate((NEG, POS)):
        terms += (grad(u[side]) * grad(v[side]) + u[side] * v[side]) * case.geo.dx(part)
    return space, terms


def krylov(form, inverse):
    """The solution for a load on the free unknowns, with condensed unknowns restored."""
    load = fill(form.mat.CreateColVector())
    load.FV().NumPy()[~np.array(list(form.space.FreeDofs()))] = 0
    if form.condense:
        load.data += form.harmonic_extension_trans * load
    result = CGSolver(form.mat, inverse, tol=1e-11, maxiter=3000).Solve(load)
    if form.condense:
        result.data += form.harmonic_extension * result
        result.data += form.inner_solve * load
    return array(result)


def registered(case, make, problem=scalar, first=False, **flags):
    """The preconditioner is made once, and every `Assemble` sets it up."""
    space, terms = problem(case)
    form = BilinearForm(space, check_unused=False, **flags)
    inverse = make(form) if first else None
    form += terms
    inverse = inverse if first else make(form)
    for _ in case.states():
        yield krylov(form.Assemble(), inverse), solution(matrix(terms), space)


def from_matrix(case, make):
    space, terms = scalar(case)
    form = BilinearForm(terms, check_unused=False)
    for _ in case.states():
        yield krylov(form.Assemble(), make(form, case.geo)), solution(matrix(terms), space)


def on_two_levels(case, make):
    case.disk(grid("triangle", CELLS))
    space, terms = background(case, 1)
    form = BilinearForm(terms, check_unused=False)
    inverse = make(form)
    form.Assemble()
    case.mesh.Refine()
    case.geo.Update()
    yield krylov(form.Assemble(), inverse), solution(matrix(terms), space)


def named(name, **flags):
    return lambda form: Preconditioner(form, name, **flags)


BDDC = Refusal("BDDC|condense", "'local'|leave it out", "Use `local` or `direct`.", JUMPS)


def in_band(band, case, **keywords):
    return registered(Case(case.column, band), **keywords)


MULTIGRID = Refusal("multigrid", "CutPreconditioner", "Use `CutPreconditioner`.", FACET_TERMS)
COMPLEX, LINEAR = partial(scalar, complex=True), partial(scalar, order=1)
# The classes of NGSolve that the rows below make. The last needs a product of HCurl and H1 in 3D.
COVERED = {
    *("Preconditioner", "LocalPreconditioner", "DirectPreconditioner", "MultiGridPreconditioner"),
    *("BDDCPreconditioner", "BDDCPreconditioner_double", "BDDCPreconditioner_complex"),
    *("H1AMG", "HCurlAMG", "APhiHCurlAMG"),
}

add("`local`", partial(registered, make=named("local")))
add("`local`, `block`", partial(registered, make=named("local", block=True)))
add("`local`, `GS`", partial(registered, make=named("local", GS=True)))
add("`local`, `blocktype`", partial(registered, make=named("local", blocktype="vertexpatch")))
add("`direct`", partial(registered, make=named("direct")))
for name, keywords in {
    "`bddc`": {},
    "`bddc`, as a class": {"make": preconditioners.BDDC},
    "`bddc`, made before the terms": {"first": True},
    "`bddc`, `condense`": {"condense": True},
    "`bddc`, `symmetric`": {"symmetric": True},
    "`bddc`, `symmetric_storage`": {"symmetric": True, "symmetric_storage": True},
    "`bddc`, complex": {"problem": COMPLEX},
    "`bddcc`": {"problem": COMPLEX, "make": named("bddcc")},
}.items():
    add(name, partial(registered, **{"make": named("bddc")} | keywords), refusal=BDDC)
add("`bddc`, both sides", partial(registered, make=named("bddc"), problem=both_sides), PATCHES[1:])
add("`bddc` at order 1", partial(registered, make=named("bddc"), problem=LINEAR))
add(
    "`bddc`, `coarsetype=h1amg`",
    partial(registered, make=named("bddc", coarsetype="h1amg")),
    refusal=Refusal(
        "h1amg|BDDC", "leave coarsetype out|use the", "Leave `coarsetype` out.", FACET_TERMS
    ),
)
add(
    "`bddcrc`",
    partial(registered, make=named("bddcrc"), problem=COMPLEX, real=True),
    refusal=Refusal("bddcrc", "'bddc'", "Use `bddc`."),
)
add("`h1amg`, without a band", partial(in_band, 0, make=named("h1amg"), problem=LINEAR))
add(
    "`h1amg`, with a band",
    partial(in_band, BANDS[-1], make=named("h1amg"), problem=LINEAR),
    refusal=Refusal("h1amg", "bddc", "Use `bddc`."),
)
add(
    "`hcurlamg`",
    partial(registered, make=named("hcurlamg"), problem=edges),
    ("dx", "GhostPenalty"),
    Refusal("hcurlamg", "BDDC|bddc|direct", "Use `bddc`."),
)
add(
    "`multigrid`",
    partial(registered, make=named("multigrid")),
    refusal=replace(MULTIGRID, columns=None),
)
add(
    "`bddc` on the whole mesh",
    partial(registered, make=named("bddc"), problem=background),
    refusal=replace(BDDC, columns=FACET_TERMS),
)
add(
    "`multigrid` on the whole mesh",
    partial(registered, make=named("multigrid"), problem=background),
    refusal=MULTIGRID,
)
add(
    "`multigrid` on the whole mesh, after `Refine`",
    partial(on_two_levels, make=named("multigrid")),
    refusal=MULTIGRID,
)
for name, make in {
    "`CutPreconditioner`": lambda a, geo: CutPreconditioner(a, geo),
    "`mat.Inverse`": lambda a, geo: a.mat.Inverse(a.space.FreeDofs()),
    "`mat.CreateSmoother`": lambda a, geo: a.mat.CreateSmoother(a.space.FreeDofs()),
    "`mat.CreateBlockSmoother`": lambda a, geo: a.mat.CreateBlockSmoother(
        a.space.CreateSmoothingBlocks(blocktype="vertexpatch")
    ),
    "`local`, made after `Assemble`": lambda a, geo: Preconditioner(a, "local"),
}.items():
    add(name, partial(from_matrix, make=make))
