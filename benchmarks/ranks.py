"""An interface problem in 3D on one process, and on 1, 2, 4 and 8 working MPI ranks with PETSc.

It runs in the environment that `./run test-mpi` makes. Open MPI counts the bytes.
"""

import io
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from tables import rounded, scientific, table

PROGRAMS = Path(__file__).parents[1] / "build" / "petsc" / "bin"
RADIUS, ALPHA = 0.7, (10, 1)


def solve(cells: int) -> dict[str, Any]:
    """From nothing to the solution. Collective."""
    from mpi4py.MPI import COMM_WORLD
    from ngsolve import CF, Integrate, Norm, exp, x, y, z

    from ngscut import NEG, POS, BackgroundMesh, LevelSetGeometry, SolveInterface

    radius = Norm(CF((x - 0.1, y - 0.05, z)))
    exact = [(exp(RADIUS**2) - exp(radius**2)) / alpha for alpha in ALPHA]
    source = (6 + 4 * radius**2) * exp(radius**2)
    box, sphere = ((-1, -1, -1), (1, 1, 1)), radius - RADIUS

    COMM_WORLD.Barrier()
    start = time.perf_counter()
    mesh = BackgroundMesh(
        box, 2 / cells, margin=0, comm=COMM_WORLD, balance=sphere, active=NEG | POS
    )
    geo = LevelSetGeometry(mesh, sphere, 2)
    with redirect_stderr(io.StringIO()) as lines:
        solution = SolveInterface(
            geo, ALPHA, source, exact, solver="iterative", tolerance=1e-10, progress=True
        )
    seconds = time.perf_counter() - start
    sides = zip(solution.components, exact, (NEG, POS), strict=True)
    return {
        "seconds": seconds,
        "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024,
        "unknowns": solution.space.ndofglobal,
        "steps": re.findall(r"CG took (\d+)", lines.getvalue()),
        "square": sum(Integrate((uh - u) ** 2 * geo.dx(part), mesh) for uh, u, part in sides),
    }


def work(cells: int) -> None:
    from mpi4py.MPI import COMM_WORLD

    # What a tiny problem takes, the libraries and their buffers, does not depend on the problem.
    fixed = solve(6)["peak"]
    found = COMM_WORLD.gather(solve(cells) | {"fixed": fixed})
    if COMM_WORLD.rank == 0:
        print(json.dumps(found))


def launch(processes: int, cells: int, *options: str) -> list[dict[str, Any]]:
    command: list[Path | str] = [
        PROGRAMS / "mpiexec",
        "-n",
        str(processes),
        *options,
        PROGRAMS / "python",
    ]
    result = subprocess.run([*command, __file__, str(cells)], capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(result.stderr)
    return json.loads(result.stdout.splitlines()[-1])


def most_bytes(processes: int, cells: int) -> int:
    """That any rank sends to the others. The counting takes time, and so has a run of its own."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"enable": "1", "enable_output": "3", "filename": f"{folder}/sent"}
        options = [
            word
            for name, value in settings.items()
            for word in ("--mca", f"pml_monitoring_{name}", value)
        ]
        launch(processes, cells, *options)
        line = re.compile(r"^E\t(\d+)\t(?!\1\t)\d+\t(\d+) bytes", re.MULTILINE)
        return max(
            sum(int(count) for _, count in line.findall(path.read_text()))
            for path in Path(folder).iterdir()
        )


def tables(quick: bool) -> dict[str, str]:
    if not (PROGRAMS / "mpiexec").is_file():
        raise SystemExit("this benchmark needs PETSc; start it as ./run benchmark ranks")
    cells = 12 if quick else 51
    counts = (1, 2, 3, 5, 9)
    runs = {count: launch(count, cells) for count in counts}
    seconds = {count: [max(rank["seconds"] for rank in runs[count])] for count in counts}
    timed = [count for count in counts if count - 1 <= (os.cpu_count() or 1)]
    for count in timed * 3:
        seconds[count].append(max(rank["seconds"] for rank in launch(count, cells)))
    rows = []
    for count, ranks in runs.items():
        fastest = min(seconds[count])
        rows.append(
            {
                "Working ranks": str(count - 1) if count > 1 else "no MPI",
                "Unknowns": f"{ranks[0]['unknowns']:,}",
                "L2 error": scientific(sum(rank["square"] for rank in ranks) ** 0.5),
                "CG steps": ranks[-1]["steps"][0],
                "Seconds": f"{fastest:.1f}" if count in timed else "–",
                "Speed-up": f"{min(seconds[1]) / fastest:.2f}" if count in timed else "–",
                "Peak MB": rounded(max(rank["peak"] for rank in ranks) / 1e6),
                "Of the problem": rounded(
                    max(rank["peak"] - rank["fixed"] for rank in ranks) / 1e6
                ),
                "MB sent": rounded(most_bytes(count, cells) / 1e6) if count > 2 else "–",
            }
        )
    return {"ranks": table(rows)}


if __name__ == "__main__":
    work(int(sys.argv[1]))
