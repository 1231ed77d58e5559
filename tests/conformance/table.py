"""Tables of features against columns, in which each cell is right or is refused.

A row's check is a generator. It takes a `Case`, builds what it tests once, and yields pairs of a
result and an independent answer, usually before and after the geometry's update.
"""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Refusal:
    """An error whose text matches `feature` and `remedy`; the manual says `instead`."""

    feature: str
    remedy: str
    instead: str
    columns: tuple | None = None

    def covers(self, column):
        return self.columns is None or column in self.columns


@dataclass(frozen=True)
class Row:
    """`columns` are those in which the feature has a meaning, and `tolerance` is relative."""

    name: str
    check: Callable
    columns: tuple
    refusal: Refusal | None
    tolerance: float

    def refusal_in(self, column):
        return self.refusal if self.refusal and self.refusal.covers(column) else None


@dataclass
class Table:
    """`headings` maps each heading in the manual to the columns that it stands for."""

    name: str
    headings: dict
    rows: list = field(default_factory=list)

    @property
    def columns(self):
        return tuple(column for group in self.headings.values() for column in group)

    def add(self, name, check, columns=None, refusal=None, tolerance=1e-9):
        self.rows.append(Row(name, check, columns or self.columns, refusal, tolerance))

    def row(self, name, **keywords):
        """`add` as a decorator."""

        def register(check):
            self.add(name, check, **keywords)
            return check

        return register
