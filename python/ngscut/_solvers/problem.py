"""The course of a one-call solver, from the checks of its data to the solution."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from ngsolve import (
    VOL,
    BilinearForm,
    BitArray,
    CoefficientFunction,
    FESpace,
    GridFunction,
    IfPos,
    LinearForm,
)
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .. import _core
from .._geometry import LevelSetGeometry
from .._parts import Part
from .._terms.arguments import Coefficient
from .._terms.ghost_penalty import Facets, GhostPenalty
from .._terms.probes import by_element
from .._util.masks import as_mask
from .._util.mpi import Communicator
from .components import Loose
from .distributed_system import DistributedSystem
from .linear_system import LinearSystem, SolverOptions
from .petsc import require_petsc

# Takes the real or the imaginary part of the data.
Component: TypeAlias = Callable[[CoefficientFunction], CoefficientFunction]


@dataclass(frozen=True)
class Method:
    """The parameters of the discretisation."""

    order: int
    penalty: float
    ghost_penalty: float
    facets: Facets
    loose: Loose = "raise"


@dataclass(frozen=True)
class Problem(ABC):
    """The matrix is real, so complex data are solved for as two real right-hand sides."""

    geo: LevelSetGeometry
    method: Method

    @abstractmethod
    def _check(self) -> None:
        """Raises for data with which the problem has no solution, or several."""

    @abstractmethod
    def _held_elements(self) -> BitArray | None:
        """Those of the pieces that boundary conditions hold, if others are to be left out."""

    @cached_property
    def _kept(self) -> BitArray | None:
        return self._held_elements()

    def _on_kept(self, terms: SumOfIntegrals) -> SumOfIntegrals:
        if self._kept is None:
            return terms
        return _core.solvers.within(terms, self.geo._core, self._kept)

    @abstractmethod
    def _space(self, is_complex: bool) -> FESpace: ...

    @abstractmethod
    def _data(self) -> Iterable[CoefficientFunction]:
        """All that may be complex."""

    @abstractmethod
    def _bilinear_terms(self, u: Any, v: Any) -> Iterable[SumOfIntegrals]: ...

    @abstractmethod
    def _linear_terms(self, v: Any, component: Component) -> Iterable[SumOfIntegrals]: ...

    def _start(self, space: FESpace, component: Component) -> GridFunction:
        """A function that has the solution's values on the unknowns that are not free."""
        return GridFunction(space, name="u")

    def _free_dofs(self, form: BilinearForm) -> BitArray:
        return form.space.FreeDofs()

    @property
    def _ranks(self) -> Communicator:
        return Communicator(self.geo.mesh)

    def _ghost_penalty(
        self, u: ProxyFunction, v: ProxyFunction, part: Part, modulus: Coefficient
    ) -> SumOfIntegrals:
        """Where the formula of `modulus` is not positive beyond the side, its mean stands in."""
        if isinstance(modulus, CoefficientFunction):
            measure = self.geo.dx(part, order=1)
            shares = [by_element(self.geo.mesh, f, measure).sum() for f in (1, modulus)]
            volume, total = np.sum(self._ranks.gather(shares), axis=0)
            modulus = IfPos(modulus, modulus, total / volume if volume > 0 else 1)
        scale = self.method.ghost_penalty * modulus
        # The one neighbour that an element is tied to might be left out.
        facets = self.method.facets if self._kept is None else "all"
        return GhostPenalty(self.geo, u, v, part, scale, facets=facets)

    def solve(self, options: SolverOptions) -> GridFunction:
        settings = self.method, options.solver, options.tolerance, options.max_steps, options.petsc
        self._ranks.require_same("options to a solver", settings)
        if options.solver == "iterative" and self._ranks.distributed:
            require_petsc(self.geo.mesh, "solver='iterative'")
        self._check()
        if self._kept is not None:
            options.progress.stage("leaving out loose pieces")
        space = self._space(is_complex=False)
        if not any(self._ranks.gather(any(datum.is_complex for datum in self._data()))):
            return self._solve(space, [_real], options)[0]
        real, imaginary = (
            part.vec.FV().NumPy().copy()
            for part in self._solve(space, [_real, _imaginary], options)
        )
        result = GridFunction(self._space(is_complex=True), name="u")
        result.vec.FV().NumPy()[:] = real + 1j * imaginary
        return result

    def _solve(
        self, space: FESpace, components: Sequence[Component], options: SolverOptions
    ) -> list[GridFunction]:
        options.progress.stage(f"assembling {space.ndofglobal:,} unknowns")
        if space.ndofglobal == 0:
            return [GridFunction(space, name="u") for _ in components]
        u, v = space.TnT()
        form, loads = BilinearForm(space), [LinearForm(space) for _ in components]
        for term in self._bilinear_terms(u, v):
            form += self._on_kept(term)
        for load, component in zip(loads, components, strict=True):
            for term in self._linear_terms(v, component):
                load += self._on_kept(term)
            with self._ranks.collectively():
                load.Assemble()
        solutions = [self._start(space, component) for component in components]
        with self._ranks.collectively():
            form.Assemble()

        tasks = [(uh.vec, load.vec) for uh, load in zip(solutions, loads, strict=True)]
        free = self._free_dofs(form)
        if self._kept is not None:
            own = as_mask(_core.solvers.dofs_of(space, VOL, self._kept))
            kept = BitArray(self._ranks.anywhere(space, own).tolist())
            free = free & kept
            for solution in solutions:
                solution.vec.FV().NumPy()[~as_mask(kept)] = 0
        system = DistributedSystem if self._ranks.distributed else LinearSystem
        system(form, free).solve(self.geo, tasks, options)
        return solutions


def _real(function: CoefficientFunction) -> CoefficientFunction:
    return function.real if function.is_complex else function


def _imaginary(function: CoefficientFunction) -> CoefficientFunction:
    if function.is_complex:
        return function.imag
    return CoefficientFunction((0,) * function.dim if function.shape else 0)
