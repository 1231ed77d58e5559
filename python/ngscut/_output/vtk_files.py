"""VTK's XML files: a grid in .vtu, its pieces from several ranks in .pvtu, and series in .pvd."""

import math
import re
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from .._util.files import replacing
from .._util.mpi import Communicator

#: A data array: its name, and its rows in several blocks.
Array = tuple[str, list[np.ndarray]]
#: The arrays under "PointData", "Points" and "Cells".
Sections = dict[str, list[Array]]

_NUMBER_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_PIECE = re.compile(r"[0-9a-f]{8}_\d+\.vtu")


def write_vtu(path: Path, sections: Sections) -> None:
    points, cells = (_count(sections, tag) for tag in ("Points", "Cells"))
    lines = [
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    appended: list[np.ndarray] = []
    for tag, arrays in sections.items():
        lines.append(f"<{tag}>")
        for name, blocks in arrays:
            offset = sum(block.nbytes for block in appended)
            lines.append(
                f'<DataArray {_attributes(name, blocks)} format="appended" offset="{offset}"/>'
            )
            appended += [np.array([sum(block.nbytes for block in blocks)], np.uint64), *blocks]
        lines.append(f"</{tag}>")
    lines += ["</Piece>", "</UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    with replacing(path) as file:
        file.write((_opening("UnstructuredGrid") + "\n".join(lines)).encode())
        for block in appended:
            file.write(np.ascontiguousarray(block).ravel().data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")


def write_pvtu(path: Path, sections: Sections, ranks: Communicator) -> None:
    """Collective. The pieces get new names, so that the earlier file is whole until it goes."""
    folder = path.with_name(f"{path.stem}_pieces")
    tokens, counts = zip(
        *ranks.gather((uuid.uuid4().hex[:8], _count(sections, "Cells"))), strict=True
    )
    writers = [rank for rank, count in enumerate(counts) if count > 0] or [0]
    pieces = {rank: folder / f"{tokens[0]}_{rank}.vtu" for rank in writers}
    try:
        with ranks.collectively():
            if ranks.rank in pieces:
                folder.mkdir(exist_ok=True)
                write_vtu(pieces[ranks.rank], sections)
        with ranks.collectively():
            if ranks.rank == 0:
                _write_index(path, sections, list(pieces.values()))
    except Exception:
        if ranks.rank in pieces and folder.is_dir():
            pieces[ranks.rank].unlink(missing_ok=True)
        raise
    with ranks.collectively():
        for old in set(folder.iterdir()) - set(pieces.values()) if ranks.rank == 0 else ():
            if _PIECE.fullmatch(old.name):
                old.unlink()


def write_pvd(path: Path, steps: Sequence[tuple[float, str]]) -> None:
    entries = [f'<DataSet timestep="{time!r}" file={quoteattr(name)}/>' for time, name in steps]
    _write_text(path, "Collection", entries)


def _write_index(path: Path, sections: Sections, pieces: Sequence[Path]) -> None:
    lines = []
    for tag in ("PointData", "Points"):
        arrays = [f"<PDataArray {_attributes(*array)}/>" for array in sections[tag]]
        lines += [f"<P{tag}>", *arrays, f"</P{tag}>"]
    for piece in pieces:
        if not piece.is_file():
            raise OSError(f"rank 0 cannot see '{piece}'; write to a folder that all ranks share")
        lines.append(f"<Piece Source={quoteattr(piece.relative_to(path.parent).as_posix())}/>")
    _write_text(path, "PUnstructuredGrid", lines)


def _write_text(path: Path, kind: str, lines: Sequence[str]) -> None:
    text = "\n".join([f"<{kind}>", *lines, f"</{kind}>", "</VTKFile>\n"])
    with replacing(path) as file:
        file.write((_opening(kind) + text).encode())


def _count(sections: Sections, tag: str) -> int:
    return sum(map(len, sections[tag][-1][1]))


def _attributes(name: str, blocks: Sequence[np.ndarray]) -> str:
    number = blocks[0].dtype
    return (
        f'type="{_NUMBER_TYPES[number.kind]}{8 * number.itemsize}" Name={quoteattr(name)} '
        f'NumberOfComponents="{math.prod(blocks[0].shape[1:])}"'
    )


def _opening(kind: str) -> str:
    # The version tells VTK in which order the edges of a hexahedron come.
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="{kind}" version="2.2" '
        f'byte_order="{sys.byteorder.title()}Endian" header_type="UInt64">\n'
    )
