"""Runs the benchmarks, prints their tables and writes them into docs/performance.md.

The comparisons need the extra `benchmark`. Together they take about an hour.
"""

import argparse
import importlib
import sys
import time
from pathlib import Path

from tables import hardware, replace

#: Modules with a function `tables(quick)`, which gives Markdown by the name of its place.
BENCHMARKS = (
    "whole_jobs",
    "lattice",
    "side_by_side",
    "update_cost",
    "shapes",
    "hinge",
    "many_triangles",
    "write_vtk",
    "point_values",
    "compare_scripts",
    "moving_domain",
    "space_time",
    "slab_orders",
    "closest_points",
    "transport",
    "solver_scaling",
    "ranks",
)
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument(
        "--quick", action="store_true", help="small sizes, as a check; writes only to a --page"
    )
    parser.add_argument("--page", type=Path, help="a copy of the page to write into instead")
    flags = parser.parse_args()
    if unknown := [name for name in flags.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is named {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    page = flags.page or (None if flags.quick else PAGE)
    if page and not page.is_file():
        parser.error(f"{page} does not exist")

    machine = hardware()
    for name in flags.names or BENCHMARKS:
        start = time.perf_counter()
        for place, table in importlib.import_module(name).tables(flags.quick).items():
            text = f"{table}\n\n*`python benchmarks/figures.py {name}` on {machine}.*"
            print(f"{text}\n", flush=True)
            if page:
                page.write_text(replace(page.read_text("utf-8"), place, text), "utf-8")
        print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
