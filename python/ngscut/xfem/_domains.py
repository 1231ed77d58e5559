"""ngsxfem's names for parts, and the checks of arguments that many of its functions share."""

import enum
from typing import Any

from ngsolve import H1, BitArray, CoefficientFunction, GridFunction, Mesh

from .._core import compat, spacetime
from .._parts import Part
from .._util.checks import check_function, check_integer, check_type, describe


class Constant(enum.IntEnum):
    """As in ngsxfem, it prints with its name, and is true even if its value is 0."""

    __str__ = enum.Enum.__str__

    def __bool__(self) -> bool:
        return True


class DOMAIN_TYPE(Constant):
    """Where the level set is negative, where it is not, and the interface in between."""

    NEG = 0
    POS = 1
    IF = 2


class COMBINED_DOMAIN_TYPE(Constant):
    """The unions of wholly negative, wholly positive and cut elements."""

    NO = 0
    CDOM_NEG = 1
    CDOM_POS = 2
    UNCUT = 3
    CDOM_IF = 4
    HASNEG = 5
    HASPOS = 6
    ANY = 7


class QUAD_DIRECTION_POLICY(enum.IntEnum):
    """Accepted as "quad_dir_policy". The rules on cut boxes choose their own directions."""

    FIRST = 0
    OPTIMAL = 1
    FALLBACK = 2


NEG, POS, IF = all_domain_types = list(DOMAIN_TYPE)
all_combined_domain_types = list(COMBINED_DOMAIN_TYPE)
NO, CDOM_NEG, CDOM_POS, UNCUT, CDOM_IF, HASNEG, HASPOS, ANY = all_combined_domain_types
FIRST, OPTIMAL, FALLBACK = QUAD_DIRECTION_POLICY


def HAS(domain_type: DOMAIN_TYPE) -> DOMAIN_TYPE | COMBINED_DOMAIN_TYPE:
    """The kind of elements that have some of a domain: `HASNEG`, `HASPOS` or `IF`."""
    kinds: dict[Part, Any] = {Part.NEG: HASNEG, Part.POS: HASPOS, Part.IF: IF}
    return kinds[single_part(domain_type)]


def parts_of(domain_type: object) -> Part:
    if isinstance(domain_type, DOMAIN_TYPE):
        return Part[domain_type.name]
    if isinstance(domain_type, COMBINED_DOMAIN_TYPE | Part):
        return Part(domain_type.value)
    raise TypeError(f"domain_type must be NEG, POS, IF or the like, got {describe(domain_type)}")


def single_part(domain_type: object) -> Part:
    part = parts_of(domain_type)
    if part not in (Part.NEG, Part.POS, Part.IF):
        raise ValueError(f"domain_type must be NEG, POS or IF, got {domain_type!s}")
    return part


def check_levelset(levelset: object) -> CoefficientFunction:
    return check_function("levelset", levelset)


def subdivisions_for(levelset: object, subdivlvl: int | None) -> int:
    """A level set in space-time is not subdivided, and a linear one need not be."""
    level = check_integer("subdivlvl", max(subdivlvl or 0, 0), 0, compat.MAX_SUBDIVISIONS)
    if not isinstance(levelset, GridFunction):
        return level
    is_linear = isinstance(levelset.space, H1) and levelset.space.ndof == levelset.space.mesh.nv
    return 0 if is_linear or spacetime.tensor_space_in(levelset.space) else level


def check_mesh(mesh: object) -> Mesh:
    return check_type("mesh", mesh, Mesh, "an ngsolve.Mesh")


def check_marks(name: str, marks: object, *, or_none: bool = False) -> BitArray:
    return None if or_none and marks is None else check_type(name, marks, BitArray, "a BitArray")


def check_field(name: str, field: object, *, or_none: bool = False) -> GridFunction:
    if or_none and field is None:
        return None
    return check_type(name, field, GridFunction, "a GridFunction")
