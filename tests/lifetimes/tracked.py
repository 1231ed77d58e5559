"""Objects that live through updates, each with the means to compare it with a new one."""

import numpy as np
from ngsolve import (
    H1,
    L2,
    BilinearForm,
    GridFunction,
    Integrate,
    LinearForm,
    Parameter,
    Preconditioner,
    grad,
    x,
    y,
)
from support import approx, ball

from ngscut import NEG, POS, CutFESpace, GhostPenalty, LevelSetGeometry, XFESpace

# The isoparametric spaces hold it exactly.
LINEAR = 3 + x - 0.5 * y
POINTS = np.random.default_rng(0).uniform(-0.9, 0.9, (12, 3))
# The side on which each factor of a space is integrated.
SIDES = {
    "neg": [NEG],
    "pos": [POS],
    "both": [NEG, POS],
    "product": [NEG, POS, NEG],
    "enriched": [POS, NEG],
    "whole": [NEG],
}


def make_space(kind, geo, autoupdate=True):
    # Without autoupdate, NGSolve's own spaces have no guard against use after a refinement.
    h1 = H1(geo.mesh, order=2, autoupdate=autoupdate or kind in ("product", "enriched", "whole"))
    if kind == "product":
        return CutFESpace(h1, geo, NEG) * CutFESpace(L2(geo.mesh, order=2), geo, POS) * h1
    if kind == "enriched":
        return h1 * XFESpace(h1, geo)
    return (
        h1 if kind == "whole" else CutFESpace(h1, geo, None if kind == "both" else SIDES[kind][0])
    )


def factors(kind, whole):
    return list(whole.components) if len(SIDES[kind]) > 1 else [whole]


def dofs_by_element(space):
    return [element.dofs for element in space.Elements()]


def make_form(kind, geo, space, linear=False, **flags):
    form = LinearForm(space) if linear else BilinearForm(space, **flags)
    trials, tests = (each if len(SIDES[kind]) > 1 else [each] for each in space.TnT())
    for i, (u, v, side) in enumerate(zip(trials, tests, SIDES[kind], strict=True)):
        if (kind, i) == ("enriched", 1):
            u, v = u.Operator("neg"), v.Operator("neg")
            form += (LINEAR if linear else u) * v * geo.dx(side)
        elif linear:
            form += geo.Piecewise(x, 2) * v * geo.dx(side) + v * geo.ds()
        else:
            form += (u * v + grad(u) * grad(v)) * geo.dx(side) + GhostPenalty(geo, u, v, side)
    return form


def probe(operator, size):
    """The product with a vector that has no symmetry."""
    assert (operator.height, operator.width) == (size, size)
    vector = operator.CreateRowVector()
    vector.FV().NumPy()[:] = np.sin(np.arange(size))
    return (operator * vector).Evaluate().FV().NumPy().copy()


def assert_same(found, expected, tolerance=1e-10):
    assert np.shape(found) == np.shape(expected)
    assert np.array_equal(np.isnan(found), np.isnan(expected))
    error, scale = (
        np.abs(np.nan_to_num(each)).max(initial=0) for each in (found - expected, found)
    )
    assert error == approx(0, abs=tolerance * scale)


class Place:
    """A geometry, unless its name was dropped, and what it takes to build it anew."""

    def __init__(self, mesh, centre, order, band):
        self.mesh, self.order, self.band = mesh, order, band
        self.shift = Parameter(centre)
        self.geo = self.build(self.shift)
        self.arrive(centre)

    def levelset(self, centre):
        return ball(self.mesh.dim, 0.57, (centre, 0.02, 0.01))

    def build(self, centre):
        return LevelSetGeometry(self.mesh, self.levelset(centre), self.order, band=self.band)

    def arrive(self, centre):
        self.centre, self.stale, self.fresh, self.labels = centre, False, self.build(centre), {}

    def unknowns(self, kind, space=None):
        """For each unknown a label that no update changes: its factor and its background number."""
        if space is None:
            if kind not in self.labels:
                self.labels[kind] = self.unknowns(kind, make_space(kind, self.fresh))
            return self.labels[kind]
        labels = []
        for i, factor in enumerate(factors(kind, space)):
            background = (L2 if (kind, i) == ("product", 1) else H1)(self.mesh, order=2)
            found = {}
            for own, base in zip(dofs_by_element(factor), dofs_by_element(background), strict=True):
                found.update(zip(own, base, strict=False))
            labels += [(i, found[dof]) if dof in found else None for dof in range(factor.ndof)]
        return labels


class Space:
    def __init__(self, place, kind, space):
        self.place, self.kind, self.space = place, kind, space
        self.measure = place.geo.dx(NEG)

    def use(self):
        test = self.space.TestFunction()
        if self.kind == "enriched":
            test = test[1].Operator("neg")
        elif len(SIDES[self.kind]) > 1:
            test = test[0]
        LinearForm(test * self.measure).Assemble()
        return np.array(self.space.FreeDofs(), dtype=float)

    def check(self):
        assert_same(self.use(), np.array(make_space(self.kind, self.place.fresh).FreeDofs(), float))
        assert self.place.unknowns(self.kind, self.space) == self.place.unknowns(self.kind)


