"""Linear elasticity on one side: its forms, and the check for rigid motions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
from ngsolve import (
    CF,
    BitArray,
    CoefficientFunction,
    FESpace,
    Grad,
    GridFunction,
    Id,
    IfPos,
    InnerProduct,
    Integrate,
    Norm,
    Sym,
    Trace,
    VectorH1,
    x,
    y,
    z,
)
from ngsolve.comp import ProxyFunction, SumOfIntegrals
from numpy.typing import NDArray

from .. import _core
from .._parts import NEG
from .._quality import GeometryWarning
from .._spaces import CutFESpace
from .._terms.arguments import Coefficient, may_be_nonzero
from .._terms.boundary_regions import BoundaryRegion, BoundarySpec, common_order, split_by_places
from .._terms.nitsche import Nitsche, dot
from .._terms.probes import by_element, refuse
from .._util.calls import warn_caller
from .._util.masks import as_mask
from .components import Components
from .problem import Component, Problem
from .tolerances import LEAST_HOLD, ROUGH_PLACE


@dataclass(frozen=True)
class Condition:
    """A vector on some places of the boundary; None stands for a component that is not given."""

    places: Sequence[BoundarySpec]
    values: Sequence[CoefficientFunction | None]
    name: str = ""


@dataclass(frozen=True)
class Material:
    young: Coefficient
    poisson: Coefficient
    plane_stress: bool

    @cached_property
    def mu(self) -> Coefficient:
        return self.young / (2 + 2 * self.poisson)

    @cached_property
    def lam(self) -> Coefficient:
        """Lamé's first parameter."""
        return 2 * self.mu * self.poisson / (1 - (1 if self.plane_stress else 2) * self.poisson)

    @cached_property
    def modulus(self) -> Coefficient:
        """The squared traction is at most this times the density of the energy."""
        return 2 * self.mu + self.lam

    def stress(self, w: Any) -> CoefficientFunction:
        return 2 * self.mu * Sym(Grad(w)) + self.lam * Trace(Grad(w)) * Id(w.dim)


@dataclass(frozen=True)
class _Support:
    """A region, and by component: where it is fixed (1) or not (0), to what, and its traction."""

    region: BoundaryRegion
    masks: Sequence[Coefficient]
    displacement: CoefficientFunction
    traction: CoefficientFunction
    #: By the number of each condition that it meets.
    indicators: dict[int, Coefficient]

    @property
    def holds(self) -> bool:
        return any(map(may_be_nonzero, self.masks))


