"""Prints, as JSON, what each rank finds of ghost penalties. Run under mpiexec."""

from netgen.geom2d import unit_square
from netgen.occ import Glue, MoveTo, OCCGeometry
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    GridFunction,
    HDiv,
    IfPos,
    LinearForm,
    Parameter,
    VectorH1,
    cos,
    sin,
    sqrt,
    x,
    y,
)
from ranks import distributed, energy, interpolate, message_of, product, report

from ngscut import IF, NEG, POS, CutFESpace, GhostPenalty, LevelSetGeometry

WAVE = sin(9 * x + 5 * y)
FIELD = CF((WAVE, cos(11 * x * y)))


def penalty_of(geo, u, v, facets="all", **storage):
    form = BilinearForm(u.space, **storage)
    form += GhostPenalty(geo, u, v, scale=1e3, facets=facets)
    return form


def assembled_and_applied(geo, background, values, part, **options):
    function = GridFunction(CutFESpace(background, geo, part, overlap=True))
    interpolate(function, values)
    form = penalty_of(geo, *function.space.TnT(), **options)
    image = function.vec.CreateVector()
    form.Apply(function.vec, image)
    return [product(image, function), energy(form, function)]


def on_a_product(geo):
    space = CutFESpace(VectorH1(geo.mesh, order=2) * H1(geo.mesh), geo, NEG, overlap=True)
    function = GridFunction(space)
    for field, values in zip(function.components, (FIELD, WAVE), strict=True):
        interpolate(field, values)
    pairs = zip(*space.TnT(), strict=True)
    return [energy(penalty_of(geo, u, v), function) for u, v in pairs]


def missing_entries(geo):
    """Those that a matrix with a penalty has, and a mass matrix has not."""
    counts = []
    for background, *part in ((H1(geo.mesh, order=2), NEG), (VectorH1(geo.mesh),)):
        u, v = (space := CutFESpace(background, geo, *part, overlap=True)).TnT()
        mass = u * v * geo.dx(NEG) if part else u[1] * v[1] * geo.dx(POS)
        forms = [BilinearForm(space), BilinearForm(space)]
        forms[0] += mass + GhostPenalty(geo, u, v)
        forms[1] += mass
        first, second = (len(form.Assemble().mat.AsVector()) for form in forms)
        counts.append(first - second)
    return counts


def through_updates(mesh):
    """Several spaces, functions and forms, which all ranks must update in one order."""
    radius = Parameter(0.3)
    geo = LevelSetGeometry(mesh, sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - radius, 2, band=0.03)
    cases = []
    for order, part in ((1, NEG), (2, POS), (3, NEG), (2, IF)):
        space = CutFESpace(H1(mesh, order=order), geo, part, overlap=True)
        u, v = space.TnT()
        for name, values in (("wave", WAVE), ("product", x * y * y)):
            interpolate(function := GridFunction(space, name=name), values)
            load = LinearForm(v * geo.ds()).Assemble()
            cases.append((function, penalty_of(geo, u, v), load))
    numbers = []
    for value in (0.301, 0.33, 0.2):
        radius.Set(value)
        geo.Update()
        for function, form, load in cases:
            numbers += [energy(form, function), product(load.Assemble().vec, function)]
    twin = GridFunction(space, name="wave")
    return numbers, {"same name": message_of(geo.Update), "name": twin.name}


def across_a_border():
    """The penalty of a wave with a kink, on a mesh that the ranks tend to split at its border."""
    halves = [MoveTo(0, low).Rectangle(0.7, 0.7).Face() for low in (-0.7, 0)]
    halves[1].name = "upper"
    mesh = distributed(OCCGeometry(Glue(halves), dim=2), 0.06)
    geo = LevelSetGeometry(mesh, sqrt((x - 0.35) ** 2 + y * y) - 0.23, 2)
    function = GridFunction(CutFESpace(H1(mesh, order=2), geo, NEG, overlap=True))
    interpolate(function, WAVE + 100 * IfPos(y, y, 0))
    return [energy(penalty_of(geo, *function.space.TnT()), function)]


def main():
    mesh = distributed(unit_square, 0.06)
    geo = LevelSetGeometry(mesh, sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - 0.31, 3)
    numbers = {
        "H1": assembled_and_applied(geo, H1(mesh, order=3), WAVE, NEG),
        "needed": [
            number
            for part in (NEG, POS)
            for number in assembled_and_applied(geo, H1(mesh, order=3), WAVE, part, facets="needed")
        ],
        "half stored": assembled_and_applied(geo, H1(mesh), WAVE, POS, symmetric_storage=True),
        "L2": assembled_and_applied(geo, L2(mesh, order=1), WAVE, IF),
        "HDiv": assembled_and_applied(geo, HDiv(mesh, order=1), FIELD, POS),
        "product": on_a_product(geo),
        "border": across_a_border(),
    }
    numbers["updates"], errors = through_updates(mesh)
    report(numbers=numbers, errors=errors, missing=missing_entries(geo))


if __name__ == "__main__":
    main()
