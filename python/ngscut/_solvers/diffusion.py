"""Scalar diffusion problems on one side or on both: their forms, checks and solution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from ngsolve import (
    BND,
    H1,
    BilinearForm,
    BitArray,
    CoefficientFunction,
    FESpace,
    GridFunction,
    IfPos,
    Integrate,
    grad,
)
from ngsolve.comp import ProxyFunction, SumOfIntegrals
from numpy.typing import NDArray

from .. import _core
from .._parts import IF, NEG, POS, Part
from .._spaces import CutFESpace
from .._terms.anisotropy import check_definite, is_matrix, magnitude
from .._terms.arguments import Coefficient, may_be_nonzero
from .._terms.boundary_regions import SideBoundary
from .._terms.interface import NitscheInterface, NitscheInterfaceData, Weights
from .._terms.nitsche import Nitsche
from .._terms.probes import by_element, refuse
from .components import Components
from .linear_system import significant_rows
from .problem import Component, Problem
from .tolerances import LEAST_SHARE, NOTICEABLE_VARIANCE, SMOOTH_SHARE


@dataclass(frozen=True)
class Subdomain:
    """-div(α ∇u) = f, with u = dirichlet or α ∂u/∂n + robin u = neumann on the boundary."""

    part: Part
    boundary: SideBoundary
    alpha: Coefficient
    beta: float
    robin: Coefficient
    f: CoefficientFunction
    dirichlet: CoefficientFunction
    neumann: CoefficientFunction


@dataclass(frozen=True)
class Transmission:
    """The conditions between two sides."""

    weights: Weights
    jump: CoefficientFunction
    flux_jump: CoefficientFunction


@dataclass(frozen=True)
class DiffusionProblem(Problem):
    sides: Sequence[Subdomain]
    transmission: Transmission | None

    def _check(self) -> None:
        for side in self.sides:
            self._check_coefficients(side)

    def _space(self, is_complex: bool) -> FESpace:
        is_stabilised = self.method.ghost_penalty > 0
        # Without a ghost penalty, the matrix needs no room for one.
        lean = {} if is_stabilised else {"dgjumps": False}
        background = H1(self.geo.mesh, order=self.method.order, complex=is_complex, **lean)
        part = None if self.transmission else NEG
        return CutFESpace(background, self.geo, part, overlap=is_stabilised)

    def _data(self) -> Iterator[CoefficientFunction]:
        for side in self.sides:
            yield from (side.f, side.dirichlet, side.neumann)
        if self.transmission:
            yield from (self.transmission.jump, self.transmission.flux_jump)

    def _per_side(self, w: Any) -> Sequence[ProxyFunction]:
        return w if self.transmission else [w]

    def _free_dofs(self, form: BilinearForm) -> BitArray:
        factors = form.space.components if self.transmission else [form.space]
        ends = [0, *accumulate(factor.ndof for factor in factors)]
        ranges = list(map(slice, ends, ends[1:]))
        free = BitArray(form.space.ndof)
        for side, factor, dofs in zip(self.sides, factors, ranges, strict=True):
            if factor.ndof > 0:
                fixed = _core.solvers.dofs_of(factor, BND, side.boundary.strong)
                free[dofs] = factor.FreeDofs() & ~fixed
        # Between two sides the larger one has the flux, so that the unknowns of a sliver can go.
        if self.transmission and self.method.ghost_penalty == 0:
            free &= significant_rows(form, self.geo, ranges)
        return free

    def _bilinear_terms(self, u: Any, v: Any) -> Iterator[SumOfIntegrals]:
        geo = self.geo
        for side, trial, test in zip(self.sides, self._per_side(u), self._per_side(v), strict=True):
            alpha = side.beta * side.alpha
            if is_matrix(alpha):
                yield (alpha * grad(trial)) * grad(test) * geo.dx(side.part)
            else:
                yield alpha * (grad(trial) * grad(test)) * geo.dx(side.part)
            if self.method.ghost_penalty > 0:
                yield self._ghost_penalty(trial, test, side.part, magnitude(alpha))
            for method in self._boundary_methods(side, test):
                yield method.bilinear([trial], [test])
            for region in side.boundary.natural if may_be_nonzero(side.robin) else ():
                yield side.beta * side.robin * region.indicator * trial * test * region.measure
        if self.transmission:
            yield NitscheInterface(geo, u, v, **self._interface_arguments(self.transmission))

    def _linear_terms(self, v: Any, component: Component) -> Iterator[SumOfIntegrals]:
        for side, test in zip(self.sides, self._per_side(v), strict=True):
            yield side.beta * component(side.f) * test * self.geo.dx(side.part)
            for method in self._boundary_methods(side, test):
                yield method.datum(component(side.dirichlet), [test]) * method.measure
            for region in side.boundary.natural:
                flux = IfPos(region.indicator, component(side.neumann), 0)
                yield side.beta * flux * test * region.measure
        if conditions := self.transmission:
            yield NitscheInterfaceData(
                self.geo,
                v,
                jump=component(conditions.jump),
                flux_jump=component(conditions.flux_jump),
                **self._interface_arguments(conditions),
            )

    def _interface_arguments(self, conditions: Transmission) -> dict[str, Any]:
        return {
            "alpha": [side.alpha for side in self.sides],
            "beta": [side.beta for side in self.sides],
            "weights": conditions.weights,
            "penalty": self.method.penalty,
        }

    def _boundary_methods(self, side: Subdomain, v: ProxyFunction) -> list[Nitsche]:
        # The outer boundary of an interface problem gets the penalty of infinite contrast.
        boost: Coefficient = 2 if self.transmission else 1
        if self.method.ghost_penalty == 0:
            share = self.geo.cut_ratio if side.part == NEG else 1 - self.geo.cut_ratio
            boost /= share + LEAST_SHARE
        alpha = side.beta * side.alpha
        return [
            region.nitsche(v, alpha, self.method.penalty, boost) for region in side.boundary.weak
        ]

    def _start(self, space: FESpace, component: Component) -> GridFunction:
        solution = super()._start(space, component)
        everywhere = self.geo.mesh.Boundaries(".*")
        fields = solution.components if self.transmission else [solution]
        for side, field in zip(self.sides, fields, strict=True):
            elements = side.boundary.strong
            if any(self._ranks.gather(elements.NumSet())):
                with self.geo:
                    if self._ranks.distributed:
                        # Set exchanges messages, so data that raise must do so before it.
                        region = self.geo.ds_outer(side.part, definedonelements=elements)
                        with self._ranks.collectively():
                            Integrate(side.dirichlet * region, self.geo.mesh)
                    share = _core.solvers.local_function(field.space)
                    share.Set(
                        component(side.dirichlet), definedon=everywhere, definedonelements=elements
                    )
                    field.vec.FV().NumPy()[:] = self._ranks.add_up(
                        field.space, share.vec.FV().NumPy()
                    )
        return solution

    def _check_coefficients(self, side: Subdomain) -> None:
        alpha = side.alpha
        if isinstance(alpha, CoefficientFunction):
            for measure in (self.geo.dx(side.part), self.geo.ds()):
                if is_matrix(alpha):
                    check_definite(self.geo.mesh, alpha, measure, str(side.part))
                else:
                    demand = f"alpha must be positive on {side.part}"
                    refuse(self.geo.mesh, IfPos(alpha, 0, 1), measure, demand)
            if side.part == POS and side.alpha is self.sides[0].alpha:
                for entry in range(alpha.dim):
                    self._check_continuity(alpha[entry])
        if isinstance(side.robin, CoefficientFunction):
            for region in side.boundary.natural:
                negative = IfPos(-side.robin, region.indicator, 0)
                refuse(self.geo.mesh, negative, region.measure, "robin must be zero or positive")

    def _check_continuity(self, alpha: CoefficientFunction) -> None:
        """Refuses one function that jumps, as it has no values of either side on the interface."""
        cut = self.geo.Elements(IF)

        def moments(part: Part) -> list[NDArray[np.float64]]:
            measure = self.geo.dx(part, definedonelements=cut)
            return [by_element(self.geo.mesh, f, measure) for f in (1, alpha, alpha * alpha)]

        def scatter(volume: Any, first: Any, second: Any) -> float:
            return sum(
                self._ranks.gather((second - first**2 / np.where(volume > 0, volume, 1)).sum())
            )

        neg, pos = np.array(moments(NEG)), np.array(moments(POS))
        total = scatter(*(neg + pos))
        if (
            total > NOTICEABLE_VARIANCE * sum(self._ranks.gather((neg + pos)[2].sum()))
            and scatter(*neg) + scatter(*pos) < SMOOTH_SHARE * total
        ):
            raise ValueError("alpha jumps across the interface; give it as a (NEG, POS) pair")

    def _held_elements(self) -> BitArray | None:
        mesh = self.geo.mesh
        held = np.zeros(mesh.ne)
        for side in self.sides:
            for region in side.boundary.dirichlet:
                held += by_element(mesh, region.indicator, region.measure) > 0
            for region in side.boundary.natural if may_be_nonzero(side.robin) else ():
                held += by_element(mesh, side.robin * region.indicator, region.measure) > 0
        components = Components(self.geo, negative_only=self.transmission is None)
        return components.held(
            components.totals(held) == 0,
            self.method.loose,
            "has no Dirichlet or Robin boundary; extend dirichlet_on to it or give robin",
        )