@dataclass(frozen=True)
class ElasticityProblem(Problem):
    """Nitsche's method imposes all displacements, as it can leave single components free."""

    material: Material
    force: CoefficientFunction
    fixed: Sequence[Condition]
    traction: Sequence[Condition]

    @cached_property
    def _supports(self) -> list[_Support]:
        conditions = [*self.fixed, *self.traction]
        places = [condition.places for condition in conditions]
        name = "a place in fixed or traction"
        supports = []
        for region, indicators in split_by_places(self.geo, name, places, self.method.order):
            masks: list[Coefficient] = [0] * self.geo.mesh.dim
            displacement, traction = ([CF(0)] * len(masks) for _ in range(2))
            # A later displacement replaces an earlier one, and any one replaces a traction.
            for i, indicator in sorted(indicators.items()):
                for axis, value in enumerate(conditions[i].values):
                    if value is None:
                        continue
                    if i < len(self.fixed):
                        masks[axis] = 1 - (1 - masks[axis]) * (1 - indicator)
                        displacement[axis] = _where(indicator, value, displacement[axis])
                    else:
                        load = _where(indicator, value, CF(0))
                        traction[axis] = traction[axis] + _where(masks[axis], CF(0), load)
            supports.append(
                _Support(region, masks, CF(tuple(displacement)), CF(tuple(traction)), indicators)
            )
        return supports

    def _space(self, is_complex: bool) -> FESpace:
        background = VectorH1(self.geo.mesh, order=self.method.order, complex=is_complex)
        return CutFESpace(background, self.geo, NEG, overlap=True)

    def _data(self) -> Iterator[CoefficientFunction]:
        yield self.force
        for support in self._supports:
            yield from (support.displacement, support.traction)

    def _nitsche(self, support: _Support, v: ProxyFunction) -> Nitsche:
        def law(w: Any, normal: CoefficientFunction) -> CoefficientFunction:
            return self.material.stress(w) * normal

        method = support.region.nitsche(v, self.material.modulus, self.method.penalty, law=law)
        projection = [
            mask if i == j else 0 for i, mask in enumerate(support.masks) for j in range(v.dim)
        ]
        return replace(method, jumps=[CF(tuple(projection), dims=(v.dim, v.dim))])

    def _bilinear_terms(self, u: Any, v: Any) -> Iterator[SumOfIntegrals]:
        yield InnerProduct(self.material.stress(u), Grad(v)).Compile() * self.geo.dx(NEG)
        yield self._ghost_penalty(u, v, NEG, self.material.modulus)
        for support in self._supports:
            if support.holds:
                yield self._nitsche(support, v).bilinear([u], [v])

    def _linear_terms(self, v: Any, component: Component) -> Iterator[SumOfIntegrals]:
        yield dot(component(self.force), v) * self.geo.dx(NEG)
        for support in self._supports:
            term = dot(component(support.traction), v)
            if support.holds:
                term += self._nitsche(support, v).datum(component(support.displacement), [v])
            yield term * support.region.measure

    def state(self) -> tuple[int, list[float]]:
        """Changes with the geometry, and with the Parameters that stresses and reactions read."""
        data = [CF(self.material.young), CF(self.material.poisson)]
        for support in self._supports:
            data += [support.displacement, *map(CF, support.masks)]
        values = [value for datum in data for value in _core.solvers.parameters_in(datum)]
        return self.geo._core.version, values

    def reaction(self, u: GridFunction, places: Sequence[BoundarySpec] | None) -> NDArray[Any]:
        """Nitsche's flux on what is fixed there. With its penalty, it balances the loads."""
        dim = self.geo.mesh.dim
        # A condition that gives no component only splits the regions.
        window = [] if places is None else [Condition(places, [None] * dim)]
        problem = replace(self, traction=[*self.traction, *window])
        last = len(self.fixed) + len(self.traction)
        supports = [
            s for s in problem._supports if s.holds and (not window or last in s.indicators)
        ]
        if not supports:
            raise ValueError("nothing is fixed there, so there is no reaction")
        total = np.zeros(dim)
        for support in supports:
            method = self._nitsche(support, u.space.TestFunction())
            excess = method.jumps[0] * (u - support.displacement)
            flux = method.fluxes[0] * method.laws[0](u, method.normal) - method.stiffness * excess
            measure = support.region.measure(order=common_order(self.geo, self.method.order))
            share = support.indicators.get(last, 1)
            total = total + np.array(
                Integrate(self._on_kept(share * (method.jumps[0] * flux) * measure), self.geo.mesh)
            )
        return np.sum(self._ranks.gather(total), axis=0)

    def _check(self) -> None:
        young, poisson = self.material.young, self.material.poisson
        for value, demand in (
            (young, "E must be positive"),
            ((1 + poisson) * (0.5 - poisson), "nu must lie between -1 and 0.5"),
        ):
            for measure in (self.geo.dx(NEG), self.geo.ds()):
                if isinstance(value, CoefficientFunction):
                    refuse(self.geo.mesh, IfPos(value, 0, 1), measure, demand)

    def _held_elements(self) -> BitArray | None:
        components = Components(self.geo, negative_only=True)
        eigenvalues = np.linalg.eigvalsh(self._holds_on_rigid_motions(components))
        held = components.held(
            ~(eigenvalues[:, 0] > LEAST_HOLD * eigenvalues[:, -1]),
            self.method.loose,
            "can move or turn as a rigid body; extend fixed to it, or fix more components",
        )
        for number, condition in enumerate([*self.fixed, *self.traction]):
            self._check_place(number, condition)
        if held is not None:
            self._check_skipped_loads(held)
        return held

    def _check_skipped_loads(self, held: BitArray) -> None:
        """A load that has come loose makes a structure look stiff."""
        for support in self._supports:
            loads = by_element(self.geo.mesh, Norm(support.traction), support.region.measure)
            if any(self._ranks.gather(loads[~as_mask(held)].any())):
                warn_caller(
                    'loose="skip" leaves out a piece on which a traction acts.', UserWarning
                )
                return

    def _check_place(self, number: int, condition: Condition) -> None:
        """Warns if the quadrature points miss it, or if others would give it another area."""
        areas = np.zeros(2)
        for support in self._supports:
            if (indicator := support.indicators.get(number)) is None:
                continue
            measures = [support.region.measure]
            if isinstance(indicator, CoefficientFunction):
                measures.append(measures[0](order=common_order(self.geo, self.method.order) + 3))
            # A named place has one area, which counts for both rules.
            areas += [by_element(self.geo.mesh, indicator, each).sum() for each in measures]
        area, other = np.sum(self._ranks.gather(areas), axis=0)
        if area == 0:
            doubt = "has no share in the boundary of NEG, and so has no effect"
        elif abs(other - area) > ROUGH_PLACE * area:
            doubt = (
                f"is too small for the mesh: two rules find the areas {area:.3g} and {other:.3g}"
            )
        else:
            return
        advice = "A face that the Shape names is exact on any mesh."
        warn_caller(f"The place of {condition.name} {doubt}. {advice}", GeometryWarning)

    def _holds_on_rigid_motions(self, components: Components) -> NDArray[np.float64]:
        """For each piece, the Gram matrix of the rigid motions on what is fixed of it."""
        mesh = self.geo.mesh
        points = mesh.ngmesh.Coordinates() if mesh.nv else np.empty((0, mesh.dim))
        ends = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
        corners = self._ranks.gather(ends)
        low, high = np.min(corners, axis=0)[0], np.max(corners, axis=0)[1]
        centre, size = (low + high) / 2, float(max(high - low))
        linears = [CF(1), *((axis - c) / size for axis, c in zip((x, y, z), centre, strict=False))]
        motions = _rigid_motions(mesh.dim)
        gram = np.zeros((components.count, len(motions), len(motions)))

        @cache
        def moment(number: int, mask: Coefficient, i: int, j: int) -> NDArray[np.float64]:
            measure = self._supports[number].region.measure
            return components.totals(by_element(mesh, mask * linears[i] * linears[j], measure))

        for number, support in enumerate(self._supports):
            for axis, mask in enumerate(support.masks):
                for i, j in product(range(len(linears)), repeat=2):
                    factors = np.outer(motions[:, axis, i], motions[:, axis, j])
                    if factors.any() and may_be_nonzero(mask):
                        gram += moment(number, mask, *sorted((i, j)))[:, None, None] * factors
        return gram


def _rigid_motions(dim: int) -> NDArray[np.float64]:
    """By motion and component, the coefficients of 1, x, y and z."""
    motions = np.zeros((dim * (dim + 1) // 2, dim, dim + 1))
    motions[range(dim), range(dim), 0] = 1
    for motion, (i, j) in zip(motions[dim:], combinations(range(dim), 2), strict=True):
        motion[i, 1 + j], motion[j, 1 + i] = 1, -1
    return motions


def _where(
    indicator: Coefficient, inside: CoefficientFunction, outside: CoefficientFunction
) -> CoefficientFunction:
    """Reads neither function where it does not hold."""
    if isinstance(indicator, CoefficientFunction):
        return IfPos(indicator, inside, outside)
    return inside if indicator else outside
