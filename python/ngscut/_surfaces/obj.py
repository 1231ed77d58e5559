"""OBJ files. This reader is our own, as trimesh misplaces the negative numbers of all but the last
object, and does not say where a file is damaged."""

import re

import numpy as np

from .. import _core
from .text import as_lines, decoded, quoted_line
from .triangles import Triangles, check_count

_NUMBER = rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf))"
_BAD_LINE = re.compile(
    rb"(?m)^(?:v(?!(?: %s){3,}$)|f(?!(?: -?[1-9]\d{0,9}){3,}$))(?: |$)" % _NUMBER
)
# A name, some vertices or some faces.
_RUN = re.compile(rb"(?m)^(?:([og])(?: |$)(.*)|((?:v .*\n+){1,9999})|((?:f .*\n+){1,9999}))")


def read_obj(data: bytes) -> Triangles:
    """Groups name the faces, and objects where there are no groups."""
    text = _plain(as_lines(data))
    if bad := _BAD_LINE.search(text):
        raise ValueError(f"it has no proper vertex or face at {quoted_line(text, bad.start())}")
    check_count(text.count(b"\nf "))
    coordinates, numbers, names = [], [], []
    name, object_name, count = "", "", 0
    for run in _RUN.finditer(text):
        if run[1]:
            object_name = decoded(run[2]) if run[1] == b"o" else object_name
            name = decoded(run[2]) or object_name
        elif run[3]:
            coordinates.append(np.array(re.findall(rb"v (\S+) (\S+) (\S+)", run[3]), dtype=float))
            count += len(coordinates[-1])
        else:
            # A zero starts each face. Negative numbers count back from the latest vertex.
            own = np.array(run[4].replace(b"f", b"0").split(), dtype=np.int64)
            if own.min() < -count:
                raise ValueError(
                    f"a face has vertex {own.min()} after only {count}, in the faces from "
                    f"{quoted_line(text, run.start())} on"
                )
            numbers.append(np.where(own < 0, own + count + 1, own))
            names.append(name)
    if not numbers:
        raise ValueError("it has no faces")
    entries = np.concatenate(numbers)
    if entries.max() > count:
        found = re.search(rb"(?m)^f.* %d\b" % entries.max(), text)
        place = quoted_line(text, found.start() if found else 0)
        raise ValueError(
            f"it has {count} vertices, but a face has vertex {entries.max()}, at {place}"
        )
    vertices = np.concatenate(coordinates)
    sizes = np.diff(np.flatnonzero(entries == 0), append=len(entries)) - 1
    corners = _core.triangulate_faces(vertices, entries[entries > 0] - 1, sizes)
    distinct, faces = np.unique(names, return_inverse=True)
    faces = np.repeat(faces, [np.count_nonzero(own == 0) for own in numbers])
    return Triangles(vertices, corners, np.repeat(faces, sizes - 2), distinct.tolist())


def _plain(text: bytes) -> bytes:
    """Without comments, continued lines, textures and spare blanks; lines keep their numbers."""
    for pattern, plain in (
        (rb"(?:^|[ \t])#.*", b""),
        (rb"\\\n((?:.*\\\n)*.*)", lambda rest: _one_line(rest[1])),
        (rb"[ \t]{2,}|\t", b" "),
        (rb"^ | $|/[-\d/]*(?=\s)", b""),
    ):
        text = re.sub(pattern, plain, text, flags=re.MULTILINE)
    return text


def _one_line(rest: bytes) -> bytes:
    return b" " + rest.replace(b"\\\n", b" ") + b"\n" * (rest.count(b"\n") + 1)
