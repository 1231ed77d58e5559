"""Meshes, level sets and measurements that many tests share."""

import sys
from contextlib import nullcontext

import numpy as np
import pytest
from ngsolve import CF, Integrate, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from ngscut import GeometryWarning

CELLS = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"]
SIMPLICES = ["triangle", "tetrahedron"]
BOXES = ["quadrilateral", "hexahedron"]
ROUNDING = 1e-12

# Parts of the text of a GeometryWarning.
ALONG_BOUNDARY = "runs along a boundary"
LIMITED = "mapping was limited"
UNRESOLVED = "does not resolve the interface"
# For subprocesses. `-W` is read before packages can be imported, so it names the base class.
STRICT_PYTHON = [sys.executable, "-W", f"error::{GeometryWarning.__base__.__name__}"]


def approx(expected, *, rel=None, abs=None):
    """Equals the numbers within max(rel * |expected|, abs) of `expected`, entry by entry.

    A tolerance that is not named is zero, and with neither `rel` is `ROUNDING`. The comparisons of
    pytest and NumPy add tolerances of their own, which can exceed a small expected value.
    """
    if rel is None and abs is None:
        rel = ROUNDING
    return pytest.approx(expected, rel=rel or 0, abs=abs or 0)


def warns_if(condition, match):
    """Demands a GeometryWarning if `condition` holds. Otherwise one is an error, as everywhere."""
    return pytest.warns(GeometryWarning, match=match) if condition else nullcontext()


def dimension(cell):
    return 2 if cell in CELLS[:2] else 3


def grid(cell, n=4, low=0.0, high=1.0, **keywords):
    """A structured mesh of [low, high]^d with n intervals along each axis."""

    def stretch(*point):
        return tuple(low + (high - low) * coordinate for coordinate in point)

    keywords.setdefault("mapping", stretch)
    if dimension(cell) == 2:
        return MakeStructured2DMesh(quads=cell == "quadrilateral", nx=n, ny=n, **keywords)
    return MakeStructured3DMesh(hexes=cell == "hexahedron", nx=n, ny=n, nz=n, **keywords)


def position(dim):
    return CF((x, y, z)[:dim])


def ball(dim, radius=0.6, centre=(0, 0, 0)):
    """The signed distance from a circle or a sphere."""
    return (
        sqrt(sum((axis - c) ** 2 for axis, c in zip((x, y, z)[:dim], centre, strict=False)))
        - radius
    )


def size(geo, measure):
    return Integrate(CF(1) * measure, geo.mesh)


def fitted_rate(errors):
    """The order of convergence of errors on meshes whose size halves from one to the next."""
    return -np.polyfit(range(len(errors)), np.log2(errors), 1)[0]


def run_demo(demo, flags, monkeypatch, capsys):
    """The words of each line that a demo prints."""
    monkeypatch.setattr(sys, "argv", ["demo", *map(str, flags)])
    demo.main()
    return [line.split() for line in capsys.readouterr().out.splitlines()]
