"""The heat equation in a dome that leans over, and what its space-time methods share."""

from typing import Any

from ngsolve import (
    BitArray,
    CoefficientFunction,
    Mesh,
    Parameter,
    cos,
    grad,
    specialcf,
    x,
    y,
)

from ngscut.xfem import (
    HASNEG,
    IF,
    NEG,
    CutInfo,
    GetFacetsWithNeighborTypes,
    dCut,
    dFacetPatch,
    dtref,
    fix_tref,
    tref,
)
from ngscut.xfem.lset_spacetime import LevelSetMeshAdaptation_Spacetime

from ._calculus import dome, even_ripple, gradient, laplacian
from ._outcome import norm

END = 0.2
DIFFUSIVITY = 0.2


class LeaningDome:
    """The flux through the roof is given. There is a slab for every six cells a side."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.slabs = max(1, round((mesh.nv ** (1 / mesh.dim) - 1) / 6))
        self.step, self.start = END / self.slabs, Parameter(0)
        time = self.start + self.step * tref
        self.shape = dome(mesh.dim) - time * (0.5 * x * x - 0.4 * y * y)
        self.exact = even_ripple(mesh.dim) * cos(5 * time + x * x)
        self.rate = self.exact.Diff(self.start)
        self.source = (self.rate - DIFFUSIVITY * laplacian(self.exact, mesh.dim)).Compile()
        self.active, self.patches = BitArray(mesh.ne), BitArray(mesh.nfacet)

    def mapping(self, order: int, **keywords: Any) -> Any:
        return LevelSetMeshAdaptation_Spacetime(
            self.mesh, order_space=order, order_time=order, discontinuous_qn=True, **keywords
        )

    def mark(self, mapping: Any) -> None:
        kinds = CutInfo(self.mesh, mapping.lset_p1, time_order=0).GetElementsOfType
        self.active[:] = kinds(HASNEG)
        self.patches[:] = GetFacetsWithNeighborTypes(
            self.mesh, a=kinds(HASNEG), b=kinds(IF), bnd_val_a=False, bnd_val_b=False
        )

    def measure(self, mapping: Any, part: Any = NEG) -> Any:
        where = {"definedonelements": self.active, "deformation": mapping.deform}
        order = 2 * mapping.order_time
        return self.step * dCut(mapping.lset_p1, part, time_order=order, **where)

    def operator(self, mapping: Any, u: Any, v: Any) -> Any:
        """The terms in the slab. The mapping moves the mesh, which the derivative has to undo."""
        rate = (dtref(u) - dtref(mapping.deform) * grad(u)) / self.step
        patches = dFacetPatch(
            definedonelements=self.patches,
            deformation=mapping.deform,
            time_order=2 * mapping.order_time,
        )
        ties = 0.1 * self.step / specialcf.mesh_size**2 * (u - u.Other()) * (v - v.Other())
        return (rate * v + DIFFUSIVITY * grad(u) * grad(v)) * self.measure(mapping) + ties * patches

    def load(self, mapping: Any, v: Any) -> Any:
        slope = gradient(self.shape, self.mesh.dim)
        flux = DIFFUSIVITY * gradient(self.exact, self.mesh.dim) * slope / (slope * slope) ** 0.5
        return self.source * v * self.measure(mapping) + flux.Compile() * v * self.measure(
            mapping, IF
        )

    def errors(self, mapping: Any, at_top: CoefficientFunction) -> dict[str, float]:
        top = dCut(
            mapping.lset_p1_top,
            NEG,
            order=2 * mapping.order_time + 2,
            deformation=mapping.deform_top,
        )
        slope = fix_tref(gradient(self.exact, self.mesh.dim), 1)
        return {
            "L2": norm(self.mesh, (at_top - fix_tref(self.exact, 1), top)),
            "H1": norm(self.mesh, (grad(at_top) - slope, top)),
        }
