"""Patches of badly cut elements around well cut ones, and small problems on them."""

import numpy as np
from ngsolve import BaseMatrix, BaseVector, BitArray, FESpace, GridFunction, InnerProduct, Mesh
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .._core import compat
from .._util.checks import check_type
from ._domains import check_marks, check_mesh
from ._measures import dFacetPatch


class ElementAggregation:
    """Joins each bad element to a root element that is the fewest facets away.

    A root and its bad elements are a patch; it is trivial if it has no bad element.

    Args:
        mesh: The mesh.
        root_elements, bad_elements: Are passed to `Update`, if both are given.
        heapsize: Has no effect.

    Attributes:
        element_to_patch: A list with the number of each element's patch; -1 if that is trivial or
            there is none.
        facet_to_patch: The same for the facets between two elements of a patch.
        patch_interior_facets: Marks those facets.
        els_in_nontrivial_patch: Marks those elements.
        els_in_trivial_patch: Marks the roots that have no bad element.
    """

    def __init__(
        self,
        mesh: Mesh,
        root_elements: BitArray | None = None,
        bad_elements: BitArray | None = None,
        heapsize: int = 1000000,
    ) -> None:
        self._mesh = check_mesh(mesh)
        if root_elements is None or bad_elements is None:
            root_elements = bad_elements = compat.at_least(np.zeros(mesh.ne), 1)
        self.Update(root_elements, bad_elements)

    def Update(
        self, root_elements: BitArray, bad_elements: BitArray, heapsize: int = 1000000
    ) -> None:
        """Makes new patches, and new attributes. An element that is marked as both is bad.

        Raises:
            ValueError: If a bad element has no way to a root through other bad elements.
        """
        roots = check_marks("root_elements", root_elements)
        self._core = compat.Patches(self._mesh, roots, check_marks("bad_elements", bad_elements))
        self.element_to_patch, self.facet_to_patch = self._core.of_elements, self._core.of_facets
        self.els_in_nontrivial_patch = compat.at_least(np.array(self.element_to_patch), 0)
        self.patch_interior_facets = compat.at_least(np.array(self.facet_to_patch), 0)
        self.els_in_trivial_patch = self._core.trivial()


def _patches(elagg: object, fes: object, *forms: object) -> compat.Patches:
    check_type("fes", fes, FESpace, "an NGSolve FESpace")
    for form in forms:
        check_type("each form", form, SumOfIntegrals, "a sum of integrals")
    return check_type("elagg", elagg, ElementAggregation, "an ElementAggregation")._core


def ExtensionEmbedding(
    elagg: ElementAggregation, fes: FESpace, bf: SumOfIntegrals, heapsize: int = 1000000
) -> BaseMatrix:
    """The sparse matrix that extends the unknowns of the root elements to all of `fes`.

    On each patch the extension has the least energy `bf`. An unknown that several patches share
    gets the mean of their values. The columns are the unknowns of the roots, in ascending order.
    """
    return _patches(elagg, fes, bf).extension(fes, bf)


def AggEmbedding(
    EA: ElementAggregation,
    fes: FESpace,
    deformation: GridFunction | None = None,
    heapsize: int = 1000000,
) -> BaseMatrix:
    """`ExtensionEmbedding` for the ghost penalty, which continues the polynomial of each root."""
    _patches(EA, fes)
    patches = dFacetPatch(definedonelements=EA.patch_interior_facets, deformation=deformation)
    return ExtensionEmbedding(EA, fes, _jumps(*fes.TnT()) * patches)


def _jumps(u: ProxyFunction | list, v: ProxyFunction | list) -> ProxyFunction:
    if isinstance(u, ProxyFunction) and isinstance(v, ProxyFunction):
        return InnerProduct(u - u.Other(), v - v.Other())
    return sum(map(_jumps, u, v))


def PatchwiseSolve(
    elagg: ElementAggregation,
    fes: FESpace,
    bf: SumOfIntegrals,
    lf: SumOfIntegrals,
    heapsize: int = 1000000,
) -> BaseVector:
    """Solves `bf` = `lf` on each patch, trivial ones too, and returns a vector for `fes`.

    Terms on facets count inside a patch only. An unknown that several patches share gets the mean
    of their values, and one of no patch gets zero.
    """
    return _patches(elagg, fes, bf, lf).solve(fes, bf, lf)
