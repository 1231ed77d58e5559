"""Prints, as JSON, what each rank finds of terms with Other(). Run under mpiexec."""

from netgen.geom2d import unit_square
from netgen.occ import Glue, MoveTo, OCCGeometry
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    Grad,
    GridFunction,
    HDiv,
    IfPos,
    InnerProduct,
    LinearForm,
    Norm,
    Parameter,
    SetNumThreads,
    TaskManager,
    VectorH1,
    cos,
    grad,
    sin,
    specialcf,
    x,
    y,
    z,
)
from ranks import WORLD, distributed, energy, interpolate, message_of, product, report, total

from ngscut import (
    IF,
    NEG,
    POS,
    BackgroundMesh,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    Shape,
)

WAVE = sin(9 * x + 5 * y - 7 * z)
OTHER_WAVE = cos(11 * x * y + 3 * z)
H = specialcf.mesh_size


def function_in(space, values, name="u"):
    function = GridFunction(space, name=name)
    interpolate(function, values)
    return function


def jump(w):
    return w - w.Other()


def facet_terms(geo, part, u, v):
    """All are the same whichever element of a facet comes first.

    So is the quadrature on a curved facet only if it is as good as exact.
    """
    normal = specialcf.normal(geo.mesh.dim)
    wind = CF((1 + y, -x, 0.3)[: geo.mesh.dim]) * normal
    inner = geo.dx(part, skeleton=True, order=12)

    def slope(w):
        return grad(w).Other() if isinstance(w, GridFunction) else grad(w.Other())

    return [
        jump(u) * jump(v) / (H + H.Other()) * inner,
        (grad(u) + slope(u)) * normal * jump(v) * inner,
        wind * IfPos(wind, u, u.Other()) * v * geo.dx(part, element_boundary=True),
        (1 + geo.cut_ratio.Other()) * (grad(u) - slope(u)) * grad(v) * geo.dpatch(part),
        u * v * x * geo.dpatch(part),
        3 * GhostPenalty(geo, u, v, part),
    ]


def in_all_uses(geo, part, order=2):
    """As a bilinear form, assembled and applied, as a linear form and as a number."""
    space = CutFESpace(L2(geo.mesh, order=order), geo, part, overlap=True)
    first, second = function_in(space, WAVE), function_in(space, OTHER_WAVE, "v")
    u, v = space.TnT()
    image, numbers = first.vec.CreateVector(), []
    uses = [facet_terms(geo, part, *pair) for pair in ((u, v), (first, v), (first, second))]
    for number, (bilinear, linear, plain) in enumerate(zip(*uses, strict=True)):
        form = BilinearForm(bilinear).Assemble()
        numbers.append(product((form.mat * first.vec).Evaluate(), second))
        form.Apply(first.vec, image)
        numbers.append(product(image, second))
        # At the mesh's boundary, a GridFunction has no Other().
        if number != 2 or total(1 * geo.ds_outer(part), geo.mesh) == 0:
            numbers.append(product(LinearForm(linear).Assemble().vec, second))
            numbers.append(total(plain, geo.mesh))
    for measure in (geo.dpatch(part), geo.dx(part, skeleton=True)):
        numbers.append(WORLD.allreduce(measure.Points().weights.sum()))
    return numbers


def with_changing_data(mesh):
    """The neighbour's coefficients are read anew, and the terms follow the geometry."""
    radius, factor = Parameter(0.3), Parameter(1)
    geo = LevelSetGeometry(mesh, Norm(CF((x - 0.5, y - 0.5))) - radius, 2, band=0.05)
    space = CutFESpace(L2(mesh, order=1), geo, NEG, overlap=True)
    state, weight = function_in(space, WAVE), function_in(L2(mesh, order=1), OTHER_WAVE)
    u, v = space.TnT()
    inner, mean = geo.dx(NEG, skeleton=True), factor * weight + (factor * weight).Other()
    linear = BilinearForm(mean * jump(u) * jump(v) * inner)
    free = BilinearForm(mean * jump(u) * jump(v) * inner, nonassemble=True).mat
    cubic = BilinearForm(mean * jump(u) ** 3 * jump(v) * inner)
    numbers = []
    for change in (lambda: None, lambda: interpolate(weight, x * x), lambda: factor.Set(3)):
        change()
        cubic.AssembleLinearization(state.vec)
        images = [(matrix * state.vec).Evaluate() for matrix in (cubic.mat, free)]
        numbers += [energy(linear, state), *(product(image, state) for image in images)]
    radius.Set(0.33)
    geo.Update()
    return [*numbers, energy(linear, state)]


