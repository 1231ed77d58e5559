"""Runs each competitor in a process of its own, and measures time and memory there.

Competitors take turns, so that a machine whose speed drifts treats them alike.
"""

import importlib
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any


class Worker(ProcessPoolExecutor):
    """A fresh process that imports only what it is asked to run."""

    def __init__(self) -> None:
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
        super().__init__(1, get_context("spawn"), initializer=_print_to_stderr)

    def call(self, function: str, *arguments: Any) -> Any:
        """The result of a function that is named as `module.function`."""
        return self.submit(_call, function, *arguments).result()


def call_alone(function: str, *arguments: Any) -> Any:
    with Worker() as worker:
        return worker.call(function, *arguments)


def _print_to_stderr() -> None:
    """Keeps the libraries' greetings out of the tables."""
    os.dup2(2, 1)


def _call(function: str, *arguments: Any) -> Any:
    module, _, name = function.rpartition(".")
    return getattr(importlib.import_module(module), name)(*arguments)


def median_time(
    run: Callable[[], Any], budget: float, clock: Callable[[], float] = time.process_time
) -> float:
    """Repeats `run` for about `budget` seconds, and at least once."""
    times: list[float] = []
    while not times or sum(times) < budget:
        start = clock()
        run()
        times.append(clock() - start)
    return statistics.median(times)


def peak_gigabytes() -> float:
    """This process's own peak; `getrusage` would count that of its parent too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
