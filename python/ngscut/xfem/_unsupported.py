"""The names of ngsxfem that are not available here. They import, and raise when they are used."""

from collections.abc import Callable
from typing import Any, NoReturn

_MULTIGRID = "ngscut has its own multigrid method for cut problems; use ngscut.CutPreconditioner"
_CLASSES = dict.fromkeys(
    ["CompoundProlongation", "P1Prolongation", "P2CutProlongation", "P2Prolongation"], _MULTIGRID
) | {"SFESpace": "it serves planar interfaces in 2D only; use Restrict with the cut elements"}


def refusal(what: str, reason: str) -> NotImplementedError:
    return NotImplementedError(f"{what} is not available in ngscut.xfem: {reason}")


class Unavailable:
    """Stands in for an object that cannot be made. Any use of it raises NotImplementedError."""

    def __init__(self, name: str, reason: str) -> None:
        self._name = name
        self._reason = reason

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise refusal(self._name, self._reason)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __call__
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __neg__ = __call__

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self()

    def __repr__(self) -> str:
        return f"<{self._name}, which is not available: {self._reason}>"


def unavailable_class(name: str, reason: str = _MULTIGRID) -> Callable[..., Unavailable]:
    """A script may make such an object, as long as it does not use it."""

    def make(*arguments: Any, **keywords: Any) -> Unavailable:
        return Unavailable(name, reason)

    make.__name__, make.__doc__ = name, f"Not available: {reason}."
    return make


def placeholders() -> dict[str, Any]:
    shift = "the mapping is certified as a whole, and not in steps; use LevelSetMeshAdaptation"
    names = {name: unavailable_class(name, reason) for name, reason in _CLASSES.items()}
    return names | {"ProjectShift": Unavailable("ProjectShift", shift)}
