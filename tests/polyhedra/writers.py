"""Files as exporters write them."""

import struct

import numpy as np


def binary_stl(body, header=b"", count=None, normal=(0, 0, 0)):
    corners = body[0][body[1]]
    records = b"".join(struct.pack("<12fH", *normal, *own.ravel(), 0) for own in corners)
    return header.ljust(80) + struct.pack("<I", len(corners) if count is None else count) + records


def text_stl(body, name="part", number="{:.17g}".format):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join(f"  vertex {' '.join(map(number, corner))}\n" for corner in corners)
        + " endloop\nendfacet\n"
        for corners in body[0][body[1]]
    )
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


def obj(vertices, faces, corner=lambda number: number + 1):
    points = (f"v {' '.join(map(repr, point))}\n" for point in np.asarray(vertices).tolist())
    polygons = (f"f {' '.join(str(corner(number)) for number in face)}\n" for face in faces)
    return "".join([*points, *polygons])


def ply(vertices, faces, form):
    header = (
        f"ply\nformat {form} 1.0\ncomment by a test\nelement vertex {len(vertices)}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    if form == "ascii":
        rows = [*np.asarray(vertices).tolist(), *([len(face), *face] for face in faces)]
        return (header + "".join(" ".join(map(str, row)) + "\n" for row in rows)).encode()
    end = "<" if "little" in form else ">"
    polygons = (struct.pack(f"{end}B{len(face)}i", len(face), *face) for face in faces)
    return header.encode() + np.asarray(vertices, dtype=f"{end}f8").tobytes() + b"".join(polygons)