class Function:
    """Has the `values` that its unknowns should have. While it is `LINEAR`, it has a `path`."""

    def __init__(self, rng, place, kind, space):
        self.place, self.kind = place, kind
        count = rng.choice([1, 1, 1, 2])
        self.function = GridFunction(space, multidim=count, autoupdate=rng.random() < 0.7)
        self.set()
        self.index = 0 if kind == "enriched" else rng.randrange(len(SIDES[kind]))
        self.side = SIDES[kind][self.index]
        self.field = LINEAR * factors(kind, self.function)[self.index]
        self.integral = self.field * place.geo.dx(self.side)

    def set(self):
        if self.kind == "enriched":
            self.function.vec.FV().NumPy()[:] = 2 + np.cos(np.arange(len(self.function.vec)))
        else:
            with self.place.geo:
                for factor in factors(self.kind, self.function):
                    factor.Set(LINEAR)
        for vector in list(self.function.vecs)[1:]:
            vector.data = -2 * self.function.vec
        self.path = None if self.kind == "enriched" else [self.place.centre]
        self.values = {}
        self.read()

    def coefficients(self):
        rows = np.array([vector.FV().NumPy() for vector in self.function.vecs]).T
        labels = self.place.unknowns(self.kind, self.function.space)
        return {label: row for label, row in zip(labels, rows, strict=True) if label}

    def read(self):
        self.values |= self.coefficients()

    def follow(self, carried, refined):
        if carried:
            # The transfer is exact only if each point has a preimage under its element's old map.
            # A leap, or the few and strongly bent tetrahedra, can leave some without.
            leap = abs(self.place.centre - self.path[-1]) > self.place.band
            rough = leap or self.place.mesh.dim == 3
            self.path = None if rough else [*self.path, self.place.centre]
            for factor, side in zip(
                factors(self.kind, self.function), SIDES[self.kind], strict=True
            ):
                error = Integrate((factor - LINEAR) ** 2 * self.place.geo.dx(side), self.place.mesh)
                assert error < (1e-5 if rough else 1e-18), (side, error)
            self.read()
        else:
            self.path = None
        if refined:
            self.values = {}
        elif not self.place.band or self.kind == "enriched":
            # With a band an inactive unknown stays in the vector.
            active = set(self.place.unknowns(self.kind))
            self.values = {label: row for label, row in self.values.items() if label in active}

    def use(self):
        return Integrate(self.integral, self.place.mesh)

    def check(self):
        place, labels = self.place, self.place.unknowns(self.kind)
        twin = GridFunction(make_space(self.kind, place.fresh))
        twin.vec.FV().NumPy()[:] = [self.values.get(label, [0])[0] for label in labels]
        field = LINEAR * factors(self.kind, twin)[self.index]
        assert self.use() == approx(Integrate(field * place.fresh.dx(self.side), place.mesh))
        if place.geo:
            points = POINTS[:, : place.mesh.dim]
            expected = place.fresh.Evaluate(field, points, self.side)
            assert_same(place.geo.Evaluate(self.field, points, self.side), expected)
        if self.function is not None:
            found = self.coefficients()
            assert set(found) == set(labels) - {None}
            first, *others = np.array(list(found.values())).T
            assert_same(first, np.array([self.values.get(label, [0])[0] for label in found]))
            for other in others:
                assert_same(other, -2 * first)


class Form:
    """A linear or bilinear form; or, with `nonassemble`, nothing but its operator."""

    def __init__(self, place, kind, form, **flags):
        self.place, self.kind, self.form, self.flags = place, kind, form, flags
        self.operator = self.bddc = None
        if flags.get("nonassemble"):
            self.operator, self.form = form.Assemble().mat, None

    def use(self):
        if self.form is None:
            return probe(self.operator, self.operator.height)
        if self.flags.get("linear"):
            return self.form.Assemble().vec.FV().NumPy().copy()
        return probe(self.form.Assemble().mat, self.form.space.ndof)

    def check(self):
        space = make_space(self.kind, self.place.fresh)
        form = make_form(self.kind, self.place.fresh, space, self.flags.get("linear"))
        bddc = None if self.bddc is None else Preconditioner(form, "bddc")
        expected = Form(self.place, self.kind, form, linear=self.flags.get("linear")).use()
        assert_same(self.use(), expected)
        if bddc is not None:
            assert_same(probe(self.bddc.mat, space.ndof), probe(bddc.mat, space.ndof), 1e-6)


class Field:
    """Functions of the geometry itself."""

    def __init__(self, place):
        self.place, self.integral = place, self.make(place.geo)

    def make(self, geo):
        data = GridFunction(H1(geo.mesh, order=1, autoupdate=True), nested=True)
        data.Set(LINEAR)
        return (geo.Undeformed(data) + geo.Piecewise(x, 2) + geo.cut_ratio) * geo.dx(NEG)

    def use(self):
        return Integrate(self.integral, self.place.mesh)

    def check(self):
        assert self.use() == approx(Integrate(self.make(self.place.fresh), self.place.mesh))
