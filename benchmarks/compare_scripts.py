"""Runs the scripts in ngsxfem_scripts/ with `ngscut.xfem` and with `xfem`, and compares them.

Counts must agree exactly, planar integrals to 1e-12 and discretisation errors within 20%, and no
script may be slower. Times are the least CPU time of some runs on one thread, each in its own
process, from the finished mesh to the result. The exit status is 1 if anything is missed.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

SCRIPTS = Path(__file__).parent / "ngsxfem_scripts"
GRIDS = {"triangle": 48, "quadrilateral": 48, "tetrahedron": 10, "hexahedron": 10}
#: Scripts whose direct solver would take most of the time on those grids in 3D.
COARSER = {"two_phase_stokes": 6, "cut_dg": 8}


def run(python: str, package: str, script: Path, arguments: list[str]) -> dict[str, Any] | None:
    """The script's report; None if it fails."""
    done = subprocess.run(
        [python, "-c", script.read_text().replace("ngscut.xfem", package), *arguments],
        cwd=SCRIPTS,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    reports = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if not reports:
        reason = (done.stderr.strip().splitlines() or [f"status {done.returncode}"])[-1]
        print(f"{script.stem} fails with {package}: {reason}", file=sys.stderr)
    return json.loads(reports[-1]) if reports else None


def fastest(reports: Sequence[dict[str, Any] | None]) -> dict[str, Any] | None:
    return min(filter(None, reports), key=lambda report: report["seconds"], default=None)


def compare(ours: dict[str, Any], theirs: dict[str, Any]) -> tuple[str, list[str]]:
    """A table row, and what it misses."""

    def pairs(kind: str) -> list[tuple[str, float, float]]:
        return [(name, value, theirs[kind][name]) for name, value in ours.get(kind, {}).items()]

    misses = [f"{name}: {a} and {b}" for name, a, b in pairs("counts") if a != b]
    misses += [f"{name}: {a} and {b}" for name, a, b in pairs("integrals") if abs(a - b) > 1e-12]
    misses += [f"{name} error" for name, a, b in pairs("errors") if abs(a / b - 1) > 0.2]
    if ours["seconds"] > theirs["seconds"]:
        misses.append("slower")
    ratios = " ".join(f"{a / b:.2f}" for _, a, b in pairs("errors"))
    if gaps := [abs(a - b) for _, a, b in pairs("integrals")]:
        ratios = f"±{max(gaps):.0e}"
    times = f"{ours['seconds']:8.3f}{theirs['seconds']:8.3f}"
    return f"{ratios:>12}{times}{theirs['seconds'] / ours['seconds']:9.1f}", misses


def main() -> int:
    names = sorted(path.stem for path in SCRIPTS.glob("*.py") if path.stem != "common")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=sys.executable, help="an interpreter with xfem")
    parser.add_argument("--scripts", nargs="+", choices=names, default=names)
    parser.add_argument("--cells", nargs="+", choices=GRIDS, default=list(GRIDS))
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    flags = parser.parse_args()

    print(f"{'script':19}{'cell':14}{'n':>3} error ratio  ngscut    xfem speed-up  misses")
    missed = False
    for name in flags.scripts:
        for cell in flags.cells:
            n = COARSER.get(name, GRIDS[cell]) if cell.endswith("hedron") else GRIDS[cell]
            job = (SCRIPTS / f"{name}.py", [cell, str(n), str(flags.order)])
            players = ((sys.executable, "ngscut.xfem"), (flags.peer_python, "xfem"))
            turns = [
                [run(python, package, *job) for python, package in players]
                for _ in range(flags.repeats)
            ]
            ours, theirs = map(fastest, zip(*turns, strict=True))
            row, misses = compare(ours, theirs) if ours and theirs else ("", ["failed"])
            print(f"{name:19}{cell:14}{n:3}{row}  {'; '.join(misses)}".rstrip(), flush=True)
            missed = missed or bool(misses)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
