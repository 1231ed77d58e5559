"""Lists the public names with their arguments.

Run with a release as `python public_api.py FILE`, this writes that release's list.
"""

import importlib
import inspect
import json
import pkgutil
import sys
from enum import EnumMeta
from pathlib import Path
from types import FunctionType

from ngsolve.meshes import MakeStructured2DMesh

import ngscut
import ngscut.demos

MODULES = [
    "ngscut",
    "ngscut.xfem",
    *(f"ngscut.xfem.{name}" for name in ("lsetcurv", "mlset", "lset_spacetime")),
]
SPECIAL = ("__call__", "__enter__", "__exit__", "__rmul__")


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("ngscut")


def arguments(value):
    """A line for each: its kind, its name and its default."""
    if not is_ours(value) or not isinstance(value, type | FunctionType) or type(value) is EnumMeta:
        return []
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # classes of the extension have no signature
        return []
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def members(name, kind):
    for owner in filter(is_ours, reversed(kind.__mro__)):
        for key in [*vars(owner), *getattr(owner, "__annotations__", ())]:
            if key[0] != "_" or key in SPECIAL:
                yield f"{name}.{key}", arguments(getattr(kind, key, None))


def describe():
    names = {}
    for module in map(importlib.import_module, MODULES):
        for key in getattr(module, "__all__", None) or [k for k in vars(module) if k[0] != "_"]:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            names[name] = arguments(value)
            if inspect.isclass(value):
                names.update(members(name, value))
    geo = ngscut.LevelSetGeometry(MakeStructured2DMesh(nx=1, ny=1), 1)
    returned = {
        "measure": geo.ds(),
        "quality": geo.quality,
        "scene": ngscut.DrawCut(geo, show=False),
    }
    for name, value in returned.items():
        names.update(members(name, type(value)))
    for demo in pkgutil.iter_modules(ngscut.demos.__path__):
        if demo.name[0] != "_":
            names[f"ngscut.demos.{demo.name}"] = []
    return names


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(found)}" for name, found in describe().items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(sorted(lines)) + "\n}\n")
