"""Files of triangles give their solid, or an error with their name and the cause."""

import re
import warnings

import numpy as np
import pytest
from polyhedra.bodies import area, cube, sizes, torus, volume
from polyhedra.writers import binary_stl, obj, ply, text_stl
from support import approx, size

from ngscut import BackgroundMesh, LevelSetGeometry, ReadShape
from ngscut._surfaces import files, stl
from ngscut.demos.part import netgen_sample

pytestmark = pytest.mark.filterwarnings("error::ngscut.RepairWarning")

VERTICES, TRIANGLES = torus(6, 4)
BODY = VERTICES.astype(np.float32).astype(float), TRIANGLES
TEXT = text_stl(BODY)
OBJ = obj(*BODY)

# A prism over a U, whose lids no fan from a corner covers once.
OUTLINE = [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]
PRISM = [(a, b, c + 0.1 * a + 0.3 * b) for c in (0, 1) for a, b in OUTLINE]
SIDES = [[i, (i + 1) % 8, (i + 1) % 8 + 8, i + 8] for i in range(8)]
LIDS = [list(range(7, -1, -1)), list(range(8, 16))]


def read(tmp_path, name, data):
    path = tmp_path / name
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return ReadShape(path)


def geometry(part):
    return LevelSetGeometry(BackgroundMesh(part, np.ptp(part.bounding_box, axis=0).max() / 2), part)


def three_digit_exponent(value):
    mantissa, exponent = f"{value:.16E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


SAME_BODY = {
    "plain.stl": binary_stl(BODY),
    "solid_header.STL": binary_stl(BODY, b"solid part\nfacet"),
    "zero_header.stl": binary_stl(BODY, bytes(80)),
    "trailing.stl": binary_stl(BODY, b"solid part") + b"\r\nendsolid" * 9,
    "no_count.stl": binary_stl(BODY, count=0),
    "wrong_normals.stl": binary_stl(BODY, normal=(np.nan, 1, 1)),
    "text.stl": TEXT,
    "crlf.stl": TEXT.replace("\n", "\r\n"),
    "cr.stl": TEXT.replace("\n", "\r"),
    "tabs.stl": TEXT.replace(" ", "\t"),
    "blank_lines.stl": "\n\n" + TEXT.replace("\n", " \n\n") + "\x1a",
    "upper.STL": TEXT.upper(),
    "exponents.stl": text_stl(BODY, number=three_digit_exponent),
    "commas.stl": TEXT.replace(".", ","),
    "nan_normals.stl": TEXT.replace("normal 0 0 0", "normal -1.#IND00 nan inf"),
    "no_end.stl": TEXT[: TEXT.index("endsolid")],
    "no_last_line_end.stl": TEXT.strip(),
    "keywords_in_name.stl": text_stl(BODY, "solid vertex of a facet loop"),
    **{
        f"{code}.stl": TEXT.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    },
    "plain.obj": OBJ,
    "windows.OBJ": ("# é\nmtllib gone.mtl\n" + OBJ).replace("\n", "\r\n").encode("cp1252"),
    "utf-16.obj": OBJ.encode("utf-16"),
    "blanks.obj": OBJ.replace(" ", " \t").replace("\n", " # note\n  "),
    "textures.obj": "vt 0 0\nvn 0 0 1\n"
    + obj(*BODY, lambda n: f"{n + 1}/1/1" if n % 2 else f"{n + 1}//1"),
    "continued.obj": OBJ.replace("f ", "f \\\n"),
    "colours.obj": re.sub(r"(?m)^(v .*)", r"\1 0.5 0.5 0.5", OBJ),
    **{
        f"{form}.ply": ply(*BODY, form)
        for form in ("ascii", "binary_little_endian", "binary_big_endian")
    },
    "comments.ply": ply(*BODY, "ascii").replace(b"ply\n", b"ply\n" + b"comment a \r\n" * 50),
    "crlf.ply": b"\xef\xbb\xbf" + ply(*BODY, "ascii").replace(b"\n", b"\r\n"),
}


@pytest.mark.parametrize("name", SAME_BODY)
def test_all_spellings_give_the_same_body(tmp_path, name):
    part = read(tmp_path, name, SAME_BODY[name])
    assert sizes(geometry(part)) == approx((volume(BODY), area(BODY)))


def test_a_text_is_the_same_in_any_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(stl, "_PIECE", 300)
    assert sizes(geometry(read(tmp_path, "a.stl", TEXT))) == approx((volume(BODY), area(BODY)))


@pytest.mark.parametrize("form", ["obj", "ascii", "binary_little_endian"])
def test_concave_faces_of_mixed_sizes_in_single_precision(tmp_path, form):
    vertices = np.array(PRISM, dtype=np.float32).astype(float)
    faces = [LIDS[0], *SIDES, LIDS[1]]
    name, data = (
        ("a.obj", obj(vertices, faces)) if form == "obj" else ("a.ply", ply(vertices, faces, form))
    )
    assert sizes(geometry(read(tmp_path, name, data))) == approx((5, 12 + 10 * 1.1**0.5), rel=1e-6)


