"""What an update found out about the geometry, and the warning that reports lost accuracy."""

import sys
import warnings
from dataclasses import dataclass
from types import FrameType
from typing import Any

from . import _core

_USE_SHAPE = "Combine a Shape from one smooth level set for each face."
_REASONS = (
    "limited",
    "distorted",
    "unresolved",
    "missed",
    "locked",
    "aperiodic",
    "kinked",
    "hurried",
)


class GeometryWarning(UserWarning):
    """The geometry has lost accuracy somewhere. Issued at most once per update.

    Python's default filter shows it once for each line of code and each reason.
    """


@dataclass(frozen=True)
class Quality:
    """How well the mapping came out.

    Attributes:
        cut_elements: The number of elements that the interface passes through.
        limited_elements: How many mapped elements the barrier took accuracy from.
        newton_failures: The number of sample points at which Newton's method found no root.
        min_jacobian: A proven lower bound of the mapping's Jacobian determinant on the whole mesh.
    """

    cut_elements: int
    limited_elements: int
    newton_failures: int
    min_jacobian: float

    def __str__(self) -> str:
        return (
            f"{self.cut_elements} cut elements, {self.limited_elements} limited, "
            f"{self.newton_failures} Newton failures, "
            f"Jacobian determinant >= {self.min_jacobian:.3g}"
        )


def summarize(report: _core.Quality) -> Quality:
    return Quality(
        report.cut_elements, report.limited.count, report.newton_failures, report.min_jacobian
    )


def warn(report: _core.Quality, refinement: str, stacklevel: int, kinks: str = _USE_SHAPE) -> None:
    """Warns if the report has a reason to; `stacklevel` counts from the caller."""
    text = _warning_text(report, refinement, kinks)
    if not text:
        return
    frame = sys._getframe(1)
    for _ in range(stacklevel - 1):
        frame = frame.f_back or frame
    reasons = {name for name in _REASONS if getattr(report, name).count}
    reasons |= {"newton_failures"} if report.newton_failures else set()
    warn_once("geometry", text, reasons, frame)


def warn_once(topic: str, text: str, reasons: set[Any], frame: FrameType) -> None:
    """Lets Python's filters know a repeated warning by its line and reasons, not by its text."""
    place = frame.f_code.co_filename, frame.f_lineno
    # Unless there is a new reason, the registry takes the new text for the last one.
    memory = frame.f_globals.setdefault("__ngscut_warnings__", {})
    known, before = memory.get((topic, place), (set(), {}))
    registry: dict[Any, Any] = {}
    if reasons <= known:
        registry = {(text, *k[1:]) if isinstance(k, tuple) else k: v for k, v in before.items()}
    module = frame.f_globals.get("__name__", "<string>")
    warnings.warn_explicit(text, GeometryWarning, *place, module, registry)
    same_filters = registry.get("version") == before.get("version")
    memory[topic, place] = (reasons | known if same_filters else reasons), registry


def _warning_text(report: _core.Quality, refinement: str, kinks: str) -> str:
    """The text of the warning, with `refinement` as the calls that refine; empty if all is well."""

    def elements(report: _core.ElementReport) -> str:
        if report.count == 1:
            return f"1 element, near {report.place}"
        return f"{report.count} elements, one near {report.place}"

    found = []
    lossy = not report.is_exact
    if lossy and report.limited.count:
        found.append(f"the mapping was limited on {elements(report.limited)}")
    if report.distorted.count:
        found.append(
            f"the mapping may fold on {elements(report.distorted)}, where its Jacobian "
            f"determinant is only known to be >= {report.min_jacobian:.3g} "
            "(use barrier='certified')"
        )
    if lossy and report.newton_failures:
        found.append(f"Newton's method failed at {report.newton_failures} points")
    if lossy and report.unresolved.count:
        found.append(f"the mesh does not resolve the interface in {elements(report.unresolved)}")
    if report.missed.count:
        empty = "one of NEG and POS is empty although " if report.cut_elements == 0 else ""
        found.append(
            f"{empty}the level set changes its sign between the vertices of "
            f"{elements(report.missed)}; that part of the domain is missing"
        )
    sentences = []
    if found:
        sentences.append(f"{'; '.join(found)}. Refine there: {refinement}.")
    if report.hurried.count:
        sentences.append(
            f"the step is too long for the motion of the interface in {elements(report.hurried)}. "
            "Take a shorter one, or a higher order in time."
        )
    if report.kinked.count:
        sentences.append(
            f"a level set has a kink near {report.kinked.place}, where a corner or an edge costs "
            f"accuracy at any order. {kinks}"
        )
    if lossy and report.locked.count:
        sentences.append(
            "the interface runs along a boundary, or along an edge of one, and is only second "
            f"order accurate in {elements(report.locked)}. Refine there, call mesh.Curve if the "
            "boundary is a polygon for a smooth one, or pass keep_boundary=False."
        )
    if report.aperiodic.count:
        sentences.append(
            f"the mesh is periodic but the level set is not, at {report.aperiodic.place}; the "
            "interface is only second order accurate there."
        )
    return " ".join(sentence[0].upper() + sentence[1:] for sentence in sentences)
