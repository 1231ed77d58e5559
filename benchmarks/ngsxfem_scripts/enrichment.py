"""The inclusion with one space and its enrichment. Weighting by volume needs no ghost penalty."""

from ngsolve import BND, H1, BilinearForm, CoefficientFunction, GridFunction, LinearForm, Mesh, grad

from ngscut.xfem import IF, CutRatioGF, XFESpace, neg, neg_grad, pos, pos_grad

from ._calculus import pebble
from ._curved_cut import CurvedCut
from ._inclusion import Field, Inclusion
from ._outcome import Outcome


def by_side(smooth: CoefficientFunction, extra: CoefficientFunction) -> Field:
    return (
        [smooth + restriction(extra) for restriction in (neg, pos)],
        [grad(smooth) + restriction(extra) for restriction in (neg_grad, pos_grad)],
    )


def run(mesh: Mesh, order: int) -> Outcome:
    cut = CurvedCut(mesh, pebble(mesh.dim), order)
    problem = Inclusion(cut)
    smooth = H1(mesh, order=order, dirichlet=".*")
    extra = XFESpace(smooth, cut.marks)
    space = smooth * extra
    trial, test = (by_side(*pair) for pair in space.TnT())
    matrix = BilinearForm(problem.energy(trial, test, share=CutRatioGF(cut.marks))).Assemble().mat

    found = GridFunction(space)
    with cut.mapping:
        found.components[0].Set(problem.exact[1], BND)
    residual = LinearForm(problem.heating(test)).Assemble().vec - matrix * found.vec
    found.vec.data += matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * residual
    counts = {"extra": extra.ndof, "cut elements": cut.elements(IF).NumSet()}
    return Outcome(counts, problem.errors(by_side(*found.components)))
