"""Times whole jobs, from nothing to a solution, in ngscut, in ngsxfem and on a fitted mesh."""

import importlib
import time
from typing import NamedTuple

from jobs import JOBS
from ngsolve import Integrate
from tables import rounded, scientific, table
from workers import call_alone, peak_gigabytes

#: The library, the cells along the x axis (for Netgen 1 / maxh), and the solver.
Run = tuple[str, float, str]
#: The meshes give about equal errors, and ngsxfem has the fastest solver that was found for it.
RUNS: dict[str, list[Run]] = {
    "porous square": [("ngscut", 96, "auto"), ("ngsxfem", 104, "direct"), ("netgen", 75, "bddc")],
    "torus": [("ngscut", 20, "auto"), ("ngsxfem", 20, "patches"), ("netgen", 10, "bddc")],
    "porous cube": [("ngscut", 24, "auto"), ("ngsxfem", 24, "patches"), ("netgen", 10, "bddc")],
    "inclusion": [
        ("ngscut", 12, "auto"),
        ("ngsxfem", 12, "two-level"),
        ("netgen", 6.5, "bddc"),
        ("ngscut", 12, "direct"),
        ("ngsxfem", 12, "direct"),
    ],
}
QUICK_RUNS: dict[str, list[Run]] = {
    "torus": [("ngscut", 16, "auto"), ("ngsxfem", 16, "patches"), ("netgen", 5, "bddc")],
    "inclusion": [("ngscut", 6, "direct"), ("ngsxfem", 6, "two-level"), ("netgen", 3, "bddc")],
}
LIBRARIES = {"ngscut": "ngscut", "ngsxfem": "ngsxfem", "netgen": "fitted mesh"}
SOLVERS = {
    "auto": "default",
    "direct": "direct",
    "patches": "CG, patches",
    "two-level": "CG, two levels",
    "bddc": "CG, BDDC",
}


class Result(NamedTuple):
    seconds: float
    gigabytes: float
    unknowns: int
    error: float


def measure(name: str, library: str, cells: float, solver: str) -> Result:
    """Neither the imports nor the computation of the error count."""
    job, solve = JOBS[name], importlib.import_module(f"with_{library}").solve
    start = time.process_time()
    solution, pieces = solve(job, cells, solver)
    seconds, gigabytes = time.process_time() - start, peak_gigabytes()
    squares = (
        Integrate(((uh - u) ** 2).Compile() * side, solution.space.mesh)
        for (uh, side), u in zip(pieces, job.exact, strict=True)
    )
    return Result(seconds, gigabytes, solution.space.ndof, sum(squares) ** 0.5)


def compare(name: str, runs: list[Run], turns: int) -> list[dict[str, str]]:
    """A row for the fastest turn of each run."""
    rounds = [[call_alone("whole_jobs.measure", name, *run) for run in runs] for _ in range(turns)]
    results = [min(attempts) for attempts in zip(*rounds, strict=True)]
    return [
        {
            "Job": f"{name}, k = {JOBS[name].order}" if result is results[0] else "",
            "Method": LIBRARIES[library],
            "Solver": SOLVERS[solver],
            "Unknowns": f"{result.unknowns:,}",
            "L2 error": scientific(result.error),
            "Seconds": rounded(result.seconds),
            "Factor": rounded(result.seconds / results[0].seconds),
            "Peak GB": f"{result.gigabytes:.2f}",
        }
        for (library, _, solver), result in zip(runs, results, strict=True)
    ]


def tables(quick: bool) -> dict[str, str]:
    jobs, turns = (QUICK_RUNS, 1) if quick else (RUNS, 2)
    return {"whole-jobs": table([row for name in jobs for row in compare(name, jobs[name], turns)])}
