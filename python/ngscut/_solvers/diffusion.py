"""Scalar diffusion problems on one side or on both: their forms, checks and solution."""

from collections.abc import Callable, Iterator, Sequence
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
    LinearForm,
    grad,
)
from ngsolve.comp import ProxyFunction, SumOfIntegrals
from numpy.typing import NDArray

from .. import _core
from .._geometry import LevelSetGeometry
from .._measures import Measure
from .._parts import IF, NEG, POS, Part
from .._spaces import CutFESpace
from .._terms.anisotropy import check_definite, is_matrix, magnitude
from .._terms.arguments import Coefficient
from .._terms.boundary_regions import SideBoundary
from .._terms.ghost_penalty import GhostPenalty
from .._terms.interface import NitscheInterface, NitscheInterfaceData, Weights
from .._terms.nitsche import Nitsche
from .._terms.probes import by_element, position, refuse
from .._util.mpi import Communicator
from .distributed_system import DistributedSystem
from .linear_system import LinearSystem, SolverOptions, significant_rows
from .tolerances import LEAST_SHARE, NOTICEABLE_VARIANCE, SMOOTH_SHARE

# Takes the real or the imaginary part of the data.
_Component = Callable[[CoefficientFunction], CoefficientFunction]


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
class DiffusionProblem:
    """The matrix is real, so complex data are solved for as two real right-hand sides."""

    geo: LevelSetGeometry
    sides: Sequence[Subdomain]
    transmission: Transmission | None
    order: int
    penalty: float
    ghost_penalty: float

    @property
    def _ranks(self) -> Communicator:
        return Communicator(self.geo.mesh)

    def solve(self, options: SolverOptions) -> GridFunction:
        for side in self.sides:
            self._check_coefficients(side)
        self._check_components()
        space = self._space(is_complex=False)
        solution = GridFunction(space, name="u")
        options.progress.stage(f"assembling {space.ndof:,} unknowns")
        if not self._is_complex():
            self._solve(space, [(solution, _real)], options)
            return solution
        imaginary = GridFunction(space)
        self._solve(space, [(solution, _real), (imaginary, _imaginary)], options)
        result = GridFunction(self._space(is_complex=True), name="u")
        result.vec.FV().NumPy()[:] = solution.vec.FV().NumPy() + 1j * imaginary.vec.FV().NumPy()
        return result

    def _space(self, is_complex: bool) -> FESpace:
        # Without a ghost penalty, the matrix needs no room for one.
        lean = {} if self.ghost_penalty > 0 else {"dgjumps": False}
        background = H1(self.geo.mesh, order=self.order, complex=is_complex, **lean)
        part = None if self.transmission else NEG
        return CutFESpace(background, self.geo, part, overlap=self.ghost_penalty > 0)

    def _is_complex(self) -> bool:
        data = [datum for side in self.sides for datum in (side.f, side.dirichlet, side.neumann)]
        if self.transmission:
            data += [self.transmission.jump, self.transmission.flux_jump]
        return any(datum.is_complex for datum in data)

    def _solve(
        self,
        space: FESpace,
        unknowns: Sequence[tuple[GridFunction, _Component]],
        options: SolverOptions,
    ) -> None:
        if space.ndofglobal == 0:
            return
        u, v = space.TnT()
        if not self.transmission:
            u, v = [u], [v]
        form, loads = BilinearForm(space), [LinearForm(space) for _ in unknowns]
        for term in self._bilinear_terms(u, v):
            form += term
        for load, (solution, component) in zip(loads, unknowns, strict=True):
            for term in self._linear_terms(v, component):
                load += term
            with self._ranks.collectively():
                load.Assemble()
            self._set_boundary_values(solution, component)
        with self._ranks.collectively():
            form.Assemble()

        tasks = [
            (solution.vec, load.vec) for (solution, _), load in zip(unknowns, loads, strict=True)
        ]
        if self._ranks.distributed:
            DistributedSystem(form, self._free_dofs(form)).solve(tasks)
        else:
            LinearSystem(form, self._free_dofs(form)).solve(self.geo, tasks, options)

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
        if self.transmission and self.ghost_penalty == 0:
            free &= significant_rows(form, self.geo, ranges)
        return free

    def _bilinear_terms(
        self, u: Sequence[ProxyFunction], v: Sequence[ProxyFunction]
    ) -> Iterator[SumOfIntegrals]:
        geo = self.geo
        for side, trial, test in zip(self.sides, u, v, strict=True):
            alpha = side.beta * side.alpha
            if is_matrix(alpha):
                yield (alpha * grad(trial)) * grad(test) * geo.dx(side.part)
            else:
                yield alpha * (grad(trial) * grad(test)) * geo.dx(side.part)
            if self.ghost_penalty > 0:
                scale = self.ghost_penalty * side.beta * self._extended(side)
                yield GhostPenalty(geo, trial, test, side.part, scale)
            for method in self._boundary_methods(side, test):
                yield method.bilinear([trial], [test])
            for region in side.boundary.natural if _is_given(side.robin) else ():
                yield side.beta * side.robin * region.indicator * trial * test * region.measure
        if self.transmission:
            yield NitscheInterface(geo, u, v, **self._interface_arguments(self.transmission))

    def _linear_terms(
        self, v: Sequence[ProxyFunction], component: _Component
    ) -> Iterator[SumOfIntegrals]:
        for side, test in zip(self.sides, v, strict=True):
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
            "penalty": self.penalty,
        }

    def _boundary_methods(self, side: Subdomain, v: ProxyFunction) -> list[Nitsche]:
        # The outer boundary of an interface problem gets the penalty of infinite contrast.
        boost: Coefficient = 2 if self.transmission else 1
        if self.ghost_penalty == 0:
            share = self.geo.cut_ratio if side.part == NEG else 1 - self.geo.cut_ratio
            boost /= share + LEAST_SHARE
        alpha = side.beta * side.alpha
        return [region.nitsche(v, alpha, self.penalty, boost) for region in side.boundary.weak]

    def _set_boundary_values(self, solution: GridFunction, component: _Component) -> None:
        everywhere = self.geo.mesh.Boundaries(".*")
        fields = solution.components if self.transmission else [solution]
        with self.geo:
            for side, field in zip(self.sides, fields, strict=True):
                elements = side.boundary.strong
                if any(self._ranks.gather(elements.NumSet())):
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

    def _extended(self, side: Subdomain) -> Coefficient:
        """The size of α, and its mean where its formula is not positive beyond the side."""
        if not isinstance(side.alpha, CoefficientFunction):
            return side.alpha
        size, measure = magnitude(side.alpha), self.geo.dx(side.part, order=1)
        shares = [by_element(self.geo.mesh, f, measure).sum() for f in (1, size)]
        volume, total = np.sum(self._ranks.gather(shares), axis=0)
        return IfPos(size, size, total / volume if volume > 0 else 1)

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

    def _check_components(self) -> None:
        constrained = np.zeros(self.geo.mesh.ne, bool)
        for side in self.sides:
            for region in side.boundary.dirichlet:
                constrained |= self._elements_with(region.indicator, region.measure)
            for region in side.boundary.natural if _is_given(side.robin) else ():
                constrained |= self._elements_with(side.robin * region.indicator, region.measure)
        vertex = _core.solvers.find_floating_component(
            self.geo._core, self.transmission is None, constrained
        )
        self._ranks.refuse(
            None
            if vertex is None
            else f"the problem is singular: the piece of the domain at "
            f"{position(self.geo.mesh, vertex)} has no Dirichlet or Robin boundary; "
            "extend dirichlet_on to it or give robin"
        )

    def _elements_with(self, function: CoefficientFunction, measure: Measure) -> NDArray[np.bool_]:
        """The elements on which the integral of a function is positive."""
        return by_element(self.geo.mesh, function, measure) > 0


def _is_given(coefficient: Coefficient) -> bool:
    return isinstance(coefficient, CoefficientFunction) or coefficient != 0


def _real(function: CoefficientFunction) -> CoefficientFunction:
    return function.real if function.is_complex else function


def _imaginary(function: CoefficientFunction) -> CoefficientFunction:
    return function.imag if function.is_complex else CoefficientFunction(0)
