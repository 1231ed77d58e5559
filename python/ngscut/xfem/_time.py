"""Elements, spaces and functions on the reference interval of time, from 0 to 1."""

from typing import Any

import numpy as np
from ngsolve import CoefficientFunction, FESpace, GridFunction, Parameter
from ngsolve.comp import ProxyFunction

from .._core import spacetime
from .._spacetime.functions import Layers
from .._util.checks import check_finite, check_function, check_integer, check_type
from ._domains import Constant, check_field
from ._marks import InterpolateToP1


class TIME_DOMAIN_TYPE(Constant):
    """The bottom of a slab, its top, and all of it."""

    BOTTOM = 0
    TOP = 1
    INTERVAL = 2


BOTTOM, TOP, INTERVAL = TIME_DOMAIN_TYPE


class TimeVariableCoefficientFunction(spacetime.TimeVariable):
    """The type of `tref`: the reference time, which runs from 0 to 1 in each slab."""

    def __init__(self) -> None:
        super().__init__(True)

    def FixTime(self, time: float) -> None:
        """Gives the variable this value wherever it is evaluated."""
        self._fixed = check_finite("time", time)

    def UnfixTime(self) -> None:
        """Lets the measures give it its values again."""
        self._fixed = None

    def IsFixed(self) -> bool:
        """Whether `FixTime` holds."""
        return self._fixed is not None


def ReferenceTimeVariable() -> TimeVariableCoefficientFunction:
    """A new variable like `tref`."""
    return TimeVariableCoefficientFunction()


tref = ReferenceTimeVariable()


class ScalarTimeFE:
    """The Lagrange polynomials of the Gauss-Lobatto points. Times a space, it is one in space-time.

    Args:
        order: Their degree, from 0 to 12.
        skip_first_nodes: Leaves out the function of the bottom; also called `skip_first_node`.
        only_first_nodes: Keeps only that function; also called `only_first_node`.

    Attributes:
        order: As it was given.
        ndof: The number of functions.
        dim: That of the time, 1.
    """

    dim = 1

    def __init__(
        self,
        order: int = 0,
        skip_first_nodes: bool = False,
        only_first_nodes: bool = False,
        skip_first_node: bool = False,
        only_first_node: bool = False,
    ) -> None:
        order = check_integer("order", order, 0, spacetime.MAX_TIME_ORDER)
        skip, only = skip_first_nodes or skip_first_node, only_first_nodes or only_first_node
        self._choose(spacetime.TimeBasis.lagrange(order), 1, skip, only)

    def _choose(self, basis: spacetime.TimeBasis, at_bottom: int, skip: bool, only: bool) -> None:
        if skip and only:
            raise ValueError("pass either skip_first_nodes or only_first_nodes, not both")
        self._basis = basis.only(at_bottom if skip else 0, at_bottom if only else basis.size)
        self.order, self.ndof = basis.size - 1, self._basis.size

    def __mul__(self, space: FESpace) -> FESpace:
        check_type("each factor of a time element", space, FESpace, "an NGSolve FESpace")
        return CSpaceTimeFESpace(space, self._basis, False, True, False)


class GCC3FE(ScalarTimeFE):
    """Hermite's cubics: for the value and the slope at the bottom, and for those at the top.

    The two arguments leave out, or keep only, the two functions of the bottom.
    """

    def __init__(self, skip_first_nodes: bool = False, only_first_nodes: bool = False) -> None:
        self._choose(spacetime.TimeBasis.hermite(), 2, skip_first_nodes, only_first_nodes)


def SpaceTimeFESpace(
    spacefes: FESpace,
    timefe: ScalarTimeFE,
    dirichlet: Any = None,
    heapsize: int = 1000000,
    **kwargs: Any,
) -> FESpace:
    """The products of the functions of a space with those of an element in time.

    A vector holds the unknowns of `spacefes` for each function of time in turn. None is local,
    so `condense` does nothing. The result has the members `spaceFES`, `k_t()`, `TimeFE_nodes()`,
    `IsTimeNodeActive(i)`, `SetTime(reference)` and `SetOverrideTime(False)`.

    Args:
        spacefes: The space; as in ngsxfem, its Dirichlet boundaries carry over only in
            `timefe * spacefes`.
        timefe: The element in time.
        dirichlet: The Dirichlet boundaries.
        heapsize: Has no effect.
        **kwargs: Further flags, such as `dgjumps`.
    """
    check_type("spacefes", spacefes, FESpace, "an NGSolve FESpace")
    check_type("timefe", timefe, ScalarTimeFE, "a ScalarTimeFE")
    flags = (
        kwargs.pop("flags", {}) | kwargs | ({} if dirichlet is None else {"dirichlet": dirichlet})
    )
    return CSpaceTimeFESpace(spacefes, timefe._basis, False, False, False, **flags)


def k_t(self: spacetime.TensorSpace) -> int:
    """The degree in time."""
    return len(self._in_time.nodes) - 1


