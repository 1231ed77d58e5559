"""PLY files, through trimesh. Each is first brought into a form that trimesh gets right."""

import io
import re

import numpy as np

from .. import _core
from .text import as_lines
from .triangles import Floats, Integers, Triangles, check_count, joined

_LONGEST_HEADER = 2**16
_PLY_SIZES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8}


def read_ply(data: bytes) -> Triangles:
    if not (binary := re.search(rb"[\r\n]format +binary", data[:_LONGEST_HEADER])):
        data = re.sub(rb"\n\s*\n", b"\n", as_lines(data).lstrip())
    end = re.search(rb"end_header[ \t]*(?:\r\n|\n|\r)", data[:_LONGEST_HEADER])
    if not data.startswith(b"ply") or end is None:
        raise ValueError("it has no header from 'ply' to 'end_header'")
    header = re.sub(rb"(?m)^(comment|obj_info).*\n", b"", as_lines(data[: end.end()])[:-1])
    body = data[end.end() :]
    counts = [int(count) for count in re.findall(rb"element\s+\S+\s+(\d+)", header)]
    faces = re.search(rb"element\s+face\s+(\d+)", header)
    if faces is None or int(faces[1]) == 0:
        raise ValueError("it has no faces")
    if sum(counts) > (room := len(body) if binary else body.count(b"\n")):
        unit = "bytes" if binary else "lines"
        raise ValueError(
            f"it is truncated: its header announces {sum(counts):,} entries, but only "
            f"{room:,} {unit} follow"
        )
    check_count(int(faces[1]))
    files = _uniform_files(header, body) if binary else [header + body]
    return joined([("", *_load(file)) for file in files])


def _uniform_files(header: bytes, body: bytes) -> list[bytes]:
    """One for each number of corners, as trimesh takes all binary faces to be like the first."""
    layout = re.search(
        rb"element vertex (\d+)\n((?:property \w+ \w+\n)+)"
        rb"element face (\d+)\n(property list u?(?:char|int8) (\w+) \w+\n)"
        rb"((?:property \w+ \w+\n)*)e",
        header,
    )
    if layout is None or header.index(b"element") < layout.start():
        return [header + body]
    first = int(layout[1]) * _size(re.findall(rb"property (\w+)", layout[2]))
    index, rest = _size([layout[5]]), _size(re.findall(rb"property (\w+)", layout[6]))
    sizes = range(3, 256)
    record = b"|".join(re.escape(bytes([n])) + b".{%d}" % (n * index + rest) for n in sizes)
    records = re.compile(record, re.DOTALL).findall(body, first)[: int(layout[3])]
    if len(records) < int(layout[3]) or not body.startswith(b"".join(records), first):
        raise ValueError(
            f"its faces, from byte {len(header) + first:,} on, are truncated or damaged"
        )
    start, end = header[: layout.start(3)], header[layout.end(3) : layout.end(6)] + b"end_header\n"
    lengths, each = np.fromiter(map(len, records), int), np.array(records, dtype=object)
    groups = (each[lengths == length] for length in np.unique(lengths))
    return [start + b"%d" % len(group) + end + body[:first] + b"".join(group) for group in groups]


def _size(types: list[bytes]) -> int:
    """Of some PLY types, such as uchar and float32."""
    names = (re.fullmatch(r"u?([a-z]+)(\d*)", name.decode()) for name in types)
    return sum(int(name[2] or 0) // 8 or _PLY_SIZES.get(name[1], 0) for name in names if name)


def _load(data: bytes) -> tuple[Floats, Integers]:
    from trimesh.exchange.ply import load_ply

    try:
        with np.errstate(all="ignore"):
            mesh = load_ply(io.BytesIO(data), fix_texture=False, skip_materials=True)
            vertices = np.array(mesh["vertices"], dtype=float).reshape(-1, 3)
            # Unlike the mesh's own faces, these are not yet fans.
            lists = mesh["metadata"]["_ply_raw"]["face"]["data"]
            fields = lists if isinstance(lists, dict) else lists.dtype.names
            faces = lists[next(name for name in fields if name.startswith("vertex_ind"))]
            faces = faces["f1"] if faces.dtype.names else faces
            is_mixed = faces.dtype == object
            sizes = (
                np.fromiter(map(len, faces), int)
                if is_mixed
                else np.full(len(faces), faces.shape[1])
            )
            corners = (np.concatenate(faces) if is_mixed else faces.ravel()).astype(np.int64)
    except Exception as error:  # It has no errors of its own for a damaged file.
        raise ValueError(f"trimesh cannot read it ({type(error).__name__}: {error})") from None
    if sizes.min() < 3:
        raise ValueError(f"face {np.argmin(sizes)} has only {sizes.min()} vertices")
    if (wrong := np.flatnonzero((corners < 0) | (corners >= len(vertices)))).size:
        face = np.searchsorted(np.cumsum(sizes), wrong[0], side="right")
        raise ValueError(
            f"it has {len(vertices)} vertices, but face {face} has vertex {corners[wrong[0]]}"
        )
    return vertices, _core.triangulate_faces(vertices, corners, sizes)
