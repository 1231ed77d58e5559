"""CAD models are triangulated to their tolerance, and keep their names."""

import numpy as np
import pytest
from netgen import occ
from ngsolve import pi, sqrt, x, y, z
from polyhedra.bodies import sizes
from support import approx, size

from ngscut import BackgroundMesh, LevelSetGeometry, ReadShape, Shape
from ngscut.demos.part import netgen_sample

pytestmark = pytest.mark.filterwarnings("error::ngscut.RepairWarning")


def geometry(part):
    return LevelSetGeometry(BackgroundMesh(part, np.ptp(part.bounding_box, axis=0).max() / 3), part)


def drilled():
    block, bore = occ.Box((0, 0, 0), (2, 2, 1)), occ.Cylinder((1, 1, -1), occ.Z, 0.5, 3)
    block.faces.Max(occ.Z).name, bore.faces.name = "top", "bore"
    return block - bore


def rounded():
    block = occ.Box((0, 0, 0), (3, 2, 1))
    return block.MakeFillet(block.edges, 0.3)


def long_plate():
    """Its hole is so near to a long edge that refining the rim folds triangles over."""
    plate = occ.Box((0, 0, 0), (40, 2.1, 0.5)) - occ.Cylinder((20, 1.05, -1), occ.Z, 1, 3)
    return plate.Rotate(occ.Axis((0, 0, 0), (1, 2, 3)), 25)