def TimeFE_nodes(self: spacetime.TensorSpace) -> list[float]:
    """The Gauss-Lobatto points of that degree."""
    return self._in_time.nodes


def IsTimeNodeActive(self: spacetime.TensorSpace, node: int) -> bool:
    """Whether the function of time with this number was kept."""
    basis = self._in_time
    begins_at_bottom = any(basis.at(0))
    place = check_integer("node", node, 0, k_t(self))
    return (place if begins_at_bottom else k_t(self) - place) < basis.size


def SetTime(self: spacetime.TensorSpace, time: float) -> None:
    """Gives all functions of the space their values at this reference time."""
    self._fix_time(check_finite("time", time))


def SetOverrideTime(self: spacetime.TensorSpace, override: bool) -> None:
    """False ends what `SetTime` began."""
    if not override:
        self._fix_time(None)


# Not a subclass: NGSolve hands out the components of a product as objects of the core's class.
CSpaceTimeFESpace = spacetime.TensorSpace
CSpaceTimeFESpace.spaceFES = property(lambda self: self._in_space, doc="The factor in space.")
for _method in (k_t, TimeFE_nodes, IsTimeNodeActive, SetTime, SetOverrideTime):
    setattr(CSpaceTimeFESpace, _method.__name__, _method)


def dtref(func: CoefficientFunction) -> CoefficientFunction:
    """The derivative by the reference time of a trial, test or grid function, or of its gradient.

    It follows the points of the mesh as the deformation moves them. `dt` is the same.
    """
    return spacetime.retimed(check_function("func", func), 1, None)


def ddtref(func: CoefficientFunction) -> CoefficientFunction:
    """The second such derivative."""
    return spacetime.retimed(check_function("func", func), 2, None)


def fix_tref(obj: Any, time: float | Parameter, *args: Any, **kwargs: Any) -> CoefficientFunction:
    """A function at one reference time.

    `fix_t`, and both names with the endings `_coef`, `_gf` and `_proxy`, are the same.

    Args:
        obj: A trial or test function, or a derivative of one; or any expression without those.
        time: A number; for an expression it may be a Parameter.
        *args: Have no effect, and neither have further keywords.
    """
    if isinstance(obj, ProxyFunction):
        return spacetime.retimed(obj, 0, check_finite("time", time))
    if not isinstance(time, Parameter):
        time = Parameter(check_finite("time", time))
    return spacetime.at_reference_time(check_function("obj", obj), time)


def RestrictGFInTime(
    spacetime_gf: GridFunction, reference_time: float = 0.0, space_gf: GridFunction | None = None
) -> None:
    """Writes a space-time function at one reference time into a function of its factor in space."""
    layers = Layers(check_field("spacetime_gf", spacetime_gf))
    values = layers.basis.at(check_finite("reference_time", reference_time)) @ layers.read()
    target = check_field("space_gf", space_gf).vec.FV().NumPy()
    if len(target) != len(values) or np.iscomplexobj(values) > np.iscomplexobj(target):
        raise ValueError("space_gf must be a function in the factor in space of spacetime_gf")
    target[:] = values


def CreateTimeRestrictedGF(gf: GridFunction, reference_time: float = 0.0) -> GridFunction:
    """A new function of space alone, with the values of `gf` at one reference time."""
    restricted = GridFunction(Layers(check_field("gf", gf)).in_space)
    RestrictGFInTime(gf, reference_time, restricted)
    return restricted


def SpaceTimeInterpolateToP1(
    spacetime_cf: CoefficientFunction, time: CoefficientFunction, spacetime_gf: GridFunction
) -> None:
    """`InterpolateToP1` at each node in time. `time` is `tref`, or a variable like it."""
    check_type("time", time, spacetime.TimeVariable, "tref")
    layers = Layers(check_field("spacetime_gf", spacetime_gf))
    now = GridFunction(layers.in_space, autoupdate=False)

    def sample() -> np.ndarray:
        InterpolateToP1(spacetime_cf, now)
        return now.vec.FV().NumPy()

    layers.write_from_nodes(sample)


def SpaceTimeSet(self: GridFunction, cf: Any, *args: Any, **kwargs: Any) -> None:
    """`GridFunction.Set`, which in space-time sets each node in time."""
    self.Set(cf, *args, **kwargs)


def SpaceTimeWeakSet(gfu_e: GridFunction, cf: Any, space_fes: FESpace) -> None:
    """Gives a function with one function of time the unknowns that `cf` has in `space_fes`."""
    layers = Layers(check_field("gfu_e", gfu_e))
    now = GridFunction(space_fes, autoupdate=False)
    if layers.read().shape != (1, len(now.vec.FV().NumPy())):
        raise ValueError("gfu_e must be a function in space_fes times one function of time")
    now.Set(cf)
    layers.write(now.vec.FV().NumPy())
