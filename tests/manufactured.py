"""Diffusion problems with known solutions, for the tests of the solvers."""

from math import sqrt

import numpy as np
from ngsolve import H1, BilinearForm, Integrate, Norm, cos, exp, grad, sin, x, y, z

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    NitscheBoundary,
    NitscheInterface,
    SolveInterface,
    SolvePoisson,
)
from ngscut.demos._calculus import divergence, gradient

WAVES = (sin(2 * x + y - z) + x * y, cos(x - 2 * y) * exp(z / 2))
QUADRATICS = (1 + x * x - 2 * x * y + y * z, 2 - y * y + 3 * x + z * z)


def source(alpha, u, dim):
    return -divergence(alpha * gradient(u, dim))


def error(geo, uh, exact):
    """The L2 error of a solution on one side or on both."""
    sides = (
        zip(uh.components, exact, (NEG, POS), strict=True) if uh.components else [(uh, exact, NEG)]
    )
    order = 2 * uh.space.globalorder + 2
    return sqrt(
        sum(
            Integrate(Norm(a - b) ** 2 * geo.dx(part, order=order), geo.mesh)
            for a, b, part in sides
        )
    )


def solve_interface(geo, exact, alpha=(2, 1), beta=(1, 1.5), **keywords):
    """Solves the interface problem whose solution is the pair `exact`."""
    dim = geo.mesh.dim
    fluxes = [a * gradient(u, dim) * geo.normal for a, u in zip(alpha, exact, strict=True)]
    return SolveInterface(
        geo,
        alpha,
        [source(a, u, dim) for a, u in zip(alpha, exact, strict=True)],
        keywords.pop("dirichlet", exact),
        beta,
        jump=beta[0] * exact[0] - beta[1] * exact[1],
        flux_jump=fluxes[0] - fluxes[1],
        **keywords,
    )


def interface_error(geo, exact=WAVES, **keywords):
    return error(geo, solve_interface(geo, exact, **keywords), exact)


def poisson_error(geo, exact=WAVES[0], alpha=1, **keywords):
    f = source(alpha, exact, geo.mesh.dim)
    uh = SolvePoisson(geo, f, keywords.pop("dirichlet", exact), alpha=alpha, **keywords)
    return error(geo, uh, exact)


def stabilised_form(geo, contrast=None, facets="all", **flags):
    """The assembled form of an interface problem, or without `contrast` of a Poisson problem."""
    background = H1(geo.mesh, order=geo.order, dirichlet=".*", **flags)
    space = CutFESpace(background, geo, NEG if contrast is None else None)
    u, v = space.TnT()
    a = BilinearForm(space)
    if contrast is None:
        a += grad(u) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v)
        a += GhostPenalty(geo, u, v, facets=facets)
        return a.Assemble()
    alpha = (contrast, 1)
    for i, part in enumerate((NEG, POS)):
        a += alpha[i] * grad(u[i]) * grad(v[i]) * geo.dx(part)
    a += NitscheInterface(geo, u, v, alpha, weights="harmonic")
    a += GhostPenalty(geo, u, v, scale=alpha, facets=facets)
    return a.Assemble()


def condition_number(a):
    """Of the diagonally scaled matrix, which must be positive definite."""
    free = np.array(list(a.space.FreeDofs()))
    matrix = a.mat.ToDense().NumPy()[np.ix_(free, free)]
    scale = np.diag(matrix) ** -0.5
    eigenvalues = np.linalg.eigvalsh(scale * matrix * scale[:, None])
    assert eigenvalues[0] > 0
    return eigenvalues[-1] / eigenvalues[0]
