"""Renders the manual's pictures into docs/images: all of them, or those that are named.

Needs Chromium, and ngscut with its extra `test`.
"""

import argparse
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from diagrams import DIAGRAMS
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scenes import COVER, GALLERY

ROOT = Path(__file__).parents[2]
IMAGES = ROOT / "docs/images"
SIZE = 400
# A scene is rendered larger, which smooths the lines and leaves a margin for webgui's labels.
WINDOW = 1400
MARGIN = 200


def screenshot(scene: Any) -> Any:
    """The RGB pixels of a scene from `DrawCut`, or of a matplotlib figure."""
    if isinstance(scene, Figure):
        scene.set_dpi(200)
        canvas = FigureCanvasAgg(scene)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3]
    render_page = runpy.run_path(str(ROOT / "tests/output/screenshots.py"))["render_page"]
    return render_page(scene.GenerateHTML(), WINDOW, WINDOW)[MARGIN:-MARGIN, MARGIN:-MARGIN]


def save_scene(scene: Any, path: Path) -> None:
    """Cuts the object out of a screenshot, and centres it in a small white square."""
    pixels = screenshot(scene)
    rows, columns = np.nonzero(pixels.min(axis=2) < 250)
    image = Image.fromarray(pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1])
    image.thumbnail((SIZE, SIZE), Image.Resampling.LANCZOS)
    canvas = Image.new("RGB", (SIZE, SIZE), "white")
    canvas.paste(image, ((SIZE - image.width) // 2, (SIZE - image.height) // 2))
    canvas.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def save_diagram(figure: Figure, path: Path) -> None:
    """Writes an SVG file that changes only when the diagram does."""
    with rc_context({"svg.hashsalt": "ngscut"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    makers: dict[str, Callable[[], Any]] = {
        **{f"{make.__name__}.svg": make for make in DIAGRAMS},
        **{f"{make.__name__}.png": make for make in COVER},
        **{f"demos/{make.__name__}.png": make for make in GALLERY},
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help=f"any of {', '.join(makers)}")
    files = parser.parse_args().files or list(makers)
    if unknown := [file for file in files if file not in makers]:
        parser.error(f"nothing makes {', '.join(unknown)}; see --help")
    sys.path.append(str(ROOT / "tests"))  # for what screenshots.py imports
    for file in files:
        save = save_diagram if file.endswith(".svg") else save_scene
        save(makers[file](), IMAGES / file)
        print(f"wrote {IMAGES / file}", flush=True)


if __name__ == "__main__":
    main()
