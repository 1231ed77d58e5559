"""Writes api.md from the signatures and docstrings of the public names."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import ngscut
from ngscut._draw import Scene
from ngscut._measures import Measure
from ngscut._quality import Quality

INTRODUCTION = """# API reference

`from ngscut import *` gives the names on this page, and the parts `NEG`, `POS`, `IF`,
`HASNEG = NEG | IF` and `HASPOS = POS | IF`. `Measure`, `Quality` and `Scene` are only returned.
The page is written by `docs/make_api.py`; `help()` shows the same text.
"""

TOPICS: dict[str, list[Any]] = {
    "Geometry": [ngscut.LevelSetGeometry, ngscut.Part, Measure, Quality, ngscut.GeometryWarning],
    "Spaces": [ngscut.CutFESpace, ngscut.XFESpace],
    "Terms": [
        ngscut.NitscheInterface,
        ngscut.NitscheInterfaceData,
        ngscut.NitscheBoundary,
        ngscut.NitscheBoundaryData,
        ngscut.GhostPenalty,
    ],
    "Solvers": [ngscut.SolveInterface, ngscut.SolvePoisson, ngscut.CutPreconditioner],
    "Pictures and files": [ngscut.DrawCut, Scene, ngscut.WriteVTK, ngscut.VTKSeries],
}


def call_form(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def as_markdown(docstring: str) -> Iterator[str]:
    """Turns the indented entries of a docstring into a list."""
    for line in docstring.splitlines():
        if line.startswith(" " * 8):
            yield "  " + line.strip()
        elif line.startswith(" " * 4):
            names, colon, text = line.strip().partition(": ")
            is_name = colon and all(" " not in name for name in names.split(", "))
            yield f"- `{names}`: {text}" if is_name else f"- {line.strip()}"
        elif line in ("Args:", "Attributes:", "Returns:", "Raises:", "Warns:"):
            yield f"**{line[:-1]}**\n"
        else:
            yield line


def entries(public: Any) -> Iterator[str]:
    name = public.__name__
    yield f"### {name}\n"
    if name in ngscut.__all__ and (inspect.isfunction(public) or "__init__" in vars(public)):
        function = public if inspect.isfunction(public) else public.__init__
        yield f"`{call_form(name, function)}`\n"
    yield "\n".join(as_markdown(inspect.cleandoc(public.__doc__))) + "\n"
    for key, member in vars(public).items() if inspect.isclass(public) else ():
        if key[0] != "_" and isinstance(member, FunctionType | property) and member.__doc__:
            heading = call_form(key, member) if inspect.isfunction(member) else key
            yield f"#### `{heading}`\n"
            yield "\n".join(as_markdown(inspect.getdoc(member) or "")) + "\n"


def page() -> str:
    blocks = [INTRODUCTION]
    for topic, names in TOPICS.items():
        blocks += [f"## {topic}\n", *(block for public in names for block in entries(public))]
    return "\n".join(blocks)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
