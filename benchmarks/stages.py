"""One library's stages on one case. It lives in a worker, which keeps it between the turns."""

import contextlib
import importlib
import time
from functools import cache
from typing import Any

from agreement import energies, max_distance
from ngsolve import H1, BilinearForm, Integrate, SetNumThreads, TaskManager, dx, grad, x
from problems import ALPHA, CASES
from workers import median_time

#: A turn repeats a short stage for about so many seconds.
TURN = 0.1


class Stages:
    def __init__(self, library: str, name: str, quick: bool) -> None:
        self.library = importlib.import_module(f"with_{library}")
        self.case = CASES[name]
        self.mesh = self.case.mesh(self.case.size // 2 if quick else self.case.size)

    def build(self) -> None:
        self.geometry = self.library.Geometry(self.mesh, self.case.levelset, self.case.order)

    def update(self) -> None:
        self.geometry.update()

    def interface(self) -> float:
        return Integrate(x * x * self.geometry.interface(2 * self.case.order), self.mesh)

    def subdomain(self) -> float:
        return Integrate(x * x * self.geometry.volume(0, 2 * self.case.order), self.mesh)

    def assemble(self) -> None:
        self.form = None  # frees the last turn's matrix first
        self.form = self.geometry.form(ALPHA)

    def uncut(self) -> None:
        u, v = H1(self.mesh, order=self.case.order, dirichlet=".*").TnT()
        BilinearForm(grad(u) * grad(v) * dx).Assemble()

    def seconds(self, stage: str, threads: int = 1) -> float:
        """CPU time for one thread, and time on the wall clock for more."""
        SetNumThreads(threads)
        with TaskManager() if threads > 1 else contextlib.nullcontext():
            clock = time.perf_counter if threads > 1 else time.process_time
            return median_time(getattr(self, stage), TURN, clock)

    def distance(self) -> float:
        return max_distance(self.case.levelset, *self.geometry.fields())

    def energies(self) -> dict[str, float]:
        return energies(self.form, self.geometry.fields()[0])


_kept = cache(Stages)


def ask(setting: tuple[str, str, bool], method: str, *arguments: Any) -> Any:
    """Calls a method of this process's `Stages(*setting)`."""
    return getattr(_kept(*setting), method)(*arguments)
