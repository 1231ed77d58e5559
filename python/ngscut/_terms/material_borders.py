"""What holds a sliver that the interface cuts off a material just beyond a border."""

from ngsolve import CoefficientFunction, Grad, GridFunction, IfPos

from .. import _core
from .._cut_geometry import CutGeometry
from .._domains import Domain
from .anisotropy import magnitude
from .arguments import Coefficient, Operand


def has_borders(domain: Domain) -> bool:
    return len(domain.core.mesh.GetMaterials()) > 1


def kinked_jump(geo: CutGeometry, w: Operand, alpha: Coefficient) -> CoefficientFunction:
    """w - w′ across a border, with w′ bent there so that the flux α ∂w/∂n is continuous."""
    other = w.Other()
    has_gradient = w.derivname.lower() == "grad" and w.space.dim == 1
    if not isinstance(alpha, CoefficientFunction) or not has_gradient:
        return w - other
    own = _core.without_mesh_size(alpha)
    ratio = IfPos(own, own.Other() / own, 1)
    offset = _core.CutField(geo._core, _core.FieldKind.from_facet)
    slope = Grad(w).Other() if isinstance(w, GridFunction) else Grad(other)
    slope = slope.Reshape((w.dim, geo.mesh.dim)) * offset
    return w - other - (ratio - 1) * (slope.Reshape(tuple(w.shape)) if w.shape else slope[0])


def penalty_boost(domain: Domain, alpha: Coefficient) -> Coefficient:
    """What multiplies Nitsche's penalty, as such a sliver has the other material's flux."""
    if not isinstance(alpha, CoefficientFunction) or not has_borders(domain):
        return 1
    return _core.border_contrast(domain.core, domain.part.value, magnitude(alpha))
