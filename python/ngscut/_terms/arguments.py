"""Checks of what terms and solvers take: trial and test functions, coefficients and data."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

from ngsolve import CoefficientFunction, GridFunction
from ngsolve.comp import ProxyFunction

from .. import _core
from .._cut_geometry import CutGeometry
from .._domains import Domain, domains_in
from .._parts import IF, NEG, POS
from .._util.checks import check_function, check_positive, check_type, describe

SIDES = (NEG, POS)

Scalar: TypeAlias = complex | CoefficientFunction
Coefficient: TypeAlias = float | CoefficientFunction
#: A trial or test function, or a GridFunction in its place.
Operand: TypeAlias = ProxyFunction | GridFunction
T = TypeVar("T")
Sided: TypeAlias = T | tuple[T, T]


def is_sequence(value: object) -> bool:
    return isinstance(value, tuple | list)


def per_side(name: str, value: Any, check: Callable[[str, Any], T]) -> tuple[T, T]:
    """Checks a (`NEG`, `POS`) pair, or one value that stands for both sides."""
    if not is_sequence(value):
        return (check(name, value),) * 2
    if len(value) != 2:
        raise ValueError(f"{name} must be one value or a (NEG, POS) pair, got {len(value)} values")
    return check(f"{name}[0]", value[0]), check(f"{name}[1]", value[1])


def on_side(domain: Domain, value: T) -> T:
    """`value` with its branch on a side in place of any `geo.Piecewise`."""
    if not isinstance(value, CoefficientFunction) or domain.is_combination or domain.part == IF:
        return value
    return _core.solvers.one_sided(value, domain.core, domain.part.value)


def check_scalar(name: str, value: object) -> CoefficientFunction:
    function = check_function(name, value)
    if function.dim != 1:
        raise ValueError(f"{name} must be scalar, got a function of shape {function.shape}")
    return function


def check_coefficient(name: str, value: object, *, or_zero: bool = False) -> Coefficient:
    """A positive number, or a real scalar function, whose sign is not looked at."""
    if not isinstance(value, CoefficientFunction):
        return check_positive(name, value, or_zero=or_zero)
    if value.is_complex:
        raise ValueError(f"{name} must be real, got a complex function")
    return check_scalar(name, value)


def may_be_nonzero(coefficient: Coefficient) -> bool:
    return isinstance(coefficient, CoefficientFunction) or coefficient != 0


def check_datum(name: str, value: Any, v: Operand) -> CoefficientFunction:
    """A function of the shape of `v`. The number 0 has every shape."""
    function = CoefficientFunction(value) if isinstance(value, tuple) else value
    function = check_function(name, function)
    if function.dim == v.dim:
        return function
    if isinstance(value, int | float) and value == 0:
        return CoefficientFunction((0,) * v.dim, dims=v.shape)
    raise ValueError(f"{name} must have the shape {v.shape} of v, got {function.shape}")


def check_proxy(name: str, value: Any) -> Operand:
    """The trial function `u` or the test function `v`, or a GridFunction in its place."""
    kind = "test" if name.startswith("v") else "trial"
    if isinstance(value, GridFunction) and not is_sequence(fields_of(value)):
        return value
    proxy = check_type(name, value, ProxyFunction, f"a single {kind} function or GridFunction")
    if _core.solvers.is_test_function(proxy) != (kind == "test"):
        raise ValueError(f"{name} must be a {kind} function; pass u and v in the order of TnT()")
    return proxy


def fields_of(value: Any) -> Any:
    """A GridFunction of a product space as `TnT()` would give it; anything else as it is."""
    if isinstance(value, GridFunction) and is_sequence(value.space.TrialFunction()):
        return [fields_of(component) for component in value.components]
    return value


def are_twins(u: Any, v: Any) -> bool:
    """Whether they are the trial and the test function of one space, for which terms are faster."""
    are_proxies = isinstance(u, ProxyFunction) and isinstance(v, ProxyFunction)
    return are_proxies and _core.solvers.same_operator(u, v)


def check_lives_on(domain: Domain, name: str, value: object) -> Operand:
    proxy = check_proxy(name, value)
    if (own := domain_of(domain.core, proxy)) not in (None, domain):
        other = "another one" if str(own) == str(domain) else own
        raise ValueError(f"{name} must live on {domain}, but its space is on {other}")
    return proxy


def _check_pair(name: str, value: Any) -> list[Operand]:
    if not is_sequence(value) or len(value) != 2:
        raise TypeError(
            f"{name} must be a (NEG, POS) pair from the TnT() of CutFESpace(space, geo), "
            f"got {describe(value)}"
        )
    return [check_proxy(f"{name}[{i}]", value[i]) for i in (0, 1)]


def pair_domains(geo: CutGeometry, name: str, value: Any) -> list[Domain]:
    """Where the two functions of `u` or `v` live: on `NEG` and `POS`, or on two combinations."""
    own = [domain_of(geo._core, proxy) for proxy in _check_pair(name, value)]
    if own[0] and own[1] and (own[0].is_combination or own[1].is_combination):
        return [own[0], own[1]]
    return [geo._domain(side) for side in SIDES]


def check_proxy_pair(domains: Sequence[Domain], name: str, value: Any) -> list[Operand]:
    """The two functions of `u` or `v`."""
    sides = _check_pair(name, value)
    for i, domain in enumerate(domains):
        check_lives_on(domain, f"{name}[{i}]", sides[i])
    check_shapes(f"{name}[0]", sides[0], f"{name}[1]", sides[1])
    return sides


def check_shapes(name: str, proxy: Operand, other_name: str, other: Operand) -> None:
    if proxy.shape != other.shape:
        raise ValueError(
            f"{name} and {other_name} must have one shape, got {proxy.shape} and {other.shape}"
        )


def domain_of(core: _core.CutMesh, proxy: Operand) -> Domain | None:
    """That of the function's `CutFESpace`; None for any other space."""
    domains = domains_in(core, [proxy])
    return domains.pop() if len(domains) == 1 else None


def order_of(*functions: Operand) -> int:
    """The highest order of the functions' elements, and at least 1."""
    proxies = (f.space.TrialFunction() if isinstance(f, GridFunction) else f for f in functions)
    return max(1, *map(_core.solvers.order_of, proxies))
