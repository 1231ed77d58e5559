"""Saves functions by their nodes into a folder, or loads them from there. Run under mpiexec."""

import sys

from ngsolve import CF, H1, L2, GridFunction, Norm, VectorH1, x, y
from ranks import WORLD, interpolate, message_of, report

from ngscut import NEG, BackgroundMesh, CutFESpace, LevelSetGeometry


def functions(band, overlap):
    mesh = BackgroundMesh(((-1, -1), (1, 1)), 0.2, margin=0, comm=WORLD)
    geo = LevelSetGeometry(mesh, Norm(CF((x + 0.3, y))) - 0.53, 1, band=band)
    scalar = GridFunction(CutFESpace(H1(mesh, order=2, complex=True), geo, NEG, overlap=overlap))
    interpolate(scalar, 1 + x * y)
    scalar.vec.FV().NumPy()[:] *= 2 + 1j
    yield scalar
    sides = GridFunction(CutFESpace(VectorH1(mesh), geo, overlap=overlap))
    for side, values in zip(sides.components, (CF((x, 1)), CF((y, x))), strict=True):
        interpolate(side, values)
    yield sides
    mixed = GridFunction(H1(mesh) * CutFESpace(L2(mesh, order=0), geo, NEG))
    for field, values in zip(mixed.components, (x, y), strict=True):
        interpolate(field, values)
    yield mixed


def main(action, folder):
    errors = []
    for band, overlap in ((0, False), (0, True), (0.1, True)):
        for number, function in enumerate(functions(band, overlap)):
            path = f"{folder}/{band}_{overlap}_{number}.gf"
            if action == "save":
                function.Save(path, parallel=True)
            loaded = GridFunction(function.space)
            loaded.Load(path, parallel=True)
            values = loaded.vec.FV().NumPy() - function.vec.FV().NumPy()
            errors.append(abs(values).max(initial=0))
    other = f"{folder}/0_False_0.gf"
    refusal = WORLD.size > 1 and message_of(lambda: loaded.Load(other, parallel=True))
    report(errors=errors, refusal=refusal)


if __name__ == "__main__":
    main(*sys.argv[1:])
