"""The isoparametric mapping in space-time behind ngsxfem's interface."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ngsolve import H1, L2, BitArray, CoefficientFunction, GridFunction, Mesh, grad

from .. import _core
from .._quality import warn
from .._spacetime.functions import Layers
from .._util.checks import check_integer, check_type
from .._util.deformation import deformed
from ._adaptation_base import Adaptation, Deformed, follow_mesh
from ._domains import DOMAIN_TYPE, IF, NEG, POS, check_levelset
from ._integrals import Integrate, IntegrationPointExtrema, SymbolicBFI, SymbolicLFI
from ._line_mapping import displacement
from ._marks import CutInfo, perturbed
from ._time import BOTTOM, INTERVAL, TIME_DOMAIN_TYPE, TOP, RestrictGFInTime, ScalarTimeFE

_PERTURBATION = 1e-14


class LevelSetMeshAdaptation_Spacetime(Adaptation):
    """`LevelSetMeshAdaptation` for a level set that depends on `tref`.

    The mapping folds no element at any time of the slab. `with adaptation:` deforms the mesh by
    `deform`, and `with adaptation.top:` and `with adaptation.bottom:` by its values there.

    Args:
        mesh: The mesh.
        order_space: The degree of the mapping in space, from 1 to 8.
        order_time: The degree of the cut and the mapping in time.
        lset_lower_bound, lset_upper_bound: Have no effect, as in ngsxfem.
        threshold, discontinuous_qn: As for `LevelSetMeshAdaptation`.
        smooth_blend: The mapping is applied wherever this function is below one, and fades out as
            it rises from zero; see `LevelSet_SmoothBlending`. By default it ends within one layer
            of elements, and then differs from slab to slab.
        heapsize, periodic: Have no effect; a periodic mesh is recognised as such.

    Attributes:
        lset_p1: The level set, (multi-)linear in space; also `lset_p1_bottom`, `lset_p1_top`.
        lset_ho: The level set of degree `order_space`.
        deform: The displacement; also `deform_bottom` and `deform_top`.
        deform_last_top: `deform_top` before the latest `CalcDeformation`.
        levelsetp1: A dictionary of those level sets, by `INTERVAL`, `BOTTOM` and `TOP`.
        deformation: The same for the displacements.
        ci: The `CutInfo` of `lset_p1`.
        hasneg_spacetime: The elements that stay in `NEG`.
        haspos_spacetime: Those that stay in `POS`.
        hasif_spacetime: All others.
        kappa: The negative share of each element, interpolated in time.
    """

    def __init__(
        self,
        mesh: Mesh,
        order_space: int = 2,
        order_time: int = 1,
        lset_lower_bound: float = 0.0,
        lset_upper_bound: float = 0.0,
        threshold: float = -1.0,
        smooth_blend: CoefficientFunction | None = None,
        discontinuous_qn: bool = False,
        heapsize: int = 1000000,
        periodic: bool = False,
    ) -> None:
        limits = lset_lower_bound, lset_upper_bound, threshold
        super().__init__(mesh, order_space, limits, 0, discontinuous_qn, heapsize)
        self.order_time = check_integer("order_time", order_time, 0, _core.spacetime.MAX_TIME_ORDER)
        self.smooth_blend, self.periodic = smooth_blend, periodic
        self.tfe = ScalarTimeFE(order_time)
        self.v_ho, self.v_p1 = H1(mesh, order=order_space), H1(mesh, order=1)
        self.v_def = H1(mesh, order=order_space, dim=mesh.dim)
        self.v_kappa_node = L2(mesh, order=0)
        self.v_ho_st, self.v_p1_st, self.v_def_st, self.v_kappa = (
            self.tfe * space for space in (self.v_ho, self.v_p1, self.v_def, self.v_kappa_node)
        )
        self.ndof_node, self.ndof_node_p1 = self.v_ho.ndof, self.v_p1.ndof
        self.lset_ho, self.kappa = GridFunction(self.v_ho_st), GridFunction(self.v_kappa)
        self.levelsetp1 = _at_three_times(self.v_p1_st)
        self.deformation = _at_three_times(self.v_def_st)
        self.lset_p1_bottom, self.lset_p1_top, self.lset_p1 = self.levelsetp1.values()
        self.deform_bottom, self.deform_top, self.deform = self.deformation.values()
        self.deform_last_top = GridFunction(self.v_def)
        self.top = Deformed(mesh, self.deform_top, self.lset_p1_top)
        self.bottom = Deformed(mesh, self.deform_bottom, self.lset_p1_bottom)
        self._whole = Deformed(mesh, self.deform, self.lset_p1)
        self.ci = CutInfo(mesh)
        self.hasneg_spacetime, self.haspos_spacetime, self.hasif_spacetime = (
            self.ci.GetElementsOfType(kind) for kind in (NEG, POS, IF)
        )

    @property
    def qn(self) -> GridFunction:
        """The gradient of `lset_ho` as it is now, in the space of `deform`."""
        direction = GridFunction(self.v_def_st)
        with deformed(self.mesh, None):
            direction.Set(grad(self.lset_ho))
        return direction

    def interpol_ho(self, levelset: CoefficientFunction) -> None:
        """Sets `lset_ho`."""
        with deformed(self.mesh, None):
            self.lset_ho.Set(check_levelset(levelset))

    def interpol_p1(self) -> None:
        """Sets `lset_p1`, its bottom and its top to the vertex values of `lset_ho`."""
        high = Layers(self.lset_ho)
        rows = high.read()
        rows[:, : self.mesh.nv] = [perturbed(row[: self.mesh.nv], _PERTURBATION) for row in rows]
        high.write(rows)
        Layers(self.lset_p1).write(np.ascontiguousarray(rows[:, : self.mesh.nv]))
        _restrict_to_ends(self.levelsetp1)

    def CalcDeformation(
        self,
        levelset: CoefficientFunction,
        calc_kappa: bool = False,
        dont_project_gfs: bool = False,
    ) -> GridFunction:
        """Computes all attributes for the mesh as it is now, and returns `deform`.

        Args:
            levelset: A real scalar function of the position and `tref`.
            calc_kappa: Without it, `kappa` stays as it is.
            dont_project_gfs: Leaves the call of `ProjectGFs` to the script.

        Warns:
            GeometryWarning: If the mesh is too coarse for the interface somewhere.
        """
        if len(self.lset_p1.vec) != self.tfe.ndof * self.mesh.nv:
            functions = *self.levelsetp1.values(), *self.deformation.values()
            follow_mesh(*functions, self.lset_ho, self.kappa, self.deform_last_top)
        self.interpol_ho(levelset)
        self.interpol_p1()
        self.ci.Update(self.lset_p1, time_order=0)
        self.deform_last_top.vec.data = self.deform_top.vec
        if self.mesh.dim == 1:
            rows = Layers(self.lset_ho).read()
            shifts = [displacement(self.v_ho, row, self.hasif_spacetime) for row in rows]
            Layers(self.deform).write(np.array(shifts))
        else:
            self._map()
        _restrict_to_ends(self.deformation)
        if calc_kappa:
            self._find_shares()
        if not dont_project_gfs:
            self.ProjectGFs()
        return self.deform

    def _map(self) -> None:
        blending = None if self.smooth_blend is None else check_levelset(self.smooth_blend)
        slab = _core.spacetime.Slab(self.mesh, self._options, self.order_time, blending)
        with deformed(self.mesh, None):
            slab.update(self.lset_ho, 0, 1, [], None)
        layers = Layers(self.deform)
        nodes = [slab.deformation(node) for node in layers.basis.nodes]
        layers.write(np.array([function.vec.FV().NumPy() for function in nodes]))
        warn(slab.quality(), "RefineAtLevelSet, or take a shorter step", stacklevel=3)

    def _find_shares(self) -> None:
        now = GridFunction(self.v_p1, autoupdate=False)
        shares = []
        for values in Layers(self.lset_p1).read():
            now.vec.FV().NumPy()[:] = values
            shares.append(np.array(CutInfo(self.mesh, now).GetCutRatios().FV()))
        Layers(self.kappa).write(np.array(shares))

    def ProjectGFs(self) -> None:
        """Takes the functions of `ProjectOnUpdate` from `deform_last_top` to `deform_bottom`."""
        self._carry_all(self.deform_last_top, self.deform_bottom)

    def levelset_domain(
        self, domain_type: DOMAIN_TYPE = IF, time_type: TIME_DOMAIN_TYPE = INTERVAL
    ) -> dict[str, Any]:
        """The dictionary that describes one part of the slab, of its bottom or of its top."""
        check_type("time_type", time_type, TIME_DOMAIN_TYPE, "BOTTOM, TOP or INTERVAL")
        return {"levelset": self.levelsetp1[time_type], "domain_type": domain_type}

    def _domain(
        self, domain_type: DOMAIN_TYPE, time_type: TIME_DOMAIN_TYPE, time_order: int | None
    ) -> dict[str, Any]:
        domain = self.levelset_domain(domain_type, time_type)
        if time_type != INTERVAL:
            return domain | {"tref": float(time_type == TOP)}
        return domain | {"time_order": 2 * self.order_time if time_order is None else time_order}

    def Integrate(
        self,
        domain_type: DOMAIN_TYPE,
        time_type: TIME_DOMAIN_TYPE,
        cf: Any,
        order: int = 5,
        time_order: int | None = None,
    ) -> Any:
        """The integral of a function over one curved part; by default of twice `order_time`."""
        domain = self._domain(domain_type, time_type, time_order)
        return Integrate(
            domain, cf, self.mesh, order=order, deformation=self.deformation[time_type]
        )

    def Integrator(
        self,
        SymbolicFI: Callable[..., Any],
        domain_type: DOMAIN_TYPE,
        time_type: TIME_DOMAIN_TYPE,
        form: CoefficientFunction,
        time_order: int | None = None,
        definedonelements: BitArray | None = None,
    ) -> Any:
        """`SymbolicFI`, which is `SymbolicBFI` or `SymbolicLFI`, on one curved part."""
        where = {"definedonelements": definedonelements, "deformation": self.deformation[time_type]}
        return SymbolicFI(self._domain(domain_type, time_type, time_order), form=form, **where)

    def BFI(self, *args: Any, **kwargs: Any) -> Any:
        """`Integrator` for `SymbolicBFI`."""
        return self.Integrator(SymbolicBFI, *args, **kwargs)

    def LFI(self, *args: Any, **kwargs: Any) -> Any:
        """`Integrator` for `SymbolicLFI`."""
        return self.Integrator(SymbolicLFI, *args, **kwargs)

    def CalcMaxDistance(
        self,
        levelset: CoefficientFunction,
        order: int | None = None,
        time_order: int | None = None,
        heapsize: int | None = None,
    ) -> float:
        """The largest |levelset| at the quadrature points of the interface in the slab.

        The mesh is taken as it is, so call this inside `with adaptation:`.
        """
        domain = self._domain(IF, INTERVAL, time_order) | {"order": order or 2 * self.order_deform}
        lowest, highest = IntegrationPointExtrema(domain, self.mesh, check_levelset(levelset))
        return max(-lowest, highest, 0.0)

    def __enter__(self) -> GridFunction:
        return self._whole.__enter__()

    def __exit__(self, *exception: object) -> None:
        self._whole.__exit__()


def _at_three_times(space: Any) -> dict[TIME_DOMAIN_TYPE, GridFunction]:
    ends = {end: GridFunction(space._in_space) for end in (BOTTOM, TOP)}
    return ends | {INTERVAL: GridFunction(space)}


def _restrict_to_ends(functions: dict[TIME_DOMAIN_TYPE, GridFunction]) -> None:
    RestrictGFInTime(functions[INTERVAL], 0, functions[BOTTOM])
    RestrictGFInTime(functions[INTERVAL], 1, functions[TOP])
