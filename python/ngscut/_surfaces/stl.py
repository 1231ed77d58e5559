"""STL files. This reader is our own, as trimesh neither says where a file is damaged nor takes a
binary one with trailing bytes."""

import re
from collections.abc import Iterator

import numpy as np

from .text import as_lines, decoded, quoted_line
from .triangles import Floats, Triangles, check_count, joined

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])

# All patterns are for text in lower case. The stored normal is never read.
_SOLID = re.compile(rb"\s*(end *)?solid[^\S\n]?([^\n]*)")
_VERTEX = rb"\s+vertex\s+(\S+\s+\S+\s+\S+)"
_FACET = re.compile(
    rb"\s*facet[^o]*o(?:rmal[^o]*o)?uter\s+loop" + 3 * _VERTEX + rb"\s+end *loop\s+end *facet"
)
# The text is parsed in pieces of so many bytes, which bounds the memory and lets Ctrl-C through.
_PIECE = 2**22


def stated_count(header: bytes, size: int) -> int:
    """The number of triangles in a binary file that has just room for them; else 0."""
    count = int.from_bytes(header[80:_HEADER], "little")
    return count if size == _HEADER + count * _RECORD.itemsize else 0


def read_stl(data: bytes) -> Triangles:
    # The header of a binary file may start with "solid" too, but a zero byte follows it soon.
    start = as_lines(data[:4096]).lower()
    is_text = b"\0" not in start and re.search(rb"^\s*(solid|facet)", start, re.MULTILINE)
    return _read_text(data) if is_text and not stated_count(data, len(data)) else _read_binary(data)


def _read_binary(data: bytes) -> Triangles:
    if len(data) < _HEADER:
        raise ValueError(f"it is no STL text, and with {len(data)} bytes too short for binary STL")
    count = int.from_bytes(data[80:_HEADER], "little")
    room, spare = divmod(len(data) - _HEADER, _RECORD.itemsize)
    if count > room:
        raise ValueError(
            f"it is truncated, or no STL file: byte 80 announces {count:,} triangles, but its "
            f"{len(data):,} bytes hold only {room:,}"
        )
    # An exporter that writes a stream may leave the count at zero.
    if count == 0 and spare == 0:
        count = room
    check_count(count)
    with np.errstate(invalid="ignore"):
        vertices = np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(float)
    doubt = f"byte 80 announces {count:,} triangles where there is room for {room:,}"
    return _of_solids([("", vertices)])._replace(doubt=doubt * (count < room))


def _read_text(data: bytes) -> Triangles:
    original = as_lines(data)
    text = original.lower()
    check_count(text.count(b"loop") // 2)
    solids: list[tuple[str, Floats]] = []
    name, offset, is_open = "", 0, False
    while text[offset : offset + 64].strip() or text[offset:].strip():
        if solid := _SOLID.match(text, offset):
            name, is_open = decoded(original[slice(*solid.span(2))]), not solid[1]
            name, offset = name * is_open, solid.end()
            continue
        end = text.find(b"solid", offset)
        end = len(text) if end < 0 else text.rfind(b"\n", 0, end)
        if end <= offset:
            raise ValueError(
                f"it has no STL keyword at {quoted_line(original, _skip(text, offset))}"
            )
        solids += [(name, vertices) for vertices in _read_facets(text, offset, end)]
        offset = end
    return _of_solids(solids)._replace(doubt="it ends without 'endsolid'" * is_open)


def _read_facets(text: bytes, start: int, end: int) -> Iterator[Floats]:
    while start < end:
        stop = text.find(b"endfacet", start + _PIECE, end)
        stop = end if stop < 0 else stop + len(b"endfacet")
        # What stands between the facets, and their three vertices, in turn.
        fields = _FACET.split(text[start:stop])
        stray = b"".join(fields[::4]).strip()
        del fields[::4]
        try:
            numbers = _numbers(b" ".join(fields))
        except ValueError:
            stray = b"?"
        if stray:
            raise ValueError(_complaint(text, start))
        yield numbers
        start = stop


def _numbers(text: bytes) -> Floats:
    """Some exporters follow their locale, and write decimal commas."""
    return np.array((text if b"." in text else text.replace(b",", b".")).split(), dtype=float)


def _complaint(text: bytes, offset: int) -> str:
    """About the first facet from `offset` on that is not well formed."""
    while facet := _FACET.match(text, offset):
        for group in (1, 2, 3):
            try:
                np.array(facet[group].split(), dtype=float)
            except ValueError:
                return f"a vertex needs three numbers, at {quoted_line(text, facet.start(group))}"
        offset = facet.end()
    place = quoted_line(text, _skip(text, offset))
    if text.find(b"endfacet", offset) < 0 and text.find(b"endsolid", offset) < 0:
        return f"it is truncated, in the facet at {place}"
    return f"it has no facet with three vertices at {place}"


def _skip(text: bytes, offset: int) -> int:
    found = re.compile(rb"\S").search(text, offset)
    return found.start() if found else offset


def _of_solids(solids: list[tuple[str, Floats]]) -> Triangles:
    return joined(
        [
            (name, numbers.reshape(-1, 3), np.arange(numbers.size // 3).reshape(-1, 3))
            for name, numbers in solids
        ]
    )
