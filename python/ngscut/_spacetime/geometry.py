"""The geometry of a moving level set during one step in time."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any, Literal

from ngsolve import CoefficientFunction, Grad, GridFunction, Mesh, Parameter
from ngsolve.comp import ProxyFunction

from .. import _core
from .._cut_geometry import CutGeometry, check_transfer, mapping_options
from .._quality import warn
from .._shape import Shape
from .._util.checks import check_finite, check_function, check_integer, check_positive, check_type
from .._util.deformation import deformed
from .functions import frozen, restart


class SpaceTimeGeometry(CutGeometry):
    """A time slab of a moving level set, in which the cut and the mapping are polynomials in time.

    It stands in for a `LevelSetGeometry` in `CutFESpace`, Nitsche's terms, `GhostPenalty`,
    `DrawCut`, `WriteVTK` and `VTKSeries`. Its measures integrate over space and time, or with
    `at="bottom"`, `at="top"` or `at=time` over space alone. An element counts as cut if it is at
    any time of the slab. Pictures and `Evaluate` show the top, except inside `At`.

    Args:
        mesh: As for `LevelSetGeometry`.
        levelset: A real scalar function of the position and a `TimeVariable`.
        step: The length of the slab in time.
        order: The degree of the mapping in space, from 1 to 8.
        time_order: The degree of the cut and the mapping in time, from 1 to 12; `order` by default.
        start: The time at the bottom.
        barrier, search_direction, projection, keep_boundary, band: As for `LevelSetGeometry`. The
            certificate holds at all times of the slab. A moving domain needs no band here.

    Warns:
        GeometryWarning: If the mesh is too coarse for the interface somewhere, or the step so long
            that the polynomials in time misplace it by a quarter of an element.
    """

    _core: _core.spacetime.Slab
    _levelset: CoefficientFunction

    def __init__(
        self,
        mesh: Mesh,
        levelset: CoefficientFunction,
        step: float,
        order: int = 2,
        *,
        time_order: int | None = None,
        start: float = 0,
        barrier: Literal["certified"] | float | None = "certified",
        search_direction: Literal["linear", "gradient", "smooth"] = "gradient",
        projection: Literal["oswald", "l2"] = "oswald",
        keep_boundary: bool = True,
        band: float = 0,
    ) -> None:
        self._mesh = check_type("mesh", mesh, Mesh, "an ngsolve.Mesh")
        options = mapping_options(order, barrier, search_direction, projection, keep_boundary, band)
        highest = _core.spacetime.MAX_TIME_ORDER
        time_order = order if time_order is None else time_order
        self._time_order = check_integer("time_order", time_order, 1, highest)
        self._core = _core.spacetime.Slab(mesh, options, self._time_order, None)
        self._rate = Parameter(1)
        self._recompute(levelset, start, step, [])

    def _recompute(
        self, levelset: Any, start: Any, step: Any, transfer: list[GridFunction]
    ) -> None:
        if isinstance(levelset, Shape):
            raise TypeError("a SpaceTimeGeometry takes one level set, and no Shape")
        levelset = check_function("levelset", levelset)
        start, step = check_finite("start", start), check_positive("step", step)
        if start + step == start:
            raise ValueError(f"a step of {step} is lost in the rounding of the time {start}")
        self._core.update(levelset, start, step, transfer, _warn)
        self._levelset, self._start, self._step = levelset, start, step
        self._rate.Set(1 / step)
        for function in transfer:
            restart(function)

    def Update(
        self,
        levelset: CoefficientFunction | None = None,
        *,
        start: float | None = None,
        step: float | None = None,
        transfer: Iterable[GridFunction] = (),
    ) -> None:
        """Recomputes the slab after the level set or the mesh changed, or for other times.

        Measures, spaces and forms follow. If it raises, nothing has changed.

        Args:
            levelset, start, step: Replace the slab's own.
            transfer: GridFunctions that keep their values at the bottom, as those of `Advance` keep
                the ones at the top. All others keep their coefficients, and so move with the
                mapping, which changes with the step too. None survives a refinement.
        """
        functions = check_transfer(transfer)
        if functions and start not in (None, self._start):
            raise ValueError("with transfer, the slab must keep its start; Advance moves it on")
        if isinstance(levelset, Real):
            raise TypeError(f"levelset must be a function, got {levelset}; did you mean step=?")
        self._recompute(
            self._levelset if levelset is None else levelset,
            self._start if start is None else start,
            self._step if step is None else step,
            functions,
        )

    def Advance(
        self,
        transfer: Iterable[GridFunction] = (),
        *,
        step: float | None = None,
        levelset: CoefficientFunction | None = None,
    ) -> None:
        """Moves on to the next slab, which begins where this one ends.

        Measures, spaces and forms follow; assemble the forms again. If it raises, nothing has
        changed.

        Args:
            transfer: GridFunctions that take their values at the top along. Each then has them, in
                physical space, at the new bottom, and is constant in time on the moving mesh. Their
                spaces are made from H1 or L2, or from vectors and products of these.
            step: The length of the new slab; that of the old one by default.
            levelset: Replaces the level set. It must continue the old one.
        """
        self._recompute(
            self._levelset if levelset is None else levelset,
            self.end,
            self._step if step is None else step,
            check_transfer(transfer),
        )

    @property
    def start(self) -> float:
        """The time at the bottom."""
        return self._start

    @property
    def end(self) -> float:
        """The time at the top."""
        return self._start + self._step

    @property
    def step(self) -> float:
        """The length in time."""
        return self._step

    @property
    def time_order(self) -> int:
        """The degree of the cut and the mapping in time."""
        return self._time_order

    @property
    def mesh_velocity(self) -> CoefficientFunction:
        """The velocity with which the mapping moves the points of the mesh."""
        return self._core.mesh_velocity()

    @property
    def normal_velocity(self) -> CoefficientFunction:
        """The velocity of the discrete interface along `normal`, for use on `ds()`."""
        return self._core.normal_velocity()

    def dt(self, u: Any) -> CoefficientFunction:
        """The derivative in time, at a fixed position, of a trial, test or grid function.

        The functions live on the moving mesh, so it is their own derivative less
        `Grad(u) * mesh_velocity`.
        """
        if isinstance(u, ProxyFunction):
            space = _core.spacetime.factor_of(u)
        else:
            wanted = "a trial, test or grid function itself (for a formula, use Diff)"
            space = check_type("u", u, GridFunction, wanted).space
        tensor = _core.spacetime.tensor_space_in(space)
        if tensor is None:
            raise ValueError("u must be a function of a SpaceTimeFESpace, or a component of one")
        if isinstance(space, _core.ActiveSpace) and space._cut is not self._core:
            raise ValueError("u lives on another slab")
        along_mesh = self._rate * _core.spacetime.retimed(u, 1, None)
        if self.order == 1 or tensor._in_space.type == "number":
            return along_mesh
        if not _core.compat.is_transferable(tensor._in_space):
            raise ValueError(
                "on a moving mesh, dt takes functions of H1, L2 and their vectors; for other "
                "spaces use a slab of order 1"
            )
        return along_mesh - Grad(u) * self.mesh_velocity

    def At(self, time: float) -> AbstractContextManager[None]:
        """A `with` block in which the time stands still, and the mesh is deformed as it is then.

        Inside, `Evaluate`, pictures and NGSolve's own functions, such as `Draw` and `Set` of a
        function of space alone, see space-time functions at that time.
        """
        return frozen(self._core, self._core.at_time(check_finite("time", time)))

    def MaxDistance(self, levelset: CoefficientFunction | None = None) -> float:
        """The largest |levelset| at sample points of the interface in the slab; 0 if there is none.

        Args:
            levelset: Is measured in place of the slab's own, for example an exact distance.
        """
        source = self._levelset if levelset is None else check_function("levelset", levelset)
        with deformed(self._mesh, None):
            lowest, highest = self.ds()._extrema(self.Undeformed(source))
        return max(-lowest, highest, 0.0)

    def MarkForRefinement(self) -> int:
        """Marks the cut elements for `mesh.Refine()`, unmarks all others, and returns how many."""
        marks = self._core.elements_to_refine()
        _core.compat.set_refinement_flags(self._mesh, marks)
        return int(marks.NumSet())

    def __repr__(self) -> str:
        return (
            f"<SpaceTimeGeometry of order {self.order} on {self._mesh.ne} elements, "
            f"from time {self.start:.6g} to {self.end:.6g}>"
        )


def _warn(report: _core.Quality) -> None:
    advice = "slab.MarkForRefinement(), mesh.Refine(), slab.Update(); or take a shorter step"
    warn(report, advice, stacklevel=4, kinks="Use a smooth level set if you can.")
