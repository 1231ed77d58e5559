"""The viewers show red outside the true circle, blue inside, and no colour in between."""

import re

import numpy as np
import pytest
from support import ball, grid

pytest.importorskip("PIL", reason="reading screenshots needs pillow")

from screenshots import CHROMIUM, WIDGETS, XVFB, render_page, run_in_netgen

from ngscut import NEG, POS, DrawCut, LevelSetGeometry

needs_webgui = pytest.mark.skipif(
    not (CHROMIUM and WIDGETS), reason="needs chromium and the package webgui_jupyter_widgets"
)
needs_netgen = pytest.mark.skipif(not XVFB, reason="needs xvfb-run")

COLOUR_BAR = 80

NETGEN_SCRIPT = """
import warnings
import netgen.gui
import numpy as np
from ngsolve import *
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from ngscut import *

warnings.simplefilter("error", GeometryWarning)

def save(name):
    np.save(name, netgen.gui.Snapshot(600, 600))

def stretch(*point):
    return tuple(2 * coordinate - 1 for coordinate in point)

radius = Parameter(0.6)
levelset = sqrt(x * x + y * y + z * z) - radius
for name, mesh in [
    ("tetrahedra", MakeStructured3DMesh(False, 8, mapping=stretch)),
    ("hexahedra", MakeStructured3DMesh(True, 8, mapping=stretch)),
]:
    geo = LevelSetGeometry(mesh, levelset, 3)
    DrawCut((0, 1), geo, NEG | POS, clipping={"z": -1, "dist": 1e-3})
    save(name)
for name, quads in [("quadrilaterals", True), ("triangles", False)]:
    geo = LevelSetGeometry(MakeStructured2DMesh(quads, 6, 6, mapping=stretch), levelset, 4)
    solution = GridFunction(CutFESpace(H1(geo.mesh), geo))
    solution.components[1].Set(1)
    scene = DrawCut(solution, geo)
    save(name)
for name, value in [("moved", 0.55), ("refined", 0.4)]:
    radius.Set(value)
    if name == "refined":
        geo.mesh.Refine()
    geo.Update()
    solution.components[1].Set(1)
    scene.Redraw()
    save(name)
DrawCut(1, geo, POS, min=0, max=1)
save("outside")
Draw(CF((x, y)), MakeStructured2DMesh(False, 40, 40), "another mesh")
save("foreign")
assert netgen.gui.win.tk.eval("set viewoptions.drawoutline") == "1"
"""


def colours(image):
    """Masks of the red, blue, white and in-between pixels below the colour bar."""
    r, g, b = image[COLOUR_BAR:].astype(int).transpose(2, 0, 1)
    red, blue = (r > 100) & (r > 2 * g) & (r > 2 * b), (b > 100) & (b > 2 * g) & (b > 2 * r)
    between = (g > 100) & (g > 1.5 * np.minimum(r, b))
    return red, blue, np.minimum(np.minimum(r, g), b) > 240, between


def assert_sharp_disk(image, radius, blank=False):
    """The picture is the red square [-1, 1]² with a blue or a blank disk in it."""
    red, blue, white, between = colours(image)
    rows, columns = (np.flatnonzero(red.sum(axis=axis) > 50) for axis in (1, 0))
    square = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    red, inner = red[square], (white if blank else blue)[square]
    assert min(red.shape) > 300
    distance = np.hypot(*np.meshgrid(*(np.linspace(-1, 1, n) for n in red.shape[::-1]))) - radius
    pixel = 2 / len(red)
    assert between[square].sum() == 0
    assert not (red & (distance < -1.5 * pixel)).any()
    # Boxes of different sizes meet, and may leave single pixels open.
    assert (inner & (distance > 1.5 * pixel)).sum() <= (5 if blank else 0)
    for colour, side in ((red, 1), (inner, -1)):
        ring = (2 * pixel < side * distance) & (side * distance < 6 * pixel)
        assert colour[ring].mean() > 0.85


@needs_webgui
@pytest.mark.parametrize(("cell", "part"), [("triangle", NEG | POS), ("quadrilateral", POS)])
def test_webgui_in_the_plane(cell, part):
    geo = LevelSetGeometry(grid(cell, 6, -1, 1), ball(2), 4)
    scene = DrawCut((0, 1), geo, part, min=0, max=1, show=False)
    assert_sharp_disk(render_page(scene.GenerateHTML()), 0.6, blank=part == POS)


@needs_webgui
def test_webgui_clips_a_ball_after_a_redraw_with_more_cells():
    geo = LevelSetGeometry(grid("tetrahedron", 6, -1, 1), 1, 3)
    options = dict(clipping={"z": -1, "dist": 1e-3}, radius=1.4, settings={"subdivision": 3})
    scene = DrawCut((0, 1), geo, NEG | POS, min=0, max=1, show=False, **options)
    page = scene.GenerateHTML()
    geo.Update(ball(3, 0.62))
    data = re.search("var render_data = (.*)", scene.GenerateHTML())[1]
    # This is what the notebook's widget does with new data.
    redraw = f"<script>scene.render(); scene.updateRenderData({data}); scene.render()</script>"
    assert_sharp_disk(render_page(page.replace("</body>", redraw + "</body>")), 0.62)


@pytest.fixture(scope="module")
def netgen_pictures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("netgen")
    run_in_netgen(NETGEN_SCRIPT, folder)
    return {path.stem: np.load(path) for path in folder.glob("*.npy")}


@needs_netgen
def test_netgen_gui_on_all_cells_and_after_updates(netgen_pictures):
    for name in ("triangles", "quadrilaterals", "tetrahedra", "hexahedra"):
        assert_sharp_disk(netgen_pictures[name], 0.6)
    assert_sharp_disk(netgen_pictures["moved"], 0.55)
    assert_sharp_disk(netgen_pictures["refined"], 0.4)
    assert_sharp_disk(netgen_pictures["outside"], 0.4, blank=True)


@needs_netgen
def test_netgen_gui_shows_no_old_values_on_another_mesh(netgen_pictures):
    red, *_ = colours(netgen_pictures["foreign"])
    assert red.sum() < 100