def in_other_spaces(geo):
    mesh, inner = geo.mesh, geo.dx(NEG, skeleton=True, order=12)
    field = CF((WAVE, OTHER_WAVE))
    numbers = []
    for background in (VectorH1(mesh, order=2), HDiv(mesh, order=1)):
        state = function_in(CutFESpace(background, geo, NEG, overlap=True), field)
        u, v = state.space.TnT()
        kinks = InnerProduct(Grad(u) - Grad(u.Other()), Grad(v) - Grad(v.Other()))
        numbers.append(energy(BilinearForm((kinks + jump(u) * jump(v)) * inner), state))

    trial, test = (CutFESpace(L2(mesh, order=k), geo, NEG, overlap=True) for k in (2, 1))
    mixed = BilinearForm(trialspace=trial, testspace=test)
    mixed += jump(trial.TrialFunction()) * jump(test.TestFunction()) * inner
    image = (mixed.Assemble().mat * function_in(trial, WAVE).vec).Evaluate()
    numbers.append(product(image, function_in(test, OTHER_WAVE)))

    state = GridFunction(CutFESpace(L2(mesh, order=2, complex=True), geo, NEG, overlap=True))
    state.vec.FV().NumPy()[:] = (1 + 2j) * function_in(trial, WAVE, "w").vec.FV().NumPy()
    u, v = state.space.TnT()
    form = BilinearForm(1j * (state + state.Other()) * jump(u) * jump(v) * inner)
    load = LinearForm(jump(state) * jump(v) * inner).Assemble()
    values = energy(form, state), product(load.vec, state)
    numbers += [part for value in values for part in (value.real, value.imag)]

    # A load needs no overlap.
    plain = function_in(L2(mesh, order=1), WAVE)
    load = LinearForm(jump(plain) * jump(plain.space.TestFunction()) * inner)
    numbers.append(product(load.Assemble().vec, plain))

    both = GridFunction(CutFESpace(L2(mesh, order=1), geo, overlap=True))
    for side, values in zip(both.components, (WAVE, OTHER_WAVE), strict=True):
        interpolate(side, values)
    u, v = both.space.TnT()
    crossed = BilinearForm(u[0].Other() * v[1] * geo.dpatch(POS))
    return [*numbers, energy(crossed, both)]


def with_materials():
    """A sliver beyond a border, along which the ranks tend to split the mesh."""
    halves = [MoveTo(0, low).Rectangle(0.7, 0.7).Face() for low in (-0.7, 0)]
    halves[1].name = "upper"
    mesh = distributed(OCCGeometry(Glue(halves), dim=2), 0.06)
    geo = LevelSetGeometry(mesh, Norm(CF((x - 0.35, y + 0.229))) - 0.23, 2)
    alpha = mesh.MaterialCF({"upper": 10}, default=1)
    state = function_in(CutFESpace(H1(mesh, order=2), geo, NEG, overlap=True), WAVE)
    u, v = state.space.TnT()
    upper = geo.dx(POS, skeleton=True, definedon="upper")
    return [
        energy(BilinearForm(GhostPenalty(geo, u, v, scale=alpha)), state),
        total(jump(alpha) ** 2 * geo.dx(POS, skeleton=True), mesh),
        total(1 * upper, mesh),
    ]


def errors(geo):
    state = function_in(L2(geo.mesh), WAVE)
    inner = geo.dx(NEG, skeleton=True)
    pair = LinearForm(state.space * state.space)
    pair.components[0] += state.space.TestFunction() * inner
    vertices = specialcf.xref(2)[0]
    return {
        "unknown": message_of(lambda: total(vertices.Other() * inner, geo.mesh)),
        "component": any(WORLD.allgather(message_of(pair.Assemble, Exception))),
    }


def main():
    circle = Norm(CF((x - 0.5, y - 0.45))) - 0.37
    ball = Norm(CF((x - 0.5, y - 0.45, z - 0.48))) - 0.31
    netgens = distributed(unit_square, 0.1)
    disk = LevelSetGeometry(netgens, circle, 3)
    numbers = {
        "triangles": in_all_uses(disk, NEG) + in_all_uses(disk, POS, 1),
        "changes": with_changing_data(netgens),
        "spaces": in_other_spaces(disk),
        "materials": with_materials(),
        "interface": [
            total(x * disk.ds(skeleton=True), netgens),
            total(y * disk.dpatch(IF), netgens),
        ],
    }
    for hexes in (False, True):
        square = BackgroundMesh(((0, 0), (1, 1)), 0.1, hexes, margin=0, comm=WORLD)
        cube = BackgroundMesh(((0, 0, 0), (1, 1, 1)), 0.125, hexes, margin=0, comm=WORLD)
        lens = LevelSetGeometry(square, Shape(circle) * Shape(x + 0.3 * y - 0.83), 2)
        numbers[f"shape {hexes}"] = in_all_uses(lens, NEG)
        numbers[f"ball {hexes}"] = in_all_uses(LevelSetGeometry(cube, ball, 2), NEG, 1)
    SetNumThreads(2)
    with TaskManager():
        numbers["threads"] = in_all_uses(disk, NEG)
    report(numbers=numbers, errors=errors(disk))


if __name__ == "__main__":
    main()
