"""All tables, in the order of the manual."""

from . import flags, functions, integrals, operations, preconditioners, spaces

TABLES = (
    operations.TABLE,
    integrals.TABLE,
    flags.TABLE,
    preconditioners.TABLE,
    *spaces.TABLES,
    *functions.TABLES,
)
