"""Which elements, facets and unknowns a level set touches."""

from collections.abc import Iterable

import numpy as np
from ngsolve import (
    BND,
    L2,
    VOL,
    BaseVector,
    BitArray,
    CoefficientFunction,
    FacetFESpace,
    FESpace,
    GridFunction,
    Mesh,
    Projector,
)
from ngsolve.comp import VorB

from .._core import compat
from .._parts import Part
from .._util.checks import check_positive, check_type, describe
from ._domains import (
    COMBINED_DOMAIN_TYPE,
    DOMAIN_TYPE,
    IF,
    NEG,
    check_field,
    check_levelset,
    check_marks,
    check_mesh,
    parts_of,
    subdivisions_for,
)

Kind = DOMAIN_TYPE | COMBINED_DOMAIN_TYPE

#: Below this magnitude of a level set, `eps_perturbation` shrinks along with it.
_SMALL_LEVELSET = 1e-2


class CutInfo:
    """Sorts elements and facets into negative, positive and cut ones, by the values at vertices.

    The arrays that it returns are its own: each `Update` changes them in place, so the measures
    and forms that hold them follow.

    Args:
        mesh: The mesh.
        levelset: If None, all of the mesh is positive until the first `Update`. For a GridFunction
            in space-time, an element is cut if it ever is, and its ratio is the mean.
        subdivlvl: As for `dCut`.
        time_order, heapsize: Have no effect.
    """

    def __init__(
        self,
        mesh: Mesh,
        levelset: CoefficientFunction | None = None,
        subdivlvl: int = 0,
        time_order: int = -1,
        heapsize: int = 1000000,
    ) -> None:
        self._mesh = check_mesh(mesh)
        self._core = compat.CutInfo(mesh)
        if levelset is not None:
            self.Update(levelset, subdivlvl, time_order)

    def Update(
        self,
        levelset: CoefficientFunction,
        subdivlvl: int = 0,
        time_order: int = -1,
        heapsize: int = 1000000,
    ) -> None:
        """Cuts the mesh, as it is now, along a level set."""
        self._core.update(check_levelset(levelset), subdivisions_for(levelset, subdivlvl))

    def Mesh(self) -> Mesh:
        """The mesh."""
        return self._mesh

    def GetElementsOfType(self, domain_type: Kind = IF, VOL_or_BND: VorB = VOL) -> BitArray:
        """The elements, or boundary elements, of a kind such as `NEG`, `IF` or `HASNEG`."""
        return self._core.marks(_cells(VOL_or_BND), parts_of(domain_type).value)

    def GetFacetsOfType(self, domain_type: Kind = IF) -> BitArray:
        """The facets of a kind such as `NEG`, `IF` or `HASNEG`."""
        return self._core.marks(compat.Cells.facets, parts_of(domain_type).value)

    def GetCutRatios(self, VOL_or_BND: VorB = VOL) -> BaseVector:
        """The negative share of each element, or of each boundary element."""
        return self._core.ratios(_cells(VOL_or_BND))

    def GetElementsWithThresholdContribution(
        self, domain_type: Kind = NEG, threshold: float = 1.0, VOL_or_BND: VorB = VOL
    ) -> BitArray:
        """The elements that have at least the share `threshold` in `NEG`, or in `POS`."""
        part = parts_of(domain_type)
        if part not in (Part.NEG, Part.POS):
            raise ValueError(f"domain_type must be NEG or POS, got {domain_type!s}")
        shares = self.GetCutRatios(VOL_or_BND).FV().NumPy()
        return compat.at_least(shares if part == Part.NEG else 1 - shares, threshold)


def _cells(kind: VorB) -> compat.Cells:
    if kind not in (VOL, BND):
        raise ValueError(f"VOL_or_BND must be VOL or BND, got {describe(kind)}")
    return compat.Cells.elements if kind == VOL else compat.Cells.boundary_elements


def perturbed(values: np.ndarray, eps: float) -> np.ndarray:
    eps = check_positive("eps_perturbation", eps, or_zero=True)
    eps *= min(1.0, np.abs(values).max() / _SMALL_LEVELSET)
    return np.where(np.abs(values) < eps, eps, values)


def InterpolateToP1(
    coef: CoefficientFunction | None = None,
    gf: GridFunction | None = None,
    eps_perturbation: float = 1e-14,
    heapsize: int = 1000000,
    *,
    gf_ho: GridFunction | None = None,
    gf_p1: GridFunction | None = None,
) -> None:
    """Makes `gf` the piecewise (multi-)linear function with the vertex values of `coef`.

    Args:
        coef: A real scalar function; also called `gf_ho`.
        gf: A real scalar function in an H1 space; also called `gf_p1`.
        eps_perturbation: Values of smaller magnitude are replaced by this one. For a function that
            stays below 0.01 everywhere, it is reduced in proportion.
        heapsize: Has no effect.
    """
    source = check_levelset(gf_ho if coef is None else coef)
    target = check_field("gf", gf_p1 if gf is None else gf)
    space = target.space
    if target.dim != 1 or space.is_complex or "h1ho" not in space.type:
        raise ValueError(f"gf must be a real scalar function in H1, got one in {space.type!r}")
    values = perturbed(compat.vertex_values(space.mesh, source), eps_perturbation)
    compat.set_vertex_values(target, values)


