"""A level set's mapping together with the marks and the measures that belong to it."""

from typing import Any

from ngsolve import BitArray, CoefficientFunction, Mesh, Normalize, grad

from ngscut.xfem import (
    HASNEG,
    HASPOS,
    IF,
    NEG,
    CutInfo,
    GetFacetsWithNeighborTypes,
    dCut,
    dFacetPatch,
)
from ngscut.xfem.lsetcurv import LevelSetMeshAdaptation


class CurvedCut:
    """A `part` is `NEG`, `POS` or `IF`."""

    def __init__(self, mesh: Mesh, levelset: CoefficientFunction, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.mapping = LevelSetMeshAdaptation(mesh, order=order)
        self.shift = self.mapping.CalcDeformation(levelset)
        self.planar = self.mapping.lset_p1
        self.marks = CutInfo(mesh, self.planar)
        self.normal = Normalize(grad(self.planar))

    def elements(self, part: Any) -> BitArray:
        """The elements that hold some of the part."""
        return self.marks.GetElementsOfType(IF if part == IF else HASNEG if part == NEG else HASPOS)

    def rim(self, part: Any) -> BitArray:
        """The facets between a cut element and another of the part's."""
        return GetFacetsWithNeighborTypes(
            self.mesh, a=self.elements(IF), b=self.elements(part), bnd_val_a=False, bnd_val_b=False
        )

    def over(self, part: Any, **keywords: Any) -> Any:
        keywords.setdefault("definedonelements", self.elements(part))
        return dCut(self.planar, part, deformation=self.shift, **keywords)

    def finely_over(self, part: Any) -> Any:
        """The measure for errors."""
        return self.over(part, order=2 * self.order + 2)

    def over_patches(self, part: Any) -> Any:
        return dFacetPatch(definedonelements=self.rim(part), deformation=self.shift)
