"""Times scripts in ngsxfem_scripts/ with `ngscut.xfem` and with `xfem`, and compares them."""

import importlib
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from ngsolve.meshes import Make1DMesh, MakeStructured2DMesh, MakeStructured3DMesh
from tables import scientific, table
from workers import Worker

SCRIPTS = Path(__file__).parent / "ngsxfem_scripts"
TIMED = (
    "corner",
    "enrichment",
    "growth",
    "interior_penalty",
    "one_sided",
    "surface",
    "two_fluids",
    "two_spaces",
)
#: For each kind of cell: the dimension, whether it is a box, and the cells along an axis.
GRIDS = {
    "Triangles": (2, False, 48),
    "Quadrilaterals": (2, True, 48),
    "Tetrahedra": (3, False, 10),
    "Hexahedra": (3, True, 10),
}
#: Scripts whose direct solver would take most of the time on those grids in 3D.
COARSER = {"two_fluids": 6}
ORDER = 2


def install(folder: str, package: str) -> None:
    """Makes this process find a copy of the scripts that imports `package`."""
    copy = Path(folder, package, SCRIPTS.name)
    copy.mkdir(parents=True)
    for script in SCRIPTS.glob("*.py"):
        text = script.read_text("utf-8").replace("ngscut.xfem", package)
        (copy / script.name).write_text(text, "utf-8")
    sys.path.insert(0, str(copy.parent))


def measure(name: str, dim: int, boxes: bool, n: int) -> dict[str, Any]:
    """The script's outcome, and its CPU time from the finished mesh on."""
    script = importlib.import_module(f"{SCRIPTS.name}.{name}")
    if dim == 1:
        mesh = Make1DMesh(n)
    else:
        mesh = MakeStructured2DMesh(boxes, n, n) if dim == 2 else MakeStructured3DMesh(boxes, n)
    start = time.process_time()
    outcome = script.run(mesh, ORDER)
    return vars(outcome) | {"seconds": time.process_time() - start}


def agreement(name: str, pairs: list[list[dict[str, Any]]]) -> str:
    """How the errors compare on all grids. Raises if a count differs."""
    for ours, theirs in pairs:
        if ours["counts"] != theirs["counts"]:
            raise RuntimeError(f"{name} counts {ours['counts']} and {theirs['counts']}")
    if ratios := [a["errors"][norm] / b["errors"][norm] for a, b in pairs for norm in a["errors"]]:
        return f"{min(ratios):.2f} to {max(ratios):.2f}"
    worst = (
        max(abs(error) for outcome in outcomes for error in outcome["roundings"].values())
        for outcomes in zip(*pairs, strict=True)
    )
    return " / ".join(map(scientific, worst))


def compare(name: str, workers: list[Worker], quick: bool) -> dict[str, str]:
    row, pairs = {"Script": f"`{name}`"}, []
    for cell, (dim, boxes, n) in GRIDS.items():
        if quick and dim == 3:
            continue
        size = n // 4 if quick else COARSER.get(name, n) if dim == 3 else n
        turns = [
            [worker.call("compare_scripts.measure", name, dim, boxes, size) for worker in workers]
            for _ in range(3 if dim == 2 else 1)
        ]
        pairs.append(turns[0])
        ours, theirs = (min(run["seconds"] for run in runs) for runs in zip(*turns, strict=True))
        row[cell] = f"{theirs / ours:.1f}"
    return row | {"Errors: ngscut / ngsxfem": agreement(name, pairs)}


def tables(quick: bool) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder, Worker() as ours, Worker() as theirs:
        ours.call("compare_scripts.install", folder, "ngscut.xfem")
        theirs.call("compare_scripts.install", folder, "xfem")
        return {"scripts": table([compare(name, [ours, theirs], quick) for name in TIMED])}
