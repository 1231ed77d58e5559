"""The sets that a geometry offers: to integrate over, and as marks."""

from collections.abc import Callable
from typing import Any

from ngsolve import BitArray, CoefficientFunction, Region

from . import _core
from ._domains import Domain, check_pair, choose_faces, find_domain, matching_faces
from ._measures import Measure
from ._parts import IF, NEG, POS, Part
from ._shape import Shape
from ._util.checks import check_type

_Set = _core.MeasureSet


class GeometryMeasures:
    """The measures of a geometry. Wherever they take `NEG`, they also take a `Shape`."""

    _core: Any
    _levelset: CoefficientFunction | Shape

    def _domain(self, part: Any, *allowed: Part) -> Domain:
        return find_domain(self._core, part, *allowed)

    def dx(
        self, part: Part | Shape, definedon: Region | str | None = None, **keywords: Any
    ) -> Measure:
        """The curved subdomain `NEG` or `POS`, or a combination of a shape's leaves.

        All measures take the keywords `definedon`, `definedonelements`, `order`, `bonus_intorder`,
        `skeleton` and `element_boundary`; see `help(geo.dx(NEG))`.
        """
        return _measure(_Set.part, self._domain(part, NEG, POS), definedon, keywords)

    def ds(
        self,
        definedon: Region | str | None = None,
        *,
        on: str | None = None,
        part: Part | Shape | None = None,
        between: tuple[Part | Shape, Part | Shape] | None = None,
        **keywords: Any,
    ) -> Measure:
        """The curved interface. `specialcf.normal` equals `geo.normal` on it.

        Args:
            on: A pattern of names; only these faces of a `Shape` count.
            part: Takes the faces of this combination of leaves, with its outer normal.
            between: Takes the faces between two parts, with the outer normal of the first.
        """
        if self._names_faces_only(definedon, self._core.mesh.Materials):
            raise ValueError(f"{definedon!r} is no material, but a face; pass on={definedon!r}")
        faces = choose_faces(self._core, self._levelset, part=part, between=between, on=on)
        return _measure(_Set.part, Domain(faces, IF), definedon, keywords)

    def ds_edges(
        self,
        between: tuple[str, str] | None = None,
        *,
        part: Part | Shape | None = None,
        **keywords: Any,
    ) -> Measure:
        """Where two faces of a `Shape` meet: curves in 3D, and points of weight one in 2D.

        Args:
            between: Two patterns of names; only the edges between such faces count.
            part: Takes the edges of this combination of leaves.
        """
        if keywords.get("skeleton") or keywords.get("element_boundary"):
            raise ValueError("ds_edges takes neither skeleton=True nor element_boundary=True")
        on, meeting = (".*", ".*") if between is None else check_pair(between, "patterns of names")
        for pattern in (on, meeting):
            check_type("each entry of between", pattern, str, "a pattern of names")
        edges = choose_faces(self._core, self._levelset, part=part, on=on, meeting=meeting)
        return Measure(edges, _Set.part, IF, **keywords)

    def ds_outer(
        self, part: Part | Shape, definedon: Region | str | None = None, **keywords: Any
    ) -> Measure:
        """The `NEG` or `POS` piece of the outer boundary; for `IF`, where the interface meets it.

        With `definedon` it is the piece of the named boundaries, which may be inner ones. A pattern
        that only faces of a `Shape` match gives those faces.
        """
        domain = self._domain(part, NEG, POS, IF)
        if domain.part != IF and self._names_faces_only(definedon, self._core.mesh.Boundaries):
            # Functions on faces always come from the volume.
            keywords.pop("skeleton", None)
            return self.ds(on=definedon, part=part, **keywords)
        return _measure(_Set.boundary, domain, definedon, keywords)

    def _names_faces_only(self, pattern: Any, regions: Callable[[str], Region]) -> bool:
        if not isinstance(pattern, str) or not matching_faces(self._levelset, pattern):
            return False
        return not regions(pattern).Mask().NumSet()

    def dx_elements(
        self, part: Part | Shape, definedon: Region | str | None = None, **keywords: Any
    ) -> Measure:
        """The deformed elements of `Elements(part)`, whole."""
        return _measure(_Set.elements, self._domain(part), definedon, keywords)

    def dpatch(
        self, part: Part | Shape, definedon: Region | str | None = None, **keywords: Any
    ) -> Measure:
        """Both elements at each of `Facets(part)`, whole, for ghost penalties.

        In each element `u` is that element's function and `u.Other()` the extension of the
        neighbour's. The form needs no `dgjumps`.
        """
        return _measure(_Set.patches, self._domain(part, NEG, POS, IF), definedon, keywords)

    def Elements(self, part: Part | Shape) -> BitArray:
        """The elements wholly in `NEG`, wholly in `POS`, cut (`IF`), or any union, as of now."""
        core, parts = self._domain(part)
        return core.elements(parts.value)

    def Facets(self, part: Part | Shape) -> BitArray:
        """The facets between two active elements of `part`, one of them cut or in the band."""
        core, side = self._domain(part, NEG, POS, IF)
        return core.patch_facets(side.value)


def _measure(
    kind: _core.MeasureSet, domain: Domain, definedon: Any, keywords: dict[str, Any]
) -> Measure:
    return Measure(domain.core, kind, domain.part, definedon=definedon, **keywords)