@pytest.mark.parametrize("code", ["utf-8", "utf-16", "cp1252"])
def test_solids_and_groups_name_their_faces(tmp_path, code):
    name = "Gehäuse 1" if code == "cp1252" else "月球 1"
    small, large = cube(3, 0, 1), cube(3, 2, 4)
    objects = f"o {name}\n{obj(*small, lambda n: n - 8)}o b\ng rest\n{obj(*large, lambda n: n - 8)}"
    for file, text in (
        ("a.stl", text_stl(small, name) + text_stl(large, "rest")),
        ("a.obj", objects),
    ):
        geo = geometry(part := read(tmp_path, file, text.encode(code)))
        assert set(part.face_names) == {name, "rest"}
        assert [size(geo, geo.ds(on=face)) for face in (name, "rest")] == approx([6, 24])


DAMAGED = {
    "empty.stl": (b"", "it is empty"),
    "short.stl": (b"hello", "too short"),
    "nothing.stl": ("solid a\nendsolid a\n", "no triangles"),
    "truncated.stl": (binary_stl(BODY)[:-30], "truncated.* 48 triangles, .* hold only 47"),
    "four_billion.stl": (binary_stl(BODY, count=4_000_000_000), "4,000,000,000 triangles"),
    "too_few.stl": (binary_stl(BODY, count=45), "room for 48, and the surface has .* open edges"),
    "nan.stl": (binary_stl((BODY[0] * [1, 1, np.nan], BODY[1])), r"triangle 0 .*nan\)"),
    "nan_text.stl": (TEXT.replace(repr(BODY[0][7, 0].item())[:12], "nan ", 1), "line|nan"),
    "truncated_text.stl": (TEXT[:1000], r"truncated, in the facet at line \d+"),
    "half_text.stl": (TEXT[: TEXT.rindex("facet normal")], "without 'endsolid'.* 3 open edges"),
    "word.stl": (TEXT.replace("vertex 0", "vertex O", 1), "three numbers, at line 4"),
    "two_vertices.stl": (re.sub("  vertex.*\n", "", TEXT, count=1), "three vertices at line 2"),
    "far_vertex.obj": (OBJ + "f 1 2 99\n", "has 24 vertices, but a face has vertex 99, at line 73"),
    "early_vertex.obj": ("f -1 -2 -3\n" + OBJ, "vertex -3 after only 0"),
    "cut_off.obj": (OBJ + "f 1 2", "line 73, 'f 1 2'"),
    "points.obj": (obj(BODY[0], []), "no faces"),
    "truncated.ply": (ply(*BODY, "binary_little_endian")[:-5], "truncated"),
    "truncated_text.ply": (ply(*BODY, "ascii")[:-40], "truncated"),
    "four_billion.ply": (ply(*BODY, "ascii").replace(b"face 48", b"face 4000000000"), "truncated"),
    "other.ply": (TEXT, "no header"),
    "part.3mf": (b"PK", "suffix must be one of .stl"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_named_with_the_file(tmp_path, name):
    data, cause = DAMAGED[name]
    with pytest.raises(ValueError, match=f"{name}': .*({cause})"):
        read(tmp_path, name, data)


def test_missing_and_oversized_files_are_refused_at_once(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"gone\.stl"):
        ReadShape(tmp_path / "gone.stl")
    with pytest.raises(ValueError, match="no ordinary file"):
        ReadShape(tmp_path)
    for count, limit in ((25_000_000, "20,000,000"), (50_000_000, f"{files.MAX_BYTES:,}")):
        with (tmp_path / "huge.stl").open("wb") as file:
            file.write(bytes(80) + count.to_bytes(4, "little"))
            file.truncate(84 + 50 * count)
        with pytest.raises(ValueError, match=f"the limit is {limit}"):
            ReadShape(tmp_path / "huge.stl")
    (tmp_path / "huge.stl").unlink()


@pytest.mark.parametrize(
    "name", ["plain.stl", "text.stl", "textures.obj", "ascii.ply", "binary_little_endian.ply"]
)
def test_mutated_files_give_a_shape_or_a_value_error(tmp_path, name):
    random, outcomes = np.random.default_rng(0), set()
    original = SAME_BODY[name].encode() if isinstance(SAME_BODY[name], str) else SAME_BODY[name]
    for _ in range(300):
        data = bytearray(original)
        for _ in range(random.integers(1, 4)):
            at, other = random.integers(len(data) + 1, size=2) // random.choice([1, 1, 20])
            words = (
                b"",
                b"\n",
                b" ",
                b"-",
                b"\0",
                b"e99",
                b"9" * 12,
                random.bytes(2),
                data[other:][:30],
            )
            data[at : at + random.choice([0, 1, 1, 9, 200])] = words[random.integers(len(words))]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            try:
                outcomes.add(read(tmp_path, name, bytes(data)).bounding_box is not None)
            except ValueError as error:
                assert name in str(error)
                outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", ["hinge.stl", "part1.stl"])
def test_netgens_files_have_the_volume_that_trimesh_finds(name):
    import trimesh

    other = trimesh.load_mesh(netgen_sample(name))
    assert sizes(geometry(ReadShape(netgen_sample(name)))) == approx((other.volume, other.area))
