"""Prints, as JSON, how far loaded functions are from what was saved. Run on three ranks.

The files in format_1 have the layout of the first release, with ghosts at the patches only.
"""

from pathlib import Path

from netgen import meshing
from ngsolve import CF, H1, GridFunction, Mesh, Norm, sin, x, y
from ngsolve.meshes import MakeStructured2DMesh
from ranks import WORLD, interpolate, report

from ngscut import CutFESpace, LevelSetGeometry


def function_with(band):
    mesh = (
        Mesh(MakeStructured2DMesh(False, 10, 10).ngmesh.Distribute(WORLD))
        if WORLD.rank == 0
        else Mesh(meshing.Mesh.Receive(WORLD))
    )
    geo = LevelSetGeometry(mesh, Norm(CF((x - 0.5, y - 0.5))) - 0.27, 1, band=band)
    function = GridFunction(CutFESpace(H1(mesh, order=2), geo, overlap=True))
    for side, values in zip(function.components, (sin(5 * x + y), x * y), strict=True):
        interpolate(side, values)
    return function


def main():
    errors, is_shorter = [], []
    for name, band in (("plain", 0), ("band", 0.05)):
        function = function_with(band)
        old, new = (
            folder / f"{name}_{WORLD.rank}.gf"
            for folder in (Path(__file__).with_name("format_1"), Path())
        )
        function.Save(str(new))
        is_shorter.append(old.stat().st_size < new.stat().st_size)
        for path in (old, new):
            loaded = GridFunction(function.space)
            loaded.Load(str(path))
            errors.append(abs(loaded.vec.FV().NumPy() - function.vec.FV().NumPy()).max(initial=0))
    report(errors=errors, is_shorter=is_shorter)


if __name__ == "__main__":
    main()
