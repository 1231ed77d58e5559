"""Triangles within a tolerance of a `netgen.occ` model.

Open CASCADE triangulates nearly any face at once, where a mesh generator may fail or take minutes.
But `netgen.occ` offers only its coarse setting for pictures, so we refine the result.
"""

import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._quality import GeometryWarning
from .._util.calls import warn_caller
from .coarse_faces import coarse_face
from .folds import area_normals, edge_keys
from .refinement import Refinement
from .triangles import Triangles

#: As a share of the diagonal of the bounding box.
DEFAULT_TOLERANCE = 5e-5


def is_cad(value: object) -> bool:
    """Without importing `netgen.occ`."""
    return any(
        kind.__name__ in ("TopoDS_Shape", "ListOfShapes", "OCCGeometry")
        for kind in type(value).__mro__
    )


def triangulate(model: Any, tolerance: float | None, planar: bool = True) -> Triangles:
    """With `planar`, faces in the xy plane give a polygon."""
    model, faces = _outer_faces(getattr(model, "shape", model))
    model.MakeTriangulation()
    with tempfile.TemporaryDirectory() as folder:
        found = {face: coarse_face(face, Path(folder, "face.brep")) for face in faces}
    faces = [face for face in faces if found[face] is not None]
    coarse = [own for own in found.values() if own is not None]
    if not faces:
        raise ValueError("Open CASCADE can triangulate none of its faces")
    mesh = Refinement([face.surf for face in faces], coarse)
    diagonal = float(np.linalg.norm(np.ptp(mesh.vertices, axis=0)))
    sag = mesh.run(tolerance or DEFAULT_TOLERANCE * diagonal)
    if planar and not mesh.vertices[:, 2].any():
        return _outline(mesh, sag)
    corners, owners = mesh.nodes["vertex"][mesh.corners], mesh.nodes["face"][mesh.corners[:, 0]]
    is_reversed = np.array([face.is_reversed for face in coarse])[owners]
    corners[is_reversed] = corners[is_reversed, ::-1]
    return Triangles(mesh.vertices, corners, owners, [face.name or "" for face in faces], sag)


def check_deviation(triangles: Triangles, tolerance: float | None, source: str) -> None:
    if tolerance is not None and (triangles.deviation or 0) > tolerance:
        reached = f"lie up to {triangles.deviation:.3g} from the model"
        warn_caller(
            f"{source}: the triangles {reached}, more than {tolerance=:g}.", GeometryWarning
        )


def _outer_faces(model: Any) -> tuple[Any, list[Any]]:
    """Bodies that touch get common faces, and loose faces, as in IGES files, common edges."""
    from netgen import occ

    if isinstance(model, occ.ListOfShapes):
        model = occ.Compound(list(model))
    if len(model.faces) == 0:
        raise ValueError("it has no faces")
    # Where that fails, the triangles are still united and their cracks closed.
    with suppress(Exception):
        if len(model.solids) > 1:
            model = occ.Glue(list(model.solids))
        elif len(model.solids) == 0 and len(model.faces) > 1:
            model = occ.Sew(list(model.faces))
    counts = Counter(face for body in list(model.solids) or [model] for face in set(body.faces))
    order = dict.fromkeys(face for body in list(model.solids) or [model] for face in body.faces)
    return model, [face for face in order if counts[face] == 1]


def _outline(mesh: Refinement, sag: float) -> Triangles:
    corners, owners = mesh.nodes["vertex"][mesh.corners], mesh.nodes["face"][mesh.corners[:, 0]]
    clockwise = np.bincount(owners, area_normals(mesh.vertices, corners)[:, 2])[owners] < 0
    corners[clockwise] = corners[clockwise, ::-1]
    sides, ends = edge_keys(corners, np.roll(corners, -1, axis=1)), mesh.segments["ends"]
    left, right = np.isin(edge_keys(*ends.T), sides), np.isin(edge_keys(*ends.T[::-1]), sides)
    ends = np.where(left[:, None], ends, ends[:, ::-1])
    names = [edge.name or "" for edge in mesh.edges]
    return Triangles(
        mesh.vertices[:, :2], ends[left != right], mesh.segments["edge"][left != right], names, sag
    )
