"""The shares of facets and of the box's edges that lie before a plane."""

from typing import Any

from ngsolve import BBND, CF, H1, L2, BilinearForm, GridFunction, InnerProduct, Mesh, x

from ngscut.xfem import (
    HASNEG,
    NEG,
    POS,
    CutInfo,
    GetFacetsWithNeighborTypes,
    Integrate,
    InterpolateToP1,
    dCut,
)

from ._outcome import Outcome

PLACE = 0.537


def run(mesh: Mesh, order: int) -> Outcome:
    plane = GridFunction(H1(mesh, order=1))
    InterpolateToP1(x - PLACE, plane)
    active = CutInfo(mesh, plane).GetElementsOfType(HASNEG)
    inner = GetFacetsWithNeighborTypes(mesh, a=active, b=active, bnd_val_a=False, bnd_val_b=False)
    space = L2(mesh, order=order, dgjumps=True)
    u, v = space.TnT()
    one = GridFunction(space)
    one.Set(1)

    def size(**keywords: Any) -> float:
        form = BilinearForm(u * v.Other() * dCut(plane, NEG, **keywords), check_unused=False)
        return InnerProduct(form.Assemble().mat * one.vec, one.vec)

    plain = size(skeleton=True)
    roundings = {
        "with skeleton": size(element_boundary=True, skeleton=True) / plain - 1,
        "with marks": size(element_boundary=True, definedonelements=inner) / plain - 1,
    }
    if mesh.dim == 3:
        before, after = (Integrate(CF(1) * dCut(plane, p, vb=BBND), mesh) for p in (NEG, POS))
        roundings["edges"] = before / (before + after) - (1 + PLACE) / 3
    return Outcome({"facets": inner.NumSet()}, roundings=roundings)
