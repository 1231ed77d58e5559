"""Prints, as JSON, what each rank finds of point values, transfers, files and loose pieces.

Run under mpiexec, in a folder for the files.
"""

import warnings

import numpy as np
from netgen.geom2d import unit_square
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    GridFunction,
    Norm,
    Parameter,
    VectorH1,
    grad,
    sin,
    specialcf,
    x,
    y,
    z,
)
from ranks import WORLD, distributed, energy, interpolate, message_of, report, total

from ngscut import (
    IF,
    NEG,
    POS,
    BackgroundMesh,
    CutFESpace,
    LevelSetGeometry,
    SolveElasticity,
    SolveInterface,
    SolvePoisson,
    VTKSeries,
    WriteVTK,
)

WAVE = sin(4 * x + 3 * y + z)
CIRCLE = Norm(CF((x - 0.5, y - 0.5))) - 0.31


def listed(values):
    return np.nan_to_num(values, nan=-77).ravel().tolist()


def point_values(geo):
    """In and around the mesh, on the true interface, and at points that differ by rank."""
    solution = SolveInterface(geo, (1, 5), f=1, dirichlet=WAVE, jump=0.5)
    inside = solution.components[0]
    scattered = np.random.default_rng(1).uniform(-0.1, 1.1, (300, 2))
    angles = np.linspace(0, 2 * np.pi, 2000)
    rim = 0.5 + 0.31 * np.c_[np.cos(angles), np.sin(angles)]
    own = np.array_split(scattered, WORLD.size)[WORLD.rank]
    return [
        *listed(geo.Evaluate(solution, scattered)),
        *listed(geo.Evaluate(1j * grad(inside), scattered).imag),
        *listed(geo.Evaluate(inside, rim)),
        *listed(np.concatenate(WORLD.allgather(geo.Evaluate(solution, own)))),
        *listed(geo.Evaluate(solution, scattered[:0])),
    ]


def along_a_facet():
    """The interface bulges a little beyond facets, at which the ranks may meet."""
    mesh = BackgroundMesh(((0, 0), (1, 1)), 0.25, True, margin=0, comm=WORLD)
    geo = LevelSetGeometry(mesh, x - 0.5, 1)
    points = [(0.5 + shift, height) for shift in (-1e-3, 1e-11, 1e-3) for height in (0.1, 0.6)]
    return listed([geo.Evaluate(x + y, points, part) for part in (NEG, POS)])


def transfers(mesh, radius):
    centre = Parameter(0.45)
    position = CF((x - centre, y - 0.5, z - 0.5)[: mesh.dim])
    geo = LevelSetGeometry(mesh, Norm(position) - radius, 2, band=0.06)
    product = CutFESpace(VectorH1(mesh, order=2) * L2(mesh, order=1), geo, NEG, overlap=True)
    plain, lean, wide, pair, both = functions = [
        GridFunction(space)
        for space in (
            H1(mesh, order=2, dirichlet="left"),
            CutFESpace(H1(mesh, order=3), geo, NEG),
            CutFESpace(H1(mesh, order=2), geo, NEG, overlap=True),
            product,
            CutFESpace(H1(mesh, order=2), geo, overlap=True),
        )
    ]
    vector, scalar = pair.components
    fields = [plain, lean, wide, scalar, both.components[0]]
    with geo:
        for field in (*fields, both.components[1]):
            interpolate(field, x * y * WAVE)
        interpolate(vector, CF((WAVE, x * y, z)[: mesh.dim]))
    numbers = []
    for place in (0.46, 0.48):
        centre.Set(place)
        geo.Update(transfer=functions)
        numbers += [total(field**2 * geo.dx(NEG), mesh) for field in (*fields, Norm(vector))]
        numbers.append(total(both.components[1] ** 2 * geo.dx(POS), mesh))
        # This reads the ghosts.
        u, v = wide.space.TnT()
        kinks = BilinearForm((u - u.Other()) * (v - v.Other()) * geo.dpatch(IF))
        numbers.append(1e6 * energy(kinks, wide))
    centre.Set(0.7)
    message = message_of(lambda: geo.Update(transfer=functions))
    return [*numbers, total(wide * geo.dx(NEG), mesh)], message


