"""The names of the two sides and of the interface."""

import enum


class Part(enum.Flag):
    """A side of the level set or the interface. Parts combine with `|` to select elements.

    `NEG` is where the level set is negative, `POS` is the rest, and `IF` is the interface. A
    vertex value of exactly zero counts as positive.
    """

    NEG = 1
    POS = 2
    IF = 4

    def __repr__(self) -> str:
        return (
            " | ".join(name for name, part in Part.__members__.items() if part in self) or "Part(0)"
        )

    __str__ = __repr__


NEG = Part.NEG
POS = Part.POS
IF = Part.IF
HASNEG = NEG | IF
HASPOS = POS | IF


def check_part(part: object, *allowed: Part) -> Part:
    """Returns `part` if it is one of `allowed`; any combination of parts if none are given."""
    names = ", ".join(map(repr, allowed)) or "NEG, POS, IF and their combinations with |"
    message = f"part must be one of {names}, got {part!r}"
    if not isinstance(part, Part):
        raise TypeError(message)
    if allowed and part not in allowed:
        raise ValueError(message)
    return part
