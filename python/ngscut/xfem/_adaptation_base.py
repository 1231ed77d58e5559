"""What the mappings in space and in space-time have in common."""

import math
from collections.abc import Sequence

from ngsolve import BitArray, GridFunction, Mesh, Projector

from .. import _core
from .._core import compat
from .._util.checks import check_integer, check_positive
from .._util.deformation import deformed, set_deformation
from ._domains import check_field, check_marks, check_mesh


def follow_mesh(*functions: GridFunction) -> None:
    for function in functions:
        function.space.Update()
        function.Update()


class Deformed:
    """A `with` block in which a mesh carries a deformation. It gives the level set."""

    def __init__(self, mesh: Mesh, deformation: GridFunction, levelset: GridFunction) -> None:
        self._mesh, self._deformation, self._levelset = mesh, deformation, levelset
        self._outer: list[GridFunction | None] = []

    def __enter__(self) -> GridFunction:
        self._outer.append(self._mesh.deformation)
        set_deformation(self._mesh, self._deformation)
        return self._levelset

    def __exit__(self, *exception: object) -> None:
        set_deformation(self._mesh, self._outer.pop())


class Adaptation:
    """The options of a mapping, and the functions that it carries along."""

    def __init__(
        self,
        mesh: Mesh,
        order: int,
        limits: tuple[float, float, float],
        band: float,
        discontinuous_qn: bool,
        heapsize: int,
    ) -> None:
        self.mesh, self.heapsize = check_mesh(mesh), heapsize
        order = check_integer("order", order, 1, _core.MAX_ORDER)
        self.order_deform = self.order_lset = self.order_qn = order
        self.gf_to_project: list[tuple[GridFunction, BitArray | None]] = []
        self._limits = _, _, threshold = limits
        self._band = check_positive("each bound of the level set", band, or_zero=True)
        self._options = _core.Options(
            order=order,
            certify=True,
            gamma=math.inf if threshold < 0 else threshold,
            direction=_core.SearchDirection.__members__[
                "gradient" if discontinuous_qn else "smooth"
            ],
            projection=_core.Projection.__members__["oswald"],
            keep_boundary=True,
            band=self._band,
            direct_at_walls=False,
        )

    lset_lower_bound = property(lambda self: self._limits[0], doc="As it was given.")
    lset_upper_bound = property(lambda self: self._limits[1], doc="As it was given.")
    threshold = property(lambda self: self._limits[2], doc="As it was given.")

    def ProjectOnUpdate(
        self, gf: GridFunction | Sequence[GridFunction], update_domain: BitArray | None = None
    ) -> None:
        """Makes functions keep their values in physical space whenever the deformation changes.

        Args:
            gf: A GridFunction, or a list of them.
            update_domain: The elements on which they have values; read at each update.
        """
        marks = check_marks("update_domain", update_domain, or_none=True)
        functions = gf if isinstance(gf, list | tuple) else [gf]
        if any(check_field("gf", function).space.mesh != self.mesh for function in functions):
            raise ValueError("gf must be a function on the mesh of the adaptation")
        self.gf_to_project += [(function, marks) for function in functions]

    def _carry_all(self, back: GridFunction, forth: GridFunction) -> None:
        everywhere = BitArray(self.mesh.ne)
        everywhere.Set()
        for function, marks in self.gf_to_project:
            _carry(function, back, forth, everywhere if marks is None else marks)


def _carry(
    function: GridFunction, back: GridFunction, forth: GridFunction, known: BitArray
) -> None:
    space = function.space
    if space.mesh.dim > 1 and compat.is_transferable(space):
        compat.transfer(function, back, forth, known)
    elif _core.is_plain_product(space):
        for component in function.components:
            _carry(component, back, forth, known)
    else:
        moved = GridFunction(space, autoupdate=False)
        with deformed(space.mesh, forth):
            moved.Set(compat.shifted(function, back, forth), definedonelements=known)
        changed = Projector(compat.dofs_of_elements(space, known), True)
        function.vec.data += changed * (moved.vec - function.vec).Evaluate()
