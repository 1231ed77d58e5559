"""What users may have stored, and the numbers by which we know it again.

Run with a release as `python stored.py FOLDER`, this writes that release's files. A folder is
written once, by the release that introduced its format, and never changes.
"""

import gzip
import json
import pickle
import sys
from pathlib import Path

from ngsolve import CF, H1, GridFunction, IfPos, Integrate, Parameter, grad, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    LevelSetGeometry,
    SolveInterface,
    SolvePoisson,
    XFESpace,
)


def disk(order, centre=0.5, **options):
    levelset = sqrt((x - centre) ** 2 + (y - 0.48) ** 2) - 0.3
    return LevelSetGeometry(MakeStructured2DMesh(False, 8, 8), levelset, order, **options)


def one_sided():
    geo = disk(3)
    return {"geo": geo, "u": SolvePoisson(geo, f=4, dirichlet=x)}


def two_sided():
    geo = disk(2)
    u = SolveInterface(geo, alpha=(10, 1), f=1 + 2j, dirichlet=y, jump=0.25)
    return {"geo": geo, "u": u, "fields": (geo.normal, geo.cut_ratio, geo.Piecewise(x, 2))}


def refined():
    geo = disk(3, search_direction="linear", projection="l2", barrier=0.3)
    geo.MarkForRefinement()
    geo.mesh.Refine()
    geo.Update()
    return {"geo": geo, "u": SolvePoisson(geo, f=4, dirichlet=x)}


def band():
    centre = Parameter(0.47)
    geo = disk(2, centre, band=0.06)
    u = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, NEG))
    with geo:
        u.Set(x * y)
    centre.Set(0.51)
    geo.Update(transfer=[u])
    return {"geo": geo, "u": u}


def hexahedra():
    ball = sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2) - 0.3
    geo = LevelSetGeometry(MakeStructured3DMesh(True, 6, 6, 6), ball, 2)
    return {"geo": geo, "u": SolvePoisson(geo, f=6, dirichlet=z)}


def enriched():
    geo = disk(2)
    background = H1(geo.mesh, order=2)
    u = GridFunction(background * XFESpace(background, geo))
    u.vec.FV().NumPy()[:] = [i * 37 % 11 / 11 for i in range(u.space.ndof)]
    return {"geo": geo, "u": u}


def slit():
    """The slit is 1.2 cells wide, so that in format 1 its two banks share unknowns."""
    levelset = 0.075 - IfPos(x - 0.5, x - 0.5, 0.5 - x)
    geo = LevelSetGeometry(MakeStructured2DMesh(False, 8, 8), levelset, 1)
    return {"geo": geo, "u": SolvePoisson(geo, 0, x, dirichlet_on="left|right", order=2)}


CASES = {
    case.__name__: case for case in (one_sided, two_sided, refined, band, hexahedra, enriched, slit)
}


def sides(name, u):
    """The value and the gradient on each side."""
    if name == "two_sided":
        return {part: (w, grad(w)) for part, w in zip((NEG, POS), u.components, strict=True)}
    if name == "enriched":
        base, extra = u.components
        return {
            part: (base + extra.Operator(side), grad(base) + extra.Operator(side + "grad"))
            for part, side in ((NEG, "neg"), (POS, "pos"))
        }
    return {NEG: (u, grad(u))}


def integrals(name, geo, u, fields=()):
    """The real and imaginary parts of integrals that depend on the geometry and on all values."""
    terms = [CF(1) * measure for measure in (geo.dx(NEG, order=8), geo.ds(order=8))]
    for part, (value, gradient) in sides(name, u).items():
        volume = geo.dx(part, order=8)
        terms += [x * y * value * volume, gradient * gradient * volume, value * geo.ds(order=8)]
    terms += [x * field[0] * geo.dx(NEG, order=8) for field in fields]
    values = [complex(Integrate(term, geo.mesh)) for term in terms]
    return [part for value in values for part in (value.real, value.imag)]


def write(folder):
    expected = {}
    for name, make in CASES.items():
        objects = make()
        (folder / f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))
        objects["u"].Save(str(folder / f"{name}.sol"))
        expected[name] = integrals(name, **objects)
    (folder / "integrals.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
