"""Checks that the scripts in ngsxfem_scripts/ give the same under `ngscut.xfem` and under `xfem`.

The meshes are small. ngsxfem runs in an environment of its own, which need not have ngscut.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compare_scripts import SCRIPTS, install, measure

#: For each kind of cell: the dimension, whether it is a box, and the cells along an axis.
GRIDS = {
    "lines": (1, False, 12),
    "triangles": (2, False, 12),
    "quadrilaterals": (2, True, 12),
    "tetrahedra": (3, False, 6),
    "hexahedra": (3, True, 6),
}
SIMPLICES = ("triangles", "tetrahedra")
#: The cells of those scripts that do not run on all of 2D and 3D. On the others ngsxfem stops,
#: gives no number, or is not exact for a plane.
CELLS = {
    "aggregated": SIMPLICES,
    "brick": SIMPLICES,
    "corner": (*SIMPLICES, "quadrilaterals"),
    "slabs_blended": (*SIMPLICES, "quadrilaterals"),
    "subdivided": SIMPLICES,
    "sweeping_plane": (*SIMPLICES, "lines", "quadrilaterals"),
    "wedge": SIMPLICES,
}
#: In 3D, six cells a side are too few for their closed surface, or too many for a quick check.
SIZES = {"enrichment": 8, "surface": 8, "two_spaces": 8, "two_fluids": 4}
#: How far planar integrals may differ, and by what factor our errors may exceed ngsxfem's.
ROUNDING, FACTOR = 1e-12, 1.2

Outcome = dict[str, dict[str, Any]]


def outcomes(package: str, names: list[str]) -> dict[str, Outcome]:
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        install(folder, package)
        for name in names:
            for cell in CELLS.get(name, list(GRIDS)[1:]):
                dim, boxes, n = GRIDS[cell]
                size = SIZES.get(name, n) if dim == 3 else n
                found[f"{name} on {cell}"] = measure(name, dim, boxes, size)
    return found


def differences(ours: Outcome, theirs: Outcome) -> Iterator[str]:
    agrees = {
        "counts": lambda a, b: a == b,
        "roundings": lambda a, b: abs(a - b) <= ROUNDING,
        "errors": lambda a, b: a <= FACTOR * b,
    }
    for kind, test in agrees.items():
        for name in ours[kind] | theirs[kind]:
            a, b = ours[kind].get(name), theirs[kind].get(name)
            if a is None or b is None or not test(a, b):
                yield f"{name} is {a}, and {b} in ngsxfem"


def compare(peer: str, names: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "outcomes.json")
        command = [peer, __file__, "--report", str(report), *names]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            ours = outcomes("ngscut.xfem", names)
        if process.returncode != 0:
            sys.exit("the scripts did not run under ngsxfem")
        theirs = json.loads(report.read_text("utf-8"))
    faults = [f"{case}: {text}" for case in ours for text in differences(ours[case], theirs[case])]
    print("\n".join(faults) or f"All {len(ours)} cases agree.")
    return not faults


def main() -> None:
    every = sorted(path.stem for path in SCRIPTS.glob("[!_]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=every, help="the scripts; by default all")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--peer", help="the Python that has ngsxfem")
    task.add_argument("--report", type=Path, help="only write ngsxfem's outcomes to this file")
    flags = parser.parse_args()
    if flags.report:
        flags.report.write_text(json.dumps(outcomes("xfem", flags.names)), "utf-8")
    elif not compare(flags.peer, flags.names):
        sys.exit(1)


if __name__ == "__main__":
    main()
