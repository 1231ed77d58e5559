"""What the demos share: their flags, an error table that grows row by row, and a plot of it."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path


def parse_flags(
    description: str | None, name: str, orders: Sequence[int], levels: int
) -> argparse.Namespace:
    """Reads --orders, --levels and --plot, with the given defaults."""
    parser = argparse.ArgumentParser(prog=f"python -m ngscut.demos.{name}", description=description)
    parser.add_argument("--orders", type=int, nargs="+", default=list(orders), metavar="K")
    parser.add_argument("--levels", type=int, default=levels, help="number of meshes")
    parser.add_argument("--plot", type=Path, default=Path(f"{name}.png"), help="file to write")
    return parser.parse_args()


class ErrorTable:
    """Errors by order and level. Each level is taken to halve the mesh size."""

    def __init__(self, *norms: str) -> None:
        self.norms = norms
        self.errors: dict[int, list[Sequence[float]]] = {}
        print("order  level   elements" + "".join(f"{norm:>12}  rate" for norm in norms))

    def add(self, order: int, elements: int, *errors: float) -> None:
        """Prints the next level of `order`."""
        rows = self.errors.setdefault(order, [])
        line = f"{order:5}{len(rows):7}{elements:11}"
        for i, error in enumerate(errors):
            known = rows and rows[-1][i] > 0 and error > 0
            line += f"{error:12.2e}" + (
                f"{math.log2(rows[-1][i] / error):6.2f}" if known else " " * 6
            )
        rows.append(errors)
        print(line.rstrip(), flush=True)

    def plot(self, path: Path) -> None:
        """Saves one panel for each norm."""
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        figure = Figure(figsize=(4.2 * len(self.norms), 3.8), layout="constrained")
        for i, axes in enumerate(figure.subplots(1, len(self.norms), squeeze=False)[0]):
            for order, rows in self.errors.items():
                axes.semilogy([row[i] for row in rows], "o-", markersize=4, label=f"k = {order}")
            axes.set(xlabel="refinements", title=self.norms[i])
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.grid(alpha=0.3)
            axes.legend()
        figure.savefig(path, dpi=130)
        print(f"wrote {path}")
