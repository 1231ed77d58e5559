"""The argument `flux` of Nitsche's terms, and the tuples of fields that it may depend on."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from ngsolve import CoefficientFunction

from .._domains import Domain
from .._parts import Part
from .._util.checks import check_type, describe
from .arguments import Operand, check_lives_on, check_shapes, is_sequence, on_side

# The function whose values are imposed, alone or followed by others, such as a pressure.
Fields: TypeAlias = Operand | Sequence[Operand]
Flux: TypeAlias = Callable[..., CoefficientFunction]
# The flux of some fields through a surface with the given normal.
Law: TypeAlias = Callable[[Fields, CoefficientFunction], CoefficientFunction]


class _Side(int):
    """0 or 1. `side == NEG` would be false on both sides, so it raises."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Part):
            raise TypeError("the side that flux gets is 0 for NEG and 1 for POS; compare with that")
        return int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other


def leading(w: Any) -> Any:
    """The function whose values are imposed."""
    return w[0] if is_sequence(w) and len(w) > 0 else w


def check_fields(domain: Domain, name: str, w: Any) -> None:
    """The members of a tuple."""
    for i, field in enumerate(w if is_sequence(w) else ()):
        check_lives_on(domain, f"{name}[{i}]", field)


def check_alike(u: Fields, v: Fields) -> None:
    trial, test = (w if is_sequence(w) else [w] for w in (u, v))
    if len(trial) != len(test):
        raise ValueError(f"u and v must have the same fields, got {len(trial)} and {len(test)}")
    for one, other in zip(trial, test, strict=True):
        check_shapes("u", one, "v", other)


def law_of(flux: Flux, domain: Domain, side: int | None) -> Law:
    """`side` is None where the domain is neither the first nor the second."""
    if not _takes_side(flux):
        arguments = []
    elif side is None:
        raise TypeError("a combination of leaves is neither side 0 nor 1; pass flux as F(w)")
    else:
        arguments = [_Side(side)]

    def law(w: Fields, normal: CoefficientFunction) -> CoefficientFunction:
        tensor = flux(w, *arguments)
        check_type("the result of flux", tensor, CoefficientFunction, "a CoefficientFunction")
        if tuple(tensor.shape) != (shape := (*leading(w).shape, normal.dim)):
            raise ValueError(
                f"flux must return a tensor of shape {shape}, without the normal; "
                f"got {tuple(tensor.shape)}"
            )
        return on_side(domain, tensor) * normal

    return law


def _takes_side(flux: Flux) -> bool:
    demand = "flux must be a function F(w) or F(w, side)"
    # A CoefficientFunction is callable too.
    if not callable(flux) or isinstance(flux, CoefficientFunction):
        raise TypeError(f"{demand}, got {describe(flux)}")
    parameters = inspect.signature(flux).parameters.values()
    positional = [p for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    if len(positional) < 2:
        return any(p.kind == p.VAR_POSITIONAL for p in positional)
    second = positional[1]
    if second.default is not second.empty and second.name != "side":
        raise TypeError(
            f"{demand}, and {second.name!r} may or may not be the side; "
            "name it side, or make it keyword-only"
        )
    return True
