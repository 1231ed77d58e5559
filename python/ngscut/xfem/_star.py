"""The names that a star import of one of ngsxfem's modules brings along."""

from types import ModuleType
from typing import Any

import ngsolve

from .. import xfem


def core_names() -> dict[str, Any]:
    """Those of NGSolve's main modules."""
    modules = ngsolve.fem, ngsolve.comp, ngsolve.solve, ngsolve.la, ngsolve.utils
    return {
        name: getattr(ngsolve, name, value)
        for module in modules
        for name, value in vars(module).items()
        if not name.startswith("_")
    }


def ngsolve_names() -> dict[str, Any]:
    """Also those of the package itself, except its modules and its `sum`."""
    return core_names() | {
        name: value
        for name, value in vars(ngsolve).items()
        if not (name.startswith("_") or name == "sum" or isinstance(value, ModuleType))
    }


def xfem_names() -> dict[str, Any]:
    return {name: getattr(xfem, name) for name in xfem.__all__}
