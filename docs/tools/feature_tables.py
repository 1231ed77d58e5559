"""Rewrites the marked parts of docs/features.md from the tables in tests/conformance.

Needs ngscut with its extra `test`.
"""

import re
import runpy
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/features.md"


def outcome(row: Any, columns: Iterable[str]) -> str:
    """What a row does under one heading, whose columns must agree."""
    tested = set(columns) & set(row.columns)
    found = {"no" if row.refusal_in(column) else "yes" for column in tested}
    if len(found) > 1:
        raise ValueError(f"{row.name} both works and is refused under one heading; split that")
    return found.pop() if found else "–"


def markdown(table: Any) -> str:
    """A list of what works throughout, and a table of the rest in which equal rows are joined."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for row in table.rows:
        cells = [outcome(row, columns) for columns in table.headings.values()]
        instead = row.refusal.instead if "no" in cells else ""
        groups.setdefault((*cells, instead), []).append(row.name)
    working = groups.pop(("yes",) * len(table.headings) + ("",), [])
    # A name is not broken across lines.
    names = "; ".join(name.replace(" ", "\0") for name in working)
    paragraph = textwrap.fill(f"These work: {names}.", 100, break_on_hyphens=False)
    rows = [("", *table.headings, "Instead"), *(("; ".join(n), *c) for c, n in groups.items())]
    head, *body = ("| " + " | ".join(cells) + " |" for cells in rows)
    rule = "|---" * len(rows[0]) + "|"
    rest = ["", head, rule, *body] if body else []
    return "\n".join([paragraph.replace("\0", " "), *rest]).replace("|  |", "| |")


def with_tables(page: str, tables: Iterable[Any]) -> str:
    for table in tables:
        opening, closing = f"<!-- {table.name} -->", f"<!-- /{table.name} -->"
        before, _, after = re.split(f"{opening}|{closing}", page)
        page = f"{before}{opening}\n\n{markdown(table)}\n\n{closing}{after}"
    return page


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "tests"))
    tables = runpy.run_module("conformance.tables")["TABLES"]
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8"), tables), encoding="utf-8")
