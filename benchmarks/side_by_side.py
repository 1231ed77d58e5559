"""Times ngscut beside ngsxfem (`pip install xfem`), each in a process of its own."""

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

from ngsolve import SetNumThreads, TaskManager
from problems import CASES

#: What is printed beside the time of each stage, to show that both did the same work.
CHECKS = {"build": "distance", "update": "distance", "solve": "solution_error"}


def median_time(run: Callable[[], Any], threads: int, budget: float) -> tuple[float, Any]:
    """Repeats `run` for about `budget` seconds, at least once; returns its last result too."""
    clock = time.process_time if threads == 1 else time.perf_counter
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < 25):
        start = clock()
        result = run()
        times.append(clock() - start)
    return statistics.median(times), result


def measure(library: str, name: str, flags: argparse.Namespace) -> dict[str, Any]:
    case, threads = CASES[name], flags.threads[0]
    SetNumThreads(threads)
    stages = importlib.import_module(f"with_{library}").Stages(case.mesh(), case)
    results: dict[str, Any] = {}
    with TaskManager() if threads > 1 else contextlib.nullcontext():
        for stage in case.stages:
            if stage != "build" and stage not in flags.stages:
                continue
            seconds, value = median_time(getattr(stages, stage), threads, flags.budget)
            value = getattr(stages, CHECKS[stage])() if stage in CHECKS else value
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
            results[stage] = [seconds, value if isinstance(value, float) else None, peak]
    return {"stages": results, "cut": stages.cut_elements()}


def launch(library: str, name: str, threads: int, flags: argparse.Namespace) -> dict[str, Any]:
    python = flags.peer_python if library == "ngsxfem" else sys.executable
    options = ["--cases", name, "--threads", str(threads), "--budget", str(flags.budget)]
    command = [python, __file__, "--worker", library, *options, "--stages", *flags.stages]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])


def compare(name: str, threads: int, flags: argparse.Namespace) -> None:
    if not set(CASES[name].stages) & set(flags.stages):
        return
    ours, peer = (launch(library, name, threads, flags) for library in ("ngscut", "ngsxfem"))
    for stage, (seconds, value, peak) in ours["stages"].items():
        peer_seconds, peer_value, peer_peak = peer["stages"][stage]
        style = "12.1e" if stage in CHECKS else "12.8f"
        checks = " " * 24 if value is None else f"{value:{style}}{peer_value:{style}}"
        per_element = f"{1e6 * seconds / ours['cut']:7.1f} µs/cut" if stage == "update" else ""
        print(
            f"{name:9}{threads:8} {stage:10}{seconds:9.4f}{peer_seconds:9.3f}"
            f"{peer_seconds / seconds:7.1f}{checks}{peak:8.2f}{peer_peak:8.2f}{per_element}",
            flush=True,
        )


def main() -> None:
    stages = sorted({stage for case in CASES.values() for stage in case.stages})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--stages", nargs="+", choices=stages, default=stages)
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--budget", type=float, default=2, help="seconds of repetitions per stage")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has xfem")
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.worker:
        print(json.dumps(measure(flags.worker, flags.cases[0], flags)))
        return
    print(f"{'':28}{'median seconds':>18}{'':7}{'error or integral':>24}{'peak GB':>16}")
    columns = f"{'ngscut':>9}{'ngsxfem':>9}{'ratio':>7}{'ngscut':>12}{'ngsxfem':>12}"
    print(f"{'case':9}{'threads':>8} {'stage':10}{columns}{'ngscut':>8}{'ngsxfem':>8}")
    for name in flags.cases:
        for threads in flags.threads:
            compare(name, threads, flags)


if __name__ == "__main__":
    main()
