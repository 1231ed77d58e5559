"""Shapes from files."""

import os
from pathlib import Path

from .._shape import Shape, shape_of
from .._util.checks import check_positive, describe
from .._util.files import Filename
from .cad import check_deviation
from .cad_files import SUFFIXES, read_cad
from .obj import read_obj
from .ply import read_ply
from .stl import read_stl, stated_count
from .surface import Surface
from .triangles import Triangles, check_count

MAX_BYTES = 2 * 10**9

_READERS = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply}


def ReadShape(path: Filename, tolerance: float | None = None) -> Shape:
    """The solid in an STL, OBJ, PLY, STEP, IGES or BREP file.

    Lengths are in millimetres for STEP and IGES, which state their unit, and else as in the file.
    The suffix tells the format. Faces have the names of the solids in a text STL file, of the
    groups or objects in an OBJ file, and of the faces in a STEP file. Bodies that overlap are
    united. `Shape` lists the repairs.

    Args:
        path: The file, of at most 2 GB and 20,000,000 triangles.
        tolerance: How far the triangles may lie from a CAD model; by default 5e-5 times the
            diagonal of its bounding box. The triangles of other files are taken as they are.

    Raises:
        OSError: If the file cannot be opened.
        ValueError: If it is damaged or too large, or encloses nothing.

    Warns:
        RepairWarning, GeometryWarning: As for `Shape`.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, got {describe(path)}")
    if tolerance is not None:
        tolerance = check_positive("tolerance", tolerance)
    source = repr(os.fspath(path))
    try:
        triangles = _read(Path(path), tolerance)
        check_deviation(triangles, tolerance, source)
        return shape_of(Surface.of(triangles, source))
    except ValueError as error:
        raise ValueError(f"cannot make a shape of {source}: {error}") from None


def _read(path: Path, tolerance: float | None) -> Triangles:
    suffix = path.suffix.lower()
    if path.exists() and not path.is_file():
        raise ValueError("it is no ordinary file")
    size = path.stat().st_size
    if suffix not in _READERS and suffix not in SUFFIXES:
        raise ValueError(f"its suffix must be one of {', '.join([*_READERS, *SUFFIXES])}")
    if size == 0:
        raise ValueError("it is empty")
    if size > MAX_BYTES:
        raise ValueError(f"it has {size:,} bytes, and the limit is {MAX_BYTES:,}")
    if suffix in SUFFIXES:
        return read_cad(path.read_bytes(), suffix, tolerance)
    if suffix == ".stl":
        with path.open("rb") as file:
            check_count(stated_count(file.read(84), size))
    return _READERS[suffix](path.read_bytes())