def RefineAtLevelSet(
    gf: GridFunction, lower: float = 0.0, upper: float = 0.0, heapsize: int = 1000000
) -> None:
    """Marks for `mesh.Refine()` just those elements on which `gf` has values in [lower, upper]."""
    mesh = check_field("gf", gf).space.mesh
    compat.set_refinement_flags(mesh, CutInfo(mesh, gf)._core.at_levels(lower, upper, 0))


def CutRatioGF(cutinfo: CutInfo) -> GridFunction:
    """The negative share of each element as of now, as a piecewise constant function."""
    check_type("cutinfo", cutinfo, CutInfo, "a CutInfo")
    ratios = GridFunction(L2(cutinfo.Mesh(), order=0))
    ratios.vec.data = cutinfo.GetCutRatios()
    return ratios


def kappa(
    mesh: Mesh, lset_approx: CoefficientFunction, subdivlvl: int = 0
) -> tuple[CoefficientFunction, CoefficientFunction]:
    """The negative and the positive share of each element."""
    negative = CutRatioGF(CutInfo(mesh, lset_approx, subdivlvl))
    return negative, 1 - negative


def IsCut(mesh: Mesh, lset_approx: CoefficientFunction, subdivlvl: int = 0) -> GridFunction:
    """The function that is 1 on the cut elements and 0 on all others."""
    marks = CutInfo(mesh, lset_approx, subdivlvl).GetElementsOfType(IF)
    return _indicator(L2(mesh, order=0), marks)


def _indicator(space: FESpace, dofs: BitArray) -> GridFunction:
    function = GridFunction(space)
    function.vec[:] = 1
    Projector(dofs, True).Project(function.vec)
    return function


class BitArrayCF(compat.MarkField):
    """The function that is 1 on the marked elements and 0 on all others. It follows the marks."""

    def __init__(self, bitarray: BitArray) -> None:
        super().__init__(check_marks("bitarray", bitarray))


def IndicatorCF(mesh: Mesh, ba: BitArray, facets: bool = False) -> CoefficientFunction:
    """`BitArrayCF(ba)`; with `facets`, the function on facets that is 1 on those marked now."""
    check_mesh(mesh)
    if facets:
        space = FacetFESpace(mesh, order=0)
        return _indicator(space, GetDofsOfFacets(space, ba))
    if len(check_marks("ba", ba)) != mesh.ne:
        raise ValueError(f"ba must have one bit for each of the {mesh.ne} elements, got {len(ba)}")
    return BitArrayCF(ba)


def CompoundBitArray(balist: Iterable[BitArray]) -> BitArray:
    """The arrays one after the other, as a product space numbers its unknowns."""
    return compat.concatenate([check_marks("each entry of balist", marks) for marks in balist])


def GetFacetsWithNeighborTypes(
    mesh: Mesh,
    a: BitArray,
    bnd_val_a: bool = True,
    bnd_val_b: bool = True,
    use_and: bool = True,
    b: BitArray | None = None,
    heapsize: int = 1000000,
) -> BitArray:
    """The facets that have an element of `a` on one side and an element of `b` on the other.

    Args:
        mesh: The mesh.
        a: Marked elements.
        bnd_val_a: Whether the outside of the mesh counts as marked in `a`.
        bnd_val_b: The same for `b`.
        use_and: If False, one of the two conditions suffices.
        b: Marked elements; `a` by default.
        heapsize: Has no effect.
    """
    a, b = check_marks("a", a), check_marks("b", a if b is None else b)
    return compat.facets_between(check_mesh(mesh), a, bnd_val_a, b, bnd_val_b, use_and)


def GetElementsWithNeighborFacets(mesh: Mesh, a: BitArray, heapsize: int = 1000000) -> BitArray:
    """The elements that have one of the facets marked in `a`."""
    return compat.elements_at_facets(check_mesh(mesh), check_marks("a", a))


def GetElementsWithSharedVertex(mesh: Mesh, a: BitArray, heapsize: int = 1000000) -> BitArray:
    """The elements marked in `a`, and those that share a vertex with one of them."""
    return compat.elements_sharing_vertices(check_mesh(mesh), check_marks("a", a))


def GetDofsOfElements(space: FESpace, a: BitArray, heapsize: int = 1000000) -> BitArray:
    """The unknowns of `space` on the elements marked in `a`."""
    check_type("space", space, FESpace, "an NGSolve FESpace")
    return compat.dofs_of_elements(space, check_marks("a", a))


def GetDofsOfFacets(space: FESpace, a: BitArray, heapsize: int = 1000000) -> BitArray:
    """The unknowns of the facets marked in `a`, without those of their vertices and edges."""
    check_type("space", space, FESpace, "an NGSolve FESpace")
    return compat.dofs_of_facets(space, check_marks("a", a))
