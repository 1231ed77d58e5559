"""Renders the manual's pictures into docs/images: all of them, or those that are named.

Needs Chromium, and ngscut with its extra `test`.
"""

import argparse
import runpy
import sys
from collections.abc import Callable, Iterator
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
# The milliseconds for which an animation shows a frame.
FRAME = 140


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
    """Cuts the object out of a screenshot, and centres it in a small white square.

    An iterator of scenes becomes an animated PNG, which rests on its last frame for a while.
    """
    frames = [screenshot(each) for each in (scene if isinstance(scene, Iterator) else [scene])]
    rows, columns = np.nonzero(np.min(frames, axis=(0, 3)) < 250)
    strip = Image.new("RGB", (SIZE, SIZE * len(frames)), "white")
    for i, pixels in enumerate(frames):
        cut = pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        image = Image.fromarray(cut)
        image.thumbnail((SIZE, SIZE), Image.Resampling.LANCZOS)
        strip.paste(image, ((SIZE - image.width) // 2, i * SIZE + (SIZE - image.height) // 2))
    # The frames share one palette.
    strip = strip.quantize(128 if len(frames) == 1 else 48, Image.Quantize.MAXCOVERAGE)
    first, *rest = (strip.crop((0, i * SIZE, SIZE, (i + 1) * SIZE)) for i in range(len(frames)))
    durations = [FRAME] * len(rest) + [10 * FRAME]
    first.save(path, optimize=True, save_all=bool(rest), append_images=rest, duration=durations)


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
