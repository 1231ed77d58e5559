"""Times single stages in ngscut and in ngsxfem, and checks that both do the same work."""

import statistics
import time
from typing import Any

from agreement import energy_gap
from problems import CASES
from tables import rounded, scientific, table
from workers import Worker

#: The libraries take turns at a stage for about so many seconds, and at least once.
BUDGET = 1


class Pair:
    """Both libraries on one case. Results come in the order ngscut, ngsxfem."""

    def __init__(self, ours: Worker, theirs: Worker, name: str, quick: bool) -> None:
        self.workers = {"ngscut": ours, "ngsxfem": theirs}
        self.name, self.quick = name, quick

    def ask(self, library: str, *question: Any) -> Any:
        return self.workers[library].call("stages.ask", (library, self.name, self.quick), *question)

    def both(self, *question: Any) -> list[Any]:
        return [self.ask(library, *question) for library in self.workers]

    def seconds(self, stage: str) -> list[float]:
        start = time.perf_counter()
        turns = [self.both("seconds", stage)]
        while not self.quick and time.perf_counter() - start < BUDGET:
            turns.append(self.both("seconds", stage))
        return [statistics.median(times) for times in zip(*turns, strict=True)]

    def gain_of_two_threads(self, stage: str, seconds: float) -> str:
        return f"{seconds / self.ask('ngscut', 'seconds', stage, 2):.1f}"


def factor(ours: float, theirs: float) -> str:
    return rounded(theirs / ours)


def geometry(pair: Pair) -> dict[str, str]:
    build, update = pair.seconds("build"), pair.seconds("update")
    return {
        "Update, ms": rounded(1e3 * update[0]),
        "Factor": factor(*update),
        "Factor, first build": factor(*build),
        "Two threads": pair.gain_of_two_threads("update", update[0]),
    }


def integrals(pair: Pair) -> dict[str, str]:
    surface, volume = pair.seconds("interface"), pair.seconds("subdomain")
    gaps = [abs(a / b - 1) for a, b in map(pair.both, ("interface", "subdomain"))]
    return {
        "Interface, ms": rounded(1e3 * surface[0]),
        "Factor, interface": factor(*surface),
        "Subdomain, ms": rounded(1e3 * volume[0]),
        "Factor, subdomain": factor(*volume),
        "Values differ by": scientific(max(gaps)),
    }


def assembly(pair: Pair) -> dict[str, str]:
    seconds = pair.seconds("assemble")
    peaks = [worker.call("workers.peak_gigabytes") for worker in pair.workers.values()]
    return {
        "Assembly, s": rounded(seconds[0]),
        "Factor": factor(*seconds),
        "Two threads": pair.gain_of_two_threads("assemble", seconds[0]),
        "Uncut, s": rounded(pair.ask("ngscut", "seconds", "uncut")),
        "Peak GB: ngscut, ngsxfem": "{:.2f}, {:.2f}".format(*peaks),
        "Energies differ by": scientific(energy_gap(*pair.both("energies"))),
    }


def tables(quick: bool) -> dict[str, str]:
    rows: dict[str, list[dict[str, str]]] = {"geometry": [], "integrals": [], "assembly": []}
    for name, case in CASES.items():
        if quick and case.order > 2:
            continue
        with Worker() as ours, Worker() as theirs:
            pair, label = Pair(ours, theirs, name, quick), {"Case": name}
            rows["geometry"].append(label | geometry(pair))
            rows["integrals"].append(label | integrals(pair))
            if case.assembled:
                rows["assembly"].append(label | assembly(pair))
            # Sampling takes memory, so it comes after the peaks are read.
            distances = ", ".join(map(scientific, pair.both("distance")))
            rows["geometry"][-1]["Distance: ngscut, ngsxfem"] = distances
    return {place: table(lines) for place, lines in rows.items()}
