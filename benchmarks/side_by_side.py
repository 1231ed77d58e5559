"""Times ngscut beside ngsxfem (`pip install xfem`), each in a process of its own.

The two take turns, so that a machine whose speed drifts treats them alike.
"""

import argparse
import contextlib
import importlib
import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from ngsolve import H1, BilinearForm, SetNumThreads, TaskManager, dx, grad
from problems import CASES

#: What is printed beside the time of each stage, to show that both did the same work.
CHECKS = {"build": "distance", "update": "distance", "solve": "solution_error"}
#: A turn repeats a short stage for about so many seconds.
TURN = 0.3


def median_time(run: Callable[[], Any], budget: float) -> tuple[float, Any]:
    """Repeats `run` for about `budget` seconds, at least once; returns its last result too."""
    times: list[float] = []
    while not times or sum(times) < budget:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def serve(library: str, name: str) -> None:
    """Answers each line of input, a stage and a number of threads, with one of results."""
    case = CASES[name]
    mesh = case.mesh()
    stages = importlib.import_module(f"with_{library}").Stages(mesh, case)

    def uncut() -> None:
        u, v = H1(mesh, order=case.order, dirichlet=".*").TnT()
        BilinearForm(grad(u) * grad(v) * dx).Assemble()

    checks: dict[str, float] = {}
    for stage, threads in map(json.loads, sys.stdin):
        SetNumThreads(threads)
        with TaskManager() if threads > 1 else contextlib.nullcontext():
            seconds, value = median_time(
                uncut if stage == "uncut" else getattr(stages, stage), TURN
            )
        if stage in CHECKS and stage not in checks:
            checks[stage] = getattr(stages, CHECKS[stage])()
        reply = {
            "seconds": seconds,
            "value": checks.get(stage, value if isinstance(value, float) else None),
            "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
            "cut": stages.cut_elements(),
        }
        del value
        print("\nreply", json.dumps(reply), flush=True)


class Worker(subprocess.Popen[str]):
    def __init__(self, python: str, library: str, name: str) -> None:
        command = [python, __file__, "--worker", library, "--cases", name]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def turn(self, stage: str, threads: int) -> dict[str, Any]:
        assert self.stdin
        assert self.stdout
        print(json.dumps([stage, threads]), file=self.stdin, flush=True)
        for line in self.stdout:
            if line.startswith("reply"):
                return json.loads(line.removeprefix("reply"))
        raise RuntimeError(f"a worker ended during the stage {stage!r}")


def compare(name: str, stage: str, ours: Worker, peer: Worker, flags: argparse.Namespace) -> None:
    players = [(ours, stage), (peer, stage), *[(ours, "uncut")] * (stage == "assemble")]
    rounds: list[dict[int, list[dict[str, Any]]]] = []
    start = time.perf_counter()
    while not rounds or time.perf_counter() - start < flags.budget:
        rounds.append({n: [worker.turn(job, n) for worker, job in players] for n in flags.threads})

    def seconds(threads: int, player: int) -> float:
        return statistics.median(replies[threads][player]["seconds"] for replies in rounds)

    for threads in flags.threads:
        own, other = rounds[-1][threads][:2]
        style = "12.1e" if stage in CHECKS else "12.8f"
        values = "" if own["value"] is None else f"{own['value']:{style}}{other['value']:{style}}"
        remarks = []
        if threads > 1 and 1 in flags.threads:
            remarks.append(f"{seconds(1, 0) / seconds(threads, 0):.2f} times one thread")
        elif stage == "update":
            remarks.append(f"{1e6 * seconds(threads, 0) / own['cut']:.1f} µs per cut element")
        elif stage == "assemble":
            remarks.append(f"NGSolve's uncut Laplacian takes {seconds(threads, 2):.2f} s")
        print(
            f"{name:9}{threads:8} {stage:10}{seconds(threads, 0):9.4f}{seconds(threads, 1):9.3f}"
            f"{seconds(threads, 1) / seconds(threads, 0):7.1f}{values:24}"
            f"{own['peak']:8.2f}{other['peak']:8.2f}  {', '.join(remarks)}",
            flush=True,
        )


def main() -> None:
    stages = sorted({stage for case in CASES.values() for stage in case.stages})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--stages", nargs="+", choices=stages, default=stages)
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--budget", type=float, default=10, help="seconds of turns per stage")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has xfem")
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.worker:
        serve(flags.worker, flags.cases[0])
        return
    print(f"{'':28}{'median seconds':>18}{'':7}{'error or integral':>24}{'peak GB':>16}")
    columns = f"{'ngscut':>9}{'ngsxfem':>9}{'ratio':>7}{'ngscut':>12}{'ngsxfem':>12}"
    print(f"{'case':9}{'threads':>8} {'stage':10}{columns}{'ngscut':>8}{'ngsxfem':>8}")
    for name in flags.cases:
        chosen = [stage for stage in CASES[name].stages if stage in flags.stages]
        if not chosen:
            continue
        with (
            Worker(sys.executable, "ngscut", name) as ours,
            Worker(flags.peer_python, "ngsxfem", name) as peer,
        ):
            for worker in (ours, peer):
                worker.turn("build", 1)
            for stage in chosen:
                compare(name, stage, ours, peer, flags)


if __name__ == "__main__":
    main()
