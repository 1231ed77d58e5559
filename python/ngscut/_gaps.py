"""The warning about what a space does not resolve: narrow gaps, and islands without a root."""

import functools
from collections.abc import Callable
from typing import ParamSpec

from ngsolve import FESpace

from . import _core
from ._parts import Part
from ._quality import warn_once
from ._util.calls import outermost_call

_Arguments = ParamSpec("_Arguments")

_REFINE = "Refine there: geo.MarkForRefinement(), mesh.Refine(), geo.Update()"
# Why the banks share unknowns, and what helps.
_CAUSES = {
    "one_element": ("both lie in one element", _REFINE),
    "band": ("the geometry has a band", f"{_REFINE}; or take a band well below half the gap"),
    "ranks": ("the mesh is distributed over MPI ranks", "Take a finer mesh; or run on one rank"),
    "enrichment": ("an XFESpace cannot tell them apart", f"{_REFINE}; or use CutFESpace"),
}


def warns_of_gaps(make: Callable[_Arguments, FESpace]) -> Callable[_Arguments, FESpace]:
    """Decorates a function that makes a space."""

    @functools.wraps(make)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> FESpace:
        space = make(*arguments, **keywords)
        warn_of_gaps(space)
        return space

    return checked


def warn_of_gaps(owner: FESpace | _core.CutMesh) -> None:
    """Warns if a space, or any living space of a geometry, has such a gap or island."""
    gaps, islands = _core.report_gaps(owner), dict.fromkeys(_core.report_islands(owner))
    if not gaps and not islands:
        return
    call = outermost_call()
    # A solver may make several spaces.
    if "__warned_of_gaps__" in call.f_locals:
        return
    call.f_locals["__warned_of_gaps__"] = True
    sentences = [_sentence(*gap) for gap in gaps] + [_island(*island) for island in islands]
    reasons = {(part, cause) for part, cause, _, _ in (*gaps, *islands)}
    warn_once("gaps", " ".join(sentences), reasons, call.f_back or call)


def _elements(count: int, place: str) -> str:
    return f"1 element, near {place}" if count == 1 else f"{count} elements, one near {place}"


def _island(part: int, cause: str, count: int, place: str) -> str:
    if cause == "border":
        return (
            f"A thin layer of {Part(part)} is aggregated to another material in "
            f"{_elements(count, place)}: if a coefficient jumps there, the solution is wrong. "
            "Leave out aggregate=True, and add a GhostPenalty with that coefficient as its scale."
        )
    return (
        f"An island or a thin wall of {Part(part)} has no well cut element to aggregate to in "
        f"{_elements(count, place)}: matrices may be nearly singular, and Nitsche's method "
        "unstable. Refine there, or add a GhostPenalty."
    )


def _sentence(part: int, cause: str, count: int, place: str) -> str:
    reason, remedy = _CAUSES[cause]
    elements = _elements(count, place)
    return (
        f"Two pieces of {Part(part)} are coupled across a narrow gap in {elements}: they share "
        f"unknowns because {reason}. {remedy}."
    )
