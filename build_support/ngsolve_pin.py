"""Makes a wheel require the NGSolve that it is built against; a plugin of scikit-build-core."""

from collections.abc import Mapping
from importlib import metadata
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    try:
        pins = [f"ngsolve=={metadata.version('ngsolve')}"]
    except metadata.PackageNotFoundError:
        # pip does not know an NGSolve that was built from source, and would install a second one.
        pins = []
    return {"dependencies": [*pins, *settings["others"]]}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """An sdist can be built against another NGSolve than the one that made it."""
    return {"dependencies": True}
