"""Markdown tables, and their places between `<!-- name -->` and `<!-- /name -->` on a page."""

import math
import os
import platform
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path


def table(rows: Sequence[dict[str, str]]) -> str:
    """Each row maps the columns' titles to its cells."""
    lines = [f"| {' | '.join(cells)} |" for cells in (rows[0], *(row.values() for row in rows))]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]])


def rounded(value: float) -> str:
    """Two significant digits, and all those before the point."""
    value = float(f"{value:.2g}") if value < 10 else value
    return f"{value:,.{max(0, 1 - math.floor(math.log10(value))) if value > 0 else 0}f}"


def scientific(value: float) -> str:
    return f"{value:.1e}".replace("e-0", "e-") if value else "0"


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    speed = re.search(r"cpu MHz\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = re.sub(r"\((R|TM)\)", "", model[1]) if model else platform.machine()
    if speed:
        processor += f" at {float(speed[1]) / 1000:.1f} GHz"
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{processor}, {os.cpu_count()} cores, {gigabytes:.0f} GB; "
        f"NGSolve {version('ngsolve')}, ngsxfem {version('xfem')}"
    )


def replace(page: str, name: str, text: str) -> str:
    """The page with `text` between the markers of `name`."""
    before, opening, rest = page.partition(f"<!-- {name} -->")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise ValueError(f"the page has no markers <!-- {name} --> and <!-- /{name} -->")
    return f"{before}{opening}\n\n{text}\n\n{closing}{after}"