def kept_vector(mesh):
    """With a band, a vector keeps its meaning, also in a space with overlap."""
    radius = Parameter(0.2)
    geo = LevelSetGeometry(mesh, CIRCLE + 0.31 - radius, 2, band=0.07)
    function = GridFunction(CutFESpace(H1(mesh, order=2), geo, NEG, overlap=True))
    interpolate(function, WAVE)
    kept = function.vec.FV().NumPy().copy()
    radius.Set(0.26)
    geo.Update()
    function.vec.FV().NumPy()[:] = kept
    return [total(function * geo.dx(NEG), mesh)]


def mistakes_on_one_rank(geo):
    share = WORLD.rank
    actions = {
        "alpha": lambda: SolvePoisson(geo, 1, alpha=share),
        "E": lambda: SolveElasticity(geo, share, 0.3, fixed={IF: 0}),
        "maxh": lambda: BackgroundMesh(((0, 0), (1, 1)), share and 0.3, comm=WORLD),
        "geometry": lambda: LevelSetGeometry(geo.mesh, x, order=share),
        "other band": lambda: LevelSetGeometry(geo.mesh, x, band=share),
        "order": lambda: SolveInterface(geo, 1, 1, 0, order=1 + min(share, 1)),
    }
    found = {name: message_of(action) for name, action in actions.items()}
    return found | {"type": message_of(lambda: SolvePoisson(geo, share or None), TypeError)}


def loose_pieces(mesh):
    stripes = LevelSetGeometry(mesh, (y - 0.3) * (y - 0.5) * (y - 0.83), 1)
    heat = SolvePoisson(stripes, 1, x, dirichlet_on="bottom", loose="skip")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loads = {"fixed": {"bottom": (0, 0)}, "traction": {"right": (1, 0)}}
        shift = SolveElasticity(stripes, 1, 0.3, **loads, loose="skip")
    fields = heat, heat * y, Norm(shift)
    return [len(caught), *(total(field * stripes.dx(NEG), mesh) for field in fields)]


def files(geo):
    """The test reads them. The last attempts fail on one rank, and must leave them as they are."""
    time = Parameter(0)
    fields = {"u": x + 2 * y + time, "v": CF((y, 1j))}
    WriteVTK("disk", geo, POS, fields)
    names = [WriteVTK("disk.vtu", geo, NEG, fields).name]
    series = VTKSeries("series", geo, IF, fields)
    for step in (0, 0.5):
        time.Set(step)
        names.append(series.Write(step).name)
    empty = LevelSetGeometry(geo.mesh, x + 1, 1)
    names.append(WriteVTK("empty", empty, NEG, fields).name)
    is_last = WORLD.rank == WORLD.size - 1
    bad = {"u": specialcf.JacobianMatrix(3)[0, 0] if is_last else x}
    return names, {
        "field": message_of(lambda: WriteVTK("disk", geo, NEG | POS, bad), Exception),
        "folder": message_of(
            lambda: WriteVTK(("missing/disk" if is_last else "disk"), geo, POS), Exception
        ),
        "time": message_of(lambda: series.Write(0.1 if is_last else 1)),
        "points": message_of(lambda: geo.Evaluate(x, [(0, 0, 0) if is_last else (0, 0)])),
    }


def main():
    square = distributed(unit_square, 0.06)
    cube = BackgroundMesh(((0, 0, 0), (1, 1, 1)), 0.125, margin=0, comm=WORLD)
    geo = LevelSetGeometry(square, CIRCLE, 3)
    numbers = {
        "points": point_values(geo),
        "facet": along_a_facet(),
        "kept": kept_vector(square),
        "loose": loose_pieces(square),
    }
    names, errors = files(geo)
    numbers["transfer in 2D"], errors["band"] = transfers(square, 0.47)
    numbers["transfer in 3D"], _ = transfers(cube, 0.33)
    report(numbers=numbers, errors=errors | mistakes_on_one_rank(geo), names=names)


if __name__ == "__main__":
    main()
