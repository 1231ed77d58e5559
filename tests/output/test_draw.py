"""What DrawCut hands to webgui, and how it treats its arguments."""

import base64
import json
import re
from math import pi

import numpy as np
import pytest
from ngsolve import CF, H1, GridFunction, Parameter, x, y, z
from support import CELLS, approx, ball, dimension, grid

from ngscut import IF, NEG, POS, CutFESpace, DrawCut, LevelSetGeometry

FLOAT32 = 2.0**-23  # webgui's numbers have single precision


@pytest.fixture
def geo():
    return LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 3)


def render_data(scene):
    return json.loads(re.search("var render_data = (.*)", scene.GenerateHTML())[1])


def attribute(data, name, numbers):
    blocks = [np.frombuffer(base64.b64decode(data[name][i]), np.float32) for i in numbers]
    return np.array(blocks, float).reshape(len(numbers), -1, 4)


def triangles(data):
    """x, y, z and the value at the three corners of each triangle."""
    return attribute(data, "Bezier_trig_points", [0, 3, 9])


def normals(data):
    a, b, c = triangles(data)[..., :3]
    return np.cross(b - a, c - a) / 2


@pytest.mark.parametrize("order", [1, 4, 8])
@pytest.mark.parametrize("cell", CELLS)
def test_triangles_and_tetrahedra_tile_the_part(cell, order):
    d = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 2), x + y - 0.7, 1)
    data = render_data(DrawCut(x - z, geo, NEG, order=order, show=False))
    corners = triangles(data)
    assert corners[..., 3] == approx(corners[..., 0] - corners[..., 2], abs=1e-6)
    if d == 2:
        assert normals(data)[:, 2].sum() == approx(0.245, abs=1e-6)
        return
    flux = (normals(data) * corners[0, :, :3]).sum() / 3
    assert flux == approx(0.245, abs=1e-6)
    tetrahedra = attribute(data, "points3d", range(4))[..., :3].transpose(1, 0, 2)
    volume = abs(np.linalg.det(tetrahedra[:, 1:] - tetrahedra[:, :1])).sum() / 6
    assert volume == approx(0.245, abs=1e-6)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_surface_of_the_outside_faces_outwards(cell):
    geo = LevelSetGeometry(grid(cell, 12, -1, 1), ball(3))
    data = render_data(DrawCut(None, geo, POS, show=False))
    flux = (normals(data) * triangles(data)[0, :, :3]).sum() / 3
    assert flux == approx(8 - 4 / 3 * pi * 0.6**3, abs=0.06)


def test_one_sided_solutions_are_drawn_where_they_live(geo):
    def radii(part):
        solution = GridFunction(CutFESpace(H1(geo.mesh), geo, part))
        data = render_data(DrawCut(solution, geo, show=False))
        return np.linalg.norm(triangles(data)[..., :2], axis=2)

    assert radii(NEG).max() == approx(0.6, abs=1e-3)
    assert radii(POS).min() == approx(0.6, abs=1e-3)
    assert radii(IF).size == 0


def test_scene_follows_updates_refinement_and_a_new_field():
    front = Parameter(0.3)
    geo = LevelSetGeometry(grid("triangle"), x - front)
    solution = GridFunction(CutFESpace(H1(geo.mesh), geo))
    scene = DrawCut(solution, geo, NEG, show=False)
    front.Set(0.7)
    geo.mesh.Refine()
    geo.Update()
    solution.components[0].Set(x)
    scene.Redraw()
    assert triangles(render_data(scene)).max(axis=(0, 1)) == approx([0.7, 1, 0, 0.7], rel=FLOAT32)
    scene.Redraw(3 * y)
    assert render_data(scene)["funcmax"] == approx(3, rel=FLOAT32)


@pytest.mark.parametrize(
    ("field", "components", "is_complex", "largest"),
    [
        (CF((3, 4)), 2, False, 5),
        (CF(3 + 4j), 2, True, 5),
        (CF((3 * x, 4j * x)), 1, False, 5),
        (CF((x, x, x, x), dims=(2, 2)), 1, False, 2),
    ],
)
def test_fields_with_several_components(geo, field, components, is_complex, largest):
    data = render_data(DrawCut(field, geo, show=False))
    assert (data["funcdim"], data["is_complex"]) == (components, is_complex)
    assert data["funcmax"] == approx(largest, rel=FLOAT32)


def test_options_reach_webgui(geo):
    settings = {"Colormap": {"ncolors": 20}}
    options = dict(min=-2, max=7, settings=settings, euler_angles=[-60, 0, 0], show=False)
    data = render_data(DrawCut(x, geo, deformation=CF((1, 0)), **options))
    assert (data["funcmin"], data["funcmax"]) == (-2, 7)
    assert data["gui_settings"] == {**settings, "camera": {"euler_angles": [-60, 0, 0]}}
    assert "camera" not in settings
    assert triangles(data)[..., 0].max() == approx(2, rel=FLOAT32)


def test_without_a_viewer_it_says_how_to_get_one_or_saves_a_page(geo, capsys, tmp_path):
    DrawCut(geo).Redraw()
    assert "import netgen.gui" in capsys.readouterr().err
    DrawCut(x, geo, filename=tmp_path / "page")
    assert capsys.readouterr().err == ""
    assert "render_data" in (tmp_path / "page.html").read_text()


def test_bad_arguments_are_named(geo):
    inner = GridFunction(CutFESpace(H1(geo.mesh), geo, NEG))
    for error, message, arguments, options in [
        (TypeError, "geo must be", (x, geo.mesh), {}),
        (TypeError, "field must be", ("x", geo), {}),
        (TypeError, "unknown option 'colour'", (x, geo), {"colour": 1}),
        (ValueError, "lives on NEG", (inner, geo, POS), {}),
        (ValueError, "order", (x, geo), {"order": 0}),
        (ValueError, "deformation", (x, geo), {"deformation": x}),
        (ValueError, "nonzero normal", (x, geo), {"clipping": {"z": 0}}),
    ]:
        with pytest.raises(error, match=message):
            DrawCut(*arguments, **options)