MODELS = {
    "drilled": drilled,
    "rounded": rounded,
    "long plate": long_plate,
    "cone": lambda: occ.Cone(occ.gp_Ax2((0, 0, 0), occ.Z), 1, 0, 1, 2 * pi),
    "cavity": lambda: occ.Box((0, 0, 0), (1, 1, 1)) - occ.Sphere((0.5, 0.5, 0.5), 0.3),
    "torus": lambda: occ.Circle((1, 0), 0.3).Face().Revolve(occ.Axis((0, 0, 0), occ.Y), 360),
    "far away": lambda: drilled().Scale((0, 0, 0), 100).Move((1e5, 0, 0)),
    "located": lambda: drilled().Located(
        occ.TopLoc_Location(occ.gp_Trsf.Translation(occ.Vec(1, 2, 3)))
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_volume_and_area_are_within_the_tolerance(name):
    model = MODELS[name]()
    volume, area = sum(solid.mass for solid in model.solids), sum(face.mass for face in model.faces)
    tolerance = 2e-3 * volume / area
    geo = geometry(Shape(model, tolerance))
    assert tolerance / 5 < geo.MaxDistance() <= tolerance
    assert sizes(geo)[0] == approx(volume, abs=tolerance * area)
    assert sizes(geo)[1] == approx(area, rel=2e-3)


@pytest.mark.parametrize("tolerance", [1e-2, 5e-4])
def test_the_reported_distance_bounds_the_true_one(tolerance):
    geo = geometry(Shape(occ.Sphere((0, 0, 0), 1), tolerance=tolerance))
    true = geo.MaxDistance(sqrt(x * x + y * y + z * z) - 1)
    assert geo.MaxDistance() / 2 < true <= geo.MaxDistance() <= tolerance


def test_faces_keep_their_names_and_meet_in_edges():
    part = Shape(drilled(), name="rest")
    geo = geometry(part)
    assert part.face_names == ["bore", "rest", "top"]
    assert geo.MaxDistance() <= 5e-5 * 3
    assert size(geo, geo.ds(on="top")) == approx(4 - pi / 4, rel=1e-4)
    assert size(geo, geo.ds_edges(between=("top", "bore"))) == approx(pi, rel=1e-4)
    assert size(geo, geo.ds_edges()) == approx(20 + 2 * pi, rel=1e-4)


def test_solids_that_touch_on_a_curved_face_are_united():
    pin = occ.Cylinder((1, 1, 0), occ.Z, 0.5, 1).Rotate(occ.Axis((1, 1, 0), occ.Z), 7)
    assert sizes(geometry(Shape(occ.Compound([drilled(), pin])))) == approx((4, 16))


def test_faces_in_the_plane_give_a_polygon():
    face = occ.Rectangle(2, 1).Face() - occ.Circle((1, 0.5), 0.3).Face()
    face.edges.Min(occ.X).name = "left"
    geo = geometry(Shape(face, 1e-6))
    assert sizes(geo) == approx((2 - 0.09 * pi, 6 + 0.6 * pi), rel=1e-6)
    assert size(geo, geo.ds(on="left")) == approx(1)


@pytest.mark.parametrize("name", ["a.STEP", "ä b.stp", "a.brep"])
def test_files_give_the_model(tmp_path, name):
    (drilled().WriteBrep if "brep" in name else drilled().WriteStep)(str(tmp_path / "model"))
    text = (tmp_path / "model").read_text()
    (tmp_path / name).write_text(text, "utf-16" if "stp" in name else "utf-8", newline="\r\n")
    part = ReadShape(tmp_path / name, tolerance=1e-5)
    assert sizes(geometry(part)) == approx((4 - pi / 4, 16 + pi / 2), rel=1e-5)
    assert part.face_names == ([] if "brep" in name else ["bore", "top"])


def iges_cube():
    """Six loose bilinear patches, each a B-spline surface of entity type 128."""
    directory, parameters = [], []
    for number, (axis, end) in enumerate(np.ndindex(3, 2)):
        points = [np.roll((end, a, b), axis) for b in (0, 1) for a in (0, 1)]
        entries = [128, 1, 1, 1, 1, 0, 0, 1, 0, 0, *[0, 0, 1, 1] * 2, 1, 1, 1, 1]
        lines = [entries, [*np.ravel(points), 0, 1, 0, 1]]
        directory += [[128, len(parameters) + 1, 0, 0, 0, 0, 0, 0, 0], [128, 0, 0, 2, 0]]
        for line, last in zip(lines, ",;", strict=True):
            parameters.append(f"{','.join(map(str, line)) + last:64}{2 * number + 1:8}")
    sections = {
        "S": [""],
        "G": [",,,,,,32,38,6,308,15,,1.,2,2HMM,1,1.,,1.E-7,1.,,,11,0;"],
        "D": ["".join(f"{entry:8}" for entry in line) for line in directory],
        "P": parameters,
    }
    sections["T"] = ["".join(f"{key}{len(lines):7}" for key, lines in sections.items())]
    return "".join(
        f"{line:72}{key}{i + 1:7}\n"
        for key, lines in sections.items()
        for i, line in enumerate(lines)
    )


def test_the_loose_faces_of_an_iges_file_are_sewn(tmp_path):
    (tmp_path / "cube.igs").write_text(iges_cube())
    assert sizes(geometry(ReadShape(tmp_path / "cube.igs"))) == approx((1, 6))


def test_netgens_screw():
    model = occ.OCCGeometry(str(netgen_sample("screw.step"))).shape
    geo = geometry(ReadShape(netgen_sample("screw.step")))
    assert sizes(geo)[0] == approx(model.solids[0].mass, rel=5e-4)


@pytest.mark.parametrize("name", ["a.step", "a.iges", "a.brep"])
def test_a_damaged_file_raises(tmp_path, name):
    drilled().WriteBrep(str(tmp_path / "model"))
    start = tmp_path / "model" if "brep" in name else netgen_sample("screw.step")
    (tmp_path / name).write_bytes(start.read_bytes()[:2000])
    with pytest.raises(ValueError, match=f"cannot make a shape of .*{name}"):
        ReadShape(tmp_path / name)


def test_what_is_no_solid_or_needs_too_many_triangles_raises():
    with pytest.raises(ValueError, match="encloses nothing"):
        Shape(drilled().faces.Max(occ.Z))
    with pytest.raises(ValueError, match="no faces"):
        Shape(drilled().edges[0])
    with pytest.raises(ValueError, match="the limit is 20,000,000"):
        Shape(occ.Sphere((0, 0, 0), 1), tolerance=1e-9)
    with pytest.raises(ValueError, match="tolerance must be positive"):
        Shape(drilled(), tolerance=0)
