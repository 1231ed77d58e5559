"""Races whole jobs, from the description of a domain to the solution, at about equal error."""

import importlib
import time
from contextlib import nullcontext
from typing import NamedTuple

from jobs import JOBS, Run
from ngsolve import SetNumThreads, TaskManager
from tables import rounded, scientific, table
from workers import call_alone, peak_gigabytes

#: By job. The first run is the one that the factors refer to.
RUNS = {
    "torus": [
        Run("ngscut", 3, 15.5, "auto"),
        Run("ngscut", 3, 15.5, "auto", threads=2),
        Run("ngscut", 4, 9.3, "auto"),
        Run("ngscut", 3, 13, "auto", hexes=True),
        Run("netgen", 3, 14.3, "bddc"),
        Run("netgen", 4, 9, "bddc"),
        Run("ngsxfem", 3, 15.5, "patches"),
        Run("mlhp", 3, 11.5, "schwarz", hexes=True),
        Run("mlhp", 4, 6, "schwarz", hexes=True),
    ],
    "porous square": [
        Run("ngscut", 3, 96, "auto"),
        Run("netgen", 3, 75, "bddc"),
        Run("ngsxfem", 3, 104, "cholesky"),
    ],
    "porous cube": [
        Run("ngscut", 2, 24, "auto"),
        Run("ngscut", 2, 24, "auto", threads=2),
        Run("ngscut", 3, 16, "auto"),
        Run("netgen", 2, 10, "bddc"),
        Run("netgen", 3, 3, "bddc"),
        Run("ngsxfem", 2, 25, "patches"),
    ],
    "inclusion": [
        Run("ngscut", 3, 8.5, "auto"),
        Run("ngscut", 3, 8.5, "auto", threads=2),
        Run("ngscut", 4, 5.5, "auto"),
        Run("netgen", 3, 9.5, "bddc"),
        Run("netgen", 4, 5.5, "bddc"),
        Run("ngsxfem", 3, 8.5, "two-level"),
        Run("ngsxfem", 3, 8.5, "pardiso"),
        Run("ngsxfem", 3, 8.5, "cholesky"),
    ],
}
QUICK_RUNS = {
    "torus": [
        Run("ngscut", 2, 8, "auto"),
        Run("ngsxfem", 2, 8, "patches"),
        Run("netgen", 2, 5, "bddc"),
        Run("mlhp", 2, 8, "schwarz", hexes=True),
    ],
    "inclusion": [Run("ngscut", 2, 3, "direct"), Run("ngsxfem", 2, 3, "two-level")],
}
LIBRARIES = {"ngscut": "ngscut", "ngsxfem": "ngsxfem", "netgen": "fitted mesh", "mlhp": "mlhp"}
SOLVERS = {
    "auto": "default",
    "direct": "direct",
    "cholesky": "Cholesky",
    "pardiso": "PARDISO",
    "patches": "CG, patches",
    "two-level": "CG, two levels",
    "bddc": "CG, BDDC",
    "schwarz": "CG, Schwarz",
}


class Result(NamedTuple):
    seconds: float
    gigabytes: float
    unknowns: int
    error: float
    volume: float


def measure(name: str, run: Run) -> Result:
    """Neither the imports nor the computation of the errors count."""
    solve = importlib.import_module(f"with_{run.library}").solve
    SetNumThreads(run.threads)
    start = time.perf_counter()
    with TaskManager() if run.threads > 1 else nullcontext():
        solved = solve(JOBS[name], run)
    return Result(time.perf_counter() - start, peak_gigabytes(), solved.unknowns, *solved.measure())


def describe(run: Run) -> str:
    details = ["hexahedra"] * run.hexes + [f"{run.threads} threads"] * (run.threads > 1)
    return ", ".join([LIBRARIES[run.library], *details])


def compare(name: str, runs: list[Run], turns: int) -> list[dict[str, str]]:
    """A row for the fastest turn of each run."""
    rounds = [[call_alone("whole_jobs.measure", name, run) for run in runs] for _ in range(turns)]
    results = [min(attempts) for attempts in zip(*rounds, strict=True)]
    return [
        {
            "Job": name if result is results[0] else "",
            "Method": describe(run),
            "k": str(run.order),
            "Solver": SOLVERS[run.solver],
            "Unknowns": f"{result.unknowns:,}",
            "L2 error": scientific(result.error),
            "Volume error": scientific(abs(result.volume / JOBS[name].volume - 1)),
            "Seconds": rounded(result.seconds),
            "Factor": rounded(result.seconds / results[0].seconds),
            "Peak GB": f"{result.gigabytes:.2f}",
        }
        for run, result in zip(runs, results, strict=True)
    ]


def tables(quick: bool) -> dict[str, str]:
    jobs, turns = (QUICK_RUNS, 1) if quick else (RUNS, 2)
    return {"whole-jobs": table([row for name in jobs for row in compare(name, jobs[name], turns)])}
