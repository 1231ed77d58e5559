"""The names that a star import of one of ngsxfem's modules brings along."""

from typing import Any

import ngsolve

from .. import xfem


def ngsolve_names() -> dict[str, Any]:
    modules = ngsolve.fem, ngsolve.comp, ngsolve.solve, ngsolve.la, ngsolve.utils
    return {
        name: getattr(ngsolve, name, value)
        for module in modules
        for name, value in vars(module).items()
        if not name.startswith("_")
    }


def ngsolve_and_xfem_names() -> dict[str, Any]:
    return ngsolve_names() | {name: getattr(xfem, name) for name in xfem.__all__}
