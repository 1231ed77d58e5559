"""Times the way from a binary STL file of a wavy torus to its volume and its area."""

import tempfile
import time
from pathlib import Path

import numpy as np
from ngsolve import Integrate, SetNumThreads
from numpy.typing import NDArray
from tables import rounded, scientific, table
from workers import call_alone, peak_gigabytes

from ngscut import NEG, BackgroundMesh, LevelSetGeometry, ReadShape

#: Triangles, cubes along each side of the box, and whether they stay hexahedra.
RUNS = [
    (100_000, 100, True),
    (1_000_000, 100, True),
    (100_000, 59, False),
    (1_000_000, 59, False),
    (100_000, 6, False),
    (1_000_000, 6, False),
]


def torus(triangles: int) -> NDArray[np.float32]:
    """The corners of each triangle."""
    across = round((triangles / 4) ** 0.5)
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (2 * across, across)), indexing="ij")
    tube = 0.3 + 0.03 * np.sin(9 * u) * np.cos(5 * v)
    radius = 0.6 + tube * np.cos(v)
    a = np.stack([radius * np.cos(u), radius * np.sin(u), 2.5 * tube * np.sin(v)], axis=-1)
    b, d = np.roll(a, -1, axis=0), np.roll(a, -1, axis=1)
    c = np.roll(b, -1, axis=1)
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3).astype(np.float32)


def write_stl(path: Path, corners: NDArray[np.float32]) -> None:
    records = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    records["corners"] = corners
    path.write_bytes(bytes(80) + len(corners).to_bytes(4, "little") + records.tobytes())


def measure(path: Path, cubes: int, hexes: bool) -> tuple[list[float], float, int, list[float]]:
    """The seconds of each stage, the peak memory, the elements, and the volume and the area."""
    SetNumThreads(1)
    mesh = BackgroundMesh(((-1,) * 3, (1,) * 3), 2 / cubes, hexes, margin=0)
    clock = [time.perf_counter()]
    part = ReadShape(path)
    clock.append(time.perf_counter())
    geo = LevelSetGeometry(mesh, part, order=1)
    clock.append(time.perf_counter())
    sizes = [Integrate(1 * measure(order=0), mesh) for measure in (geo.dx(NEG), geo.ds())]
    clock.append(time.perf_counter())
    return np.diff(clock).tolist(), peak_gigabytes(), mesh.ne, sizes


def row(triangles: int, cubes: int, hexes: bool) -> dict[str, str]:
    corners = torus(triangles).astype(float)
    doubled = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    exact = np.linalg.det(corners).sum() / 6, np.linalg.norm(doubled, axis=1).sum() / 2
    with tempfile.TemporaryDirectory() as folder:
        write_stl(path := Path(folder, "torus.stl"), torus(triangles))
        seconds, gigabytes, elements, sizes = call_alone(
            "many_triangles.measure", path, cubes, hexes
        )
    return {
        "Triangles": f"{len(corners):,}",
        "Elements": f"{elements:,} {'hexahedra' if hexes else 'tetrahedra'}",
        **dict(zip(("Read", "Cut", "Integrate"), map(rounded, seconds), strict=True)),
        "All seconds": rounded(sum(seconds)),
        "Peak GB": f"{gigabytes:.2f}",
        "Relative error": scientific(np.abs(np.divide(sizes, exact) - 1).max()),
    }


def tables(quick: bool) -> dict[str, str]:
    return {"many-triangles": table([row(*run) for run in ([(1000, 6, True)] if quick else RUNS)])}
