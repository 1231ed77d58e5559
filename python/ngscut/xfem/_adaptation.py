"""The isoparametric mapping behind ngsxfem's interface."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ngsolve import (
    BND,
    H1,
    L2,
    BitArray,
    CoefficientFunction,
    GridFunction,
    Mesh,
    Projector,
    Region,
    ds,
    grad,
    specialcf,
)

from .. import _core
from .._core import compat
from .._quality import warn
from .._util.checks import check_choice, check_positive
from .._util.deformation import deformed
from ._adaptation_base import Adaptation, Deformed, follow_mesh
from ._domains import DOMAIN_TYPE, IF, check_levelset, check_marks, check_mesh
from ._integrals import Integrate, IntegrationPointExtrema, SymbolicBFI, SymbolicLFI
from ._line_mapping import displacement
from ._marks import CutInfo, InterpolateToP1, perturbed

#: Elements count as close to a level if it lies within this share of their range of values.
_CLOSE = 0.25


class LevelSetMeshAdaptation(Adaptation):
    """Bends the mesh so that the zero level of `lset_p1` lands on that of a smooth level set.

    Pass `deform` as the `deformation` of measures, or work inside `with adaptation:`, where the
    mesh itself is deformed. The mapping never folds an element and never moves the outer boundary.

    Args:
        mesh: The mesh.
        order: The degree of the mapping, from 1 to 8.
        lset_lower_bound: Elements with level set values from here to `lset_upper_bound` are
            mapped. The interval is widened to be symmetric around zero.
        lset_upper_bound: See above.
        threshold: No point moves farther than this times the mesh size; negative for no limit.
        discontinuous_qn: Points move along the level set's gradient itself, and not along its
            projection onto continuous functions.
        eps_perturbation: As for `InterpolateToP1`.
        heapsize: Has no effect.
        levelset: Is passed to `CalcDeformation` at once.
        boundary_tangential: True, names of boundaries or a Region. It selects the boundaries for
            `CalcBoundaryNormalDefect`; the mapping is tangential on all of them anyway.
        boundary_normal: Has no effect.

    Attributes:
        lset_p1: The (multi-)linear level set, along which the mesh is cut.
        deform: The displacement.
    """

    def __init__(
        self,
        mesh: Mesh,
        order: int = 2,
        lset_lower_bound: float = 0.0,
        lset_upper_bound: float = 0.0,
        threshold: float = -1.0,
        discontinuous_qn: bool = False,
        eps_perturbation: float = 1e-14,
        heapsize: int = 1000000,
        levelset: CoefficientFunction | None = None,
        boundary_tangential: bool | str | Sequence[str] | Region = False,
        boundary_normal: CoefficientFunction | None = None,
    ) -> None:
        self._discontinuous = bool(discontinuous_qn or boundary_tangential)
        limits = lset_lower_bound, lset_upper_bound, threshold
        band = max(abs(lset_lower_bound), abs(lset_upper_bound))
        super().__init__(mesh, order, limits, band, self._discontinuous, heapsize)
        self.eps_perturbation = check_positive("eps_perturbation", eps_perturbation, or_zero=True)
        self.boundary_tangential = boundary_tangential
        self.boundary_normal = boundary_normal
        self._core = _core.Geometry(mesh, self._options)
        if mesh.dim == 1:
            self.deform = GridFunction(H1(mesh, order=order), "deform")
        else:
            with deformed(mesh, None):
                self._core.update(CoefficientFunction(1), [])
            self.deform = self._core.deformation()
        self.lset_p1 = GridFunction(H1(mesh, order=1), "lset_p1")
        self.v_def, self.v_p1 = self.deform.space, self.lset_p1.space
        self.v_ho = H1(mesh, order=order)
        self._lset_ho = GridFunction(self.v_ho, "lset_ho")
        self._deform_last: GridFunction | None = None
        self._qn: GridFunction | None = None
        self._levelset: CoefficientFunction | None = None
        self._everywhere = False
        self._size = (mesh.nv, mesh.ne)
        self._whole = Deformed(mesh, self.deform, self.lset_p1)
        if levelset is not None:
            self.CalcDeformation(levelset)

    @property
    def lset_ho(self) -> GridFunction:
        """The level set's projection onto degree `order`. Using it makes updates slower."""
        if not self._everywhere and self._levelset is not None:
            with deformed(self.mesh, None):
                self._lset_ho.Set(self._levelset)
        self._everywhere = True
        return self._lset_ho

    @property
    def qn(self) -> GridFunction:
        """The gradient of `lset_ho`, as a function of degree `order`."""
        if self._qn is None:
            space = L2 if self._discontinuous else H1
            self._qn = GridFunction(space(self.mesh, order=self.order_qn, dim=self.mesh.dim), "qn")
            with deformed(self.mesh, None):
                self._qn.Set(grad(self.lset_ho))
        return self._qn

    @property
    def deform_last(self) -> GridFunction:
        """The displacement before the latest `CalcDeformation`."""
        if self._deform_last is None:
            self._deform_last = GridFunction(self.v_def, "deform_last", autoupdate=False)
        return self._deform_last

    def CalcDeformation(
        self,
        levelset: CoefficientFunction,
        ba: BitArray | None = None,
        blending: CoefficientFunction | str | None = None,
        dont_project_gfs: bool = False,
    ) -> GridFunction:
        """Computes `lset_p1` and `deform` for the mesh as it is now, and returns `deform`.

        Args:
            levelset: A real scalar function.
            ba: Has no effect: the cut elements and those between the bounds are mapped.
            blending: None, "none", "quadratic", "quartic" or a function. It has no effect, as it
                would change the mapping away from the interface only.
            dont_project_gfs: Leaves the call of `ProjectGFs` to the script.

        Warns:
            GeometryWarning: If the mesh is too coarse for the interface somewhere.
        """
        levelset = check_levelset(levelset)
        check_marks("ba", ba, or_none=True)
        if isinstance(blending, str):
            check_choice("blending", blending, ("none", "quadratic", "quartic"))
        same_mesh = self._size == (self.mesh.nv, self.mesh.ne)
        before = self.deform.vec.Copy()
        with deformed(self.mesh, None):
            if not same_mesh:
                follow_mesh(self.lset_p1, self._lset_ho, *filter(None, [self._qn]))
            values = self._project(levelset)
            self._map()
            if self._qn is not None:
                self._qn.Set(grad(self._lset_ho))
        self._levelset, self._size = levelset, (self.mesh.nv, self.mesh.ne)
        self.lset_p1.vec.FV().NumPy()[:] = values
        self.deform_last.Update()
        self.deform_last.vec.data = before if same_mesh else self.deform.vec
        if self.mesh.dim > 1:
            warn(self._core.quality(), "MarkForRefinement()", stacklevel=2)
        if not dont_project_gfs:
            self.ProjectGFs()
        return self.deform

    def _map(self) -> None:
        if self.mesh.dim > 1:
            self._core.update(self._lset_ho, [])
            return
        follow_mesh(self.deform)
        cut = CutInfo(self.mesh, self._lset_ho).GetElementsOfType(IF)
        self.deform.vec.FV().NumPy()[:] = displacement(
            self.v_ho, self._lset_ho.vec.FV().NumPy(), cut
        )

    def _project(self, levelset: CoefficientFunction) -> np.ndarray:
        """Sets the level set of high order and returns its vertex values.

        Far from the interface only their signs matter, so there it is merely interpolated.
        """
        exact = compat.vertex_values(self.mesh, levelset)
        high = self._lset_ho
        target = GridFunction(self.v_ho, autoupdate=False)
        values = target.vec.FV().NumPy()[: len(exact)]
        if self._everywhere:
            target.Set(levelset)
        else:
            close = CutInfo(self.mesh, levelset)._core.at_levels(-self._band, self._band, _CLOSE)
            target.Set(
                levelset, definedonelements=compat.elements_sharing_vertices(self.mesh, close)
            )
            projected = self.lset_p1.vec.CreateVector()
            projected[:] = 1
            Projector(compat.dofs_of_elements(self.v_p1, close), True).Project(projected)
            values[:] = np.where(projected.FV().NumPy(), values, exact)
        values[:] = perturbed(values, self.eps_perturbation)
        high.vec.data = target.vec
        return values.copy()

    def ProjectGFs(self) -> None:
        """Takes the functions of `ProjectOnUpdate` from `deform_last` to `deform`."""
        self._carry_all(self.deform_last, self.deform)

    def CalcMaxDistance(
        self,
        levelset: CoefficientFunction,
        order: int | None = None,
        heapsize: int | None = None,
        deform: bool = False,
    ) -> float:
        """The largest |levelset| at the quadrature points of the interface; 0 if there is none.

        Args:
            levelset: The exact level set.
            order: The quadrature order; twice that of the mapping by default.
            heapsize: Has no effect.
            deform: Applies `deform`. By default the mesh is taken as it is, deformed or not.
        """
        domain = self.levelset_domain() | {"order": order or 2 * self.order_deform}
        with deformed(self.mesh, self.deform if deform else self.mesh.deformation):
            lowest, highest = IntegrationPointExtrema(domain, self.mesh, check_levelset(levelset))
        return max(-lowest, highest, 0.0)

    def MarkForRefinement(
        self,
        levelset: CoefficientFunction | None = None,
        refine_threshold: float = 0.1,
        absolute: bool = False,
    ) -> None:
        """Marks for `mesh.Refine()` just those cut elements whose geometry error is large.

        Args:
            levelset: Its magnitude on the curved interface is the error; `lset_ho` by default.
            refine_threshold: The largest error that is left alone.
            absolute: If False, the error is divided by the element's size.
        """
        error = self._lset_ho if levelset is None else check_levelset(levelset)
        tolerance = check_positive("refine_threshold", refine_threshold, or_zero=True)
        self._core.mark(error if absolute else error / specialcf.mesh_size, tolerance)

    def CalcBoundaryNormalDefect(self) -> float:
        """The L2 norm of the normal displacement on the boundaries of `boundary_tangential`."""
        names = self.boundary_tangential
        if isinstance(names, list | tuple):
            names = "|".join(names)
        if not isinstance(names, Region):
            names = Region(self.mesh, BND, names if isinstance(names, str) else ".*")
        with deformed(self.mesh, None):
            defect = self.deform * specialcf.normal(self.mesh.dim)
            return math.sqrt(Integrate(defect**2 * ds(names), self.mesh))

    def levelset_domain(self, domain_type: DOMAIN_TYPE = IF) -> dict[str, Any]:
        """The dictionary that describes one part, for `Integrate` and `SymbolicBFI`."""
        return {"levelset": self.lset_p1, "domain_type": domain_type}

    def Integrate(self, domain_type: DOMAIN_TYPE, cf: Any, order: int = 5) -> Any:
        """The integral of a function over one curved part."""
        domain = self.levelset_domain(domain_type)
        return Integrate(domain, cf, self.mesh, order=order, deformation=self.deform)

    def Integrator(
        self,
        SymbolicFI: Callable[..., Any],
        domain_type: DOMAIN_TYPE,
        form: CoefficientFunction,
        definedonelements: BitArray | None = None,
    ) -> Any:
        """`SymbolicFI`, which is `SymbolicBFI` or `SymbolicLFI`, on one curved part."""
        where = {"definedonelements": definedonelements, "deformation": self.deform}
        return SymbolicFI(self.levelset_domain(domain_type), form=form, **where)

    def BFI(self, domain_type: DOMAIN_TYPE, form: Any, definedonelements: Any = None) -> Any:
        """A term of a BilinearForm on one curved part."""
        return self.Integrator(SymbolicBFI, domain_type, form, definedonelements)

    def LFI(self, domain_type: DOMAIN_TYPE, form: Any, definedonelements: Any = None) -> Any:
        """A term of a LinearForm on one curved part."""
        return self.Integrator(SymbolicLFI, domain_type, form, definedonelements)

    def __enter__(self) -> GridFunction:
        if self._size != (self.mesh.nv, self.mesh.ne):
            self.CalcDeformation(
                CoefficientFunction(1) if self._levelset is None else self._levelset
            )
        return self._whole.__enter__()

    def __exit__(self, *exception: object) -> None:
        self._whole.__exit__()


class NoDeformation:
    """Stands in for a LevelSetMeshAdaptation, and leaves the mesh straight.

    Args:
        mesh: The mesh.
        levelset: Is interpolated to `lset_p1` at once.
        warn: Has no effect.

    Attributes:
        lset_p1: The level set's interpolant at the vertices.
        deform: A displacement of zero.
    """

    def __init__(
        self, mesh: Mesh, levelset: CoefficientFunction | None = None, warn: bool = True
    ) -> None:
        self.deform = GridFunction(H1(check_mesh(mesh), order=1, dim=mesh.dim), "deform")
        self.lset_p1 = GridFunction(H1(mesh, order=1), "lset_p1")
        self.warn = warn
        if levelset is not None:
            self.CalcDeformation(levelset)

    def CalcDeformation(self, levelset: CoefficientFunction) -> GridFunction:
        """Interpolates the level set to `lset_p1`, and returns `deform`."""
        InterpolateToP1(levelset, self.lset_p1)
        return self.deform

    def __enter__(self) -> GridFunction:
        return self.lset_p1

    def __exit__(self, *exception: object) -> None:
        pass
