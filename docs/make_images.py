"""Renders the pictures in docs/images. Needs chromium, pillow and webgui_jupyter_widgets."""

import runpy
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from netgen.geom2d import SplineGeometry
from ngsolve import Mesh, atan2, cos, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured3DMesh
from PIL import Image

from ngscut import DrawCut, LevelSetGeometry, SolveInterface, SolvePoisson

DOCS = Path(__file__).parent
SIZE = 420
# The picture is rendered larger, which smooths the lines and leaves a margin for webgui's labels.
WINDOW = 1400
MARGIN = 200
STYLE: dict[str, Any] = {
    "colors": colormaps["RdYlBu_r"](np.linspace(0.03, 0.97, 32)).tolist(),
    "settings": {
        "Colormap": {"ncolors": 32, "autoscale": True},
        "Light": {"ambient": 0.55, "diffuse": 0.5, "shininess": 10, "specularity": 0.05},
    },
}


def square(maxh: float) -> Mesh:
    outline = SplineGeometry()
    outline.AddRectangle((-1, -1), (1, 1))
    return Mesh(outline.GenerateMesh(maxh=maxh))


def flower() -> Any:
    levelset = sqrt(x * x + y * y) - 0.62 - 0.13 * cos(5 * atan2(x, y))
    geo = LevelSetGeometry(square(0.1), levelset, order=4)
    return DrawCut(SolvePoisson(geo, f=1), geo, radius=1.0, show=False, **STYLE)


def jump() -> Any:
    geo = LevelSetGeometry(square(0.22), sqrt(x * x + y * y) - 0.55, order=4)
    solution = SolveInterface(geo, alpha=(1, 2), f=(4, 1), dirichlet=0, jump=0.35)
    view: dict[str, Any] = {
        "deformation": True,
        "euler_angles": [-58, 0, -25],
        "center": (0, 0, 0.1),
    }
    return DrawCut(solution, geo, radius=1.95, show=False, **view, **STYLE)


def torus() -> Any:
    mesh = MakeStructured3DMesh(
        False, 18, 18, 9, mapping=lambda a, b, c: (2.4 * a - 1.2, 2.4 * b - 1.2, 1.2 * c - 0.6)
    )
    geo = LevelSetGeometry(mesh, sqrt((sqrt(x * x + y * y) - 0.7) ** 2 + z * z) - 0.33, order=3)
    solution = SolvePoisson(geo, f=25, dirichlet=sin(3 * x) * cos(2 * y) / 2)
    view: dict[str, Any] = {
        "clipping": {"vec": (-0.3, 1, 0), "dist": 0.25},
        "euler_angles": [-50, 0, 0],
    }
    return DrawCut(solution, geo, radius=1.4, show=False, **view, **STYLE)


def save(pixels: np.ndarray, path: Path) -> None:
    """Cuts the object out, and centres it in a small white square."""
    pixels = pixels[MARGIN:-MARGIN, MARGIN:-MARGIN]
    rows, columns = np.nonzero(pixels.min(axis=2) < 250)
    image = Image.fromarray(pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1])
    image.thumbnail((SIZE, SIZE), Image.Resampling.LANCZOS)
    canvas = Image.new("RGB", (SIZE, SIZE), "white")
    canvas.paste(image, ((SIZE - image.width) // 2, (SIZE - image.height) // 2))
    canvas.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main() -> None:
    render_page = runpy.run_path(str(DOCS.parent / "tests/output/screenshots.py"))["render_page"]
    for picture in (flower, jump, torus):
        path = DOCS / "images" / f"{picture.__name__}.png"
        save(render_page(picture().GenerateHTML(), WINDOW, WINDOW), path)
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
