"""Time and memory of SolveInterface as the problem grows."""

import time

from ngsolve import CF, Integrate, sin, x, y, z
from problems import RADIUS, SPHERE
from tables import rounded, scientific, table
from workers import call_alone, peak_gigabytes

from ngscut import NEG, POS, BackgroundMesh, LevelSetGeometry, SolveInterface


def measure(n: int) -> dict[str, str]:
    """CPU time from nothing to the solution, and the peak memory of the process."""
    wave = sin(x * x + y * y + z * z - RADIUS**2)
    source = CF(-sum(wave.Diff(axis).Diff(axis) for axis in (x, y, z))).Compile()
    start = time.process_time()
    mesh = BackgroundMesh(((-1, -1, -1), (1, 1, 1)), 2 / n, margin=0)
    geo = LevelSetGeometry(mesh, SPHERE, 2)
    uh = SolveInterface(geo, (10, 1), source, wave, progress=False)
    seconds, peak = time.process_time() - start, peak_gigabytes()
    inner, outer = uh.components
    squares = (inner - wave / 10) ** 2 * geo.dx(NEG) + (outer - wave) ** 2 * geo.dx(POS)
    return {
        "n": str(n),
        "Unknowns": f"{uh.space.ndof:,}",
        "Seconds": rounded(seconds),
        "Peak GB": f"{peak:.2f}",
        "L2 error": scientific(Integrate(squares, geo.mesh) ** 0.5),
    }


def tables(quick: bool) -> dict[str, str]:
    sizes = (8,) if quick else (40, 88)
    return {"scaling": table([call_alone("solver_scaling.measure", n) for n in sizes])}
