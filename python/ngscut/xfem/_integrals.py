"""Integrals and integrators whose domain is a dictionary with a level set and a domain type."""

from collections.abc import Mapping
from typing import Any

import ngsolve
from ngsolve import BFI, LFI, VOL, BitArray, CoefficientFunction, GridFunction, Mesh, Region, Vector
from ngsolve.comp import VorB

from ._domains import POS, check_mesh
from ._measures import CutDifferentialSymbol, _Symbol, check_domain, dCut, dFacetPatch

Domain = Mapping[str, Any]


def _measure(domain: Domain, order: int = -1, time_order: int = -1, **keywords: Any) -> Any:
    """The dictionary's own orders, if it has them, go before the arguments."""
    if check_domain(domain).get("order", -1) in (-1, None):
        domain = {**domain, "order": domain.get("force_intorder", order)}
    if domain.get("time_order", -1) in (-1, None):
        domain = {**domain, "time_order": time_order}
    return CutDifferentialSymbol()(domain, **keywords)


def _as_function(value: Any) -> CoefficientFunction:
    return value if isinstance(value, CoefficientFunction) else CoefficientFunction(value)


def _dispatch(cut: Any, plain: Any, first: Any, args: tuple[Any, ...], kwargs: Any) -> Any:
    if isinstance(first, Mapping):
        return cut(first, *args, **kwargs)
    return plain(*args, **kwargs) if first is None else plain(first, *args, **kwargs)


def Integrate(levelset_domain: Any = None, *args: Any, **kwargs: Any) -> Any:
    """NGSolve's `Integrate`, which also takes a dictionary as its first argument.

    The dictionary has the entries "levelset" and "domain_type", and may have an "order". It is
    followed by `cf`, `mesh`, `VOL_or_BND=VOL`, `order=5`, `time_order=-1`, `region_wise=False`,
    `element_wise=False`, `heapsize`, `deformation=None` and `ip_container=None`; see `IntegrateX`.
    """
    if isinstance(levelset_domain, _Symbol):
        levelset_domain = CoefficientFunction(1) * levelset_domain
    return _dispatch(_integrate, ngsolve.Integrate, levelset_domain, args, kwargs)


def _integrate(
    levelset_domain: Domain,
    cf: Any,
    mesh: Mesh,
    VOL_or_BND: VorB = VOL,
    order: int = 5,
    time_order: int = -1,
    region_wise: bool = False,
    element_wise: bool = False,
    heapsize: int = 1000000,
    deformation: GridFunction | None = None,
    ip_container: list[Any] | None = None,
) -> Any:
    measure = _measure(levelset_domain, order, time_order, vb=VOL_or_BND, deformation=deformation)
    cf = _as_function(cf)
    check_mesh(mesh)
    if ip_container is not None:
        ip_container.extend(measure._point_list(mesh, 5))
    if cf.dim == 1:
        return ngsolve.Integrate(cf * measure, mesh, element_wise=element_wise)
    if element_wise:
        raise ValueError(f"element_wise needs a scalar function, got {cf.dim} components")
    return Vector([ngsolve.Integrate(cf[i] * measure, mesh) for i in range(cf.dim)])


def IntegrateX(
    levelset_domain: Domain,
    mesh: Mesh,
    cf: Any = 0.0,
    deformation: GridFunction | None = None,
    ip_container: list[Any] | None = None,
    element_wise: bool = False,
    heapsize: int = 1000000,
) -> Any:
    """Integrates a function over one part of a cut mesh.

    Args:
        levelset_domain: Has the entries "levelset" and "domain_type", and may have an "order".
        mesh: The mesh.
        cf: The integrand.
        deformation: Replaces the one set on the mesh.
        ip_container: A list, to which the quadrature points are appended as MeshPoints.
        element_wise: Returns a vector with the integral over each element.
        heapsize: Has no effect.
    """
    options: dict[str, Any] = {"deformation": deformation, "ip_container": ip_container}
    return _integrate(levelset_domain, cf, mesh, order=-1, element_wise=element_wise, **options)


def IntegrationPointExtrema(
    levelset_domain: Domain, mesh: Mesh, cf: Any = 0.0, heapsize: int = 1000000
) -> tuple[float, float]:
    """The least and the greatest value of `cf` at the quadrature points of a domain.

    An empty domain gives infinity and its negative.
    """
    return _measure(levelset_domain)._extrema(check_mesh(mesh), _as_function(cf))


def _integral(
    levelset_domain: Domain,
    form: CoefficientFunction,
    VOL_or_BND: VorB = VOL,
    element_boundary: bool = False,
    skeleton: bool = False,
    definedon: Region | None = None,
    definedonelements: BitArray | None = None,
    deformation: GridFunction | None = None,
    **orders: int,
) -> Any:
    measure = _measure(
        levelset_domain,
        vb=VOL_or_BND,
        element_boundary=element_boundary,
        skeleton=skeleton,
        definedon=definedon,
        definedonelements=definedonelements,
        deformation=deformation,
        **orders,
    )
    return (_as_function(form) * measure)[0]


def SymbolicCutBFI(levelset_domain: Domain, *args: Any, **kwargs: Any) -> BFI:
    """A term of a BilinearForm on the domain that a dictionary describes; see `SymbolicBFI`."""
    return _integral(levelset_domain, *args, **kwargs).MakeBFI()


def SymbolicCutLFI(levelset_domain: Domain, *args: Any, **kwargs: Any) -> LFI:
    """A term of a LinearForm on the domain that a dictionary describes; see `SymbolicBFI`."""
    return _integral(levelset_domain, *args, **kwargs).MakeLFI()


def SymbolicBFI(levelset_domain: Any = None, *args: Any, **kwargs: Any) -> BFI:
    """NGSolve's `SymbolicBFI`, which also takes a dictionary as its first argument.

    The dictionary has the entries "levelset" and "domain_type", and may have an "order". It is
    followed by `form`, `VOL_or_BND`, `element_boundary`, `skeleton`, `definedon`,
    `definedonelements`, `deformation` and `dCut`'s keywords `order` and `time_order`.
    """
    return _dispatch(SymbolicCutBFI, ngsolve.SymbolicBFI, levelset_domain, args, kwargs)


def SymbolicLFI(levelset_domain: Any = None, *args: Any, **kwargs: Any) -> LFI:
    """NGSolve's `SymbolicLFI`, which also takes a dictionary first, as `SymbolicBFI` does."""
    return _dispatch(SymbolicCutLFI, ngsolve.SymbolicLFI, levelset_domain, args, kwargs)


def SymbolicFacetPatchBFI(
    form: CoefficientFunction,
    force_intorder: int = -1,
    time_order: int = -1,
    skeleton: bool = True,
    definedonelements: BitArray | None = None,
    deformation: GridFunction | None = None,
    downscale: float | None = None,
) -> BFI:
    """A term of a BilinearForm on inner facets or, with `skeleton=False`, on `dFacetPatch`.

    `force_intorder` sets the quadrature order; the other arguments are those of `dFacetPatch`.
    """
    where: dict[str, Any] = {"definedonelements": definedonelements, "deformation": deformation}
    where["time_order"] = time_order
    if skeleton:
        measure: _Symbol = dCut(CoefficientFunction(1), POS, skeleton=True, **where)
    else:
        measure = dFacetPatch(downscale=downscale, **where)
    return (form * measure.order(force_intorder))[0].MakeBFI()
