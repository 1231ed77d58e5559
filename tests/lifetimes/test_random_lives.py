"""Objects are made, used, stored and dropped in random order while their geometries change.

Each must equal one that is built anew, or raise while its mesh is ahead of its geometry.
`NGSCUT_LIVES=500` runs more seeds. With `-s` the steps are printed as they are taken.
"""

import copy
import gc
import os
import pickle
import random
import warnings

import numpy as np
import pytest
from lifetimes.tracked import (
    LINEAR,
    SIDES,
    Field,
    Form,
    Function,
    Place,
    Space,
    factors,
    make_form,
    make_space,
)
from netgen.meshing import NgException
from ngsolve import (
    GridFunction,
    HDiv,
    Parameter,
    Preconditioner,
    sin,
    sqrt,
    x,
    y,
)
from support import approx, grid

from ngscut import GeometryWarning

pytestmark = pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")

LIVES, STEPS = int(os.environ.get("NGSCUT_LIVES", "30")), 60
BAND = 0.15


class Life:
    """A step does nothing if there is no object that it applies to."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        cell, n = self.rng.choice(
            [("triangle", 7)] * 6 + [("quadrilateral", 7), ("tetrahedron", 2)]
        )
        self.cell, self.mesh, self.refined = cell, grid(cell, n, -1, 1), False
        self.places, self.things = [], []
        print(cell)
        self.add_geometry()

    def some(self, candidates):
        """A list of one of them, if there is any."""
        chosen = self.rng.sample(candidates, min(1, len(candidates)))
        for each in chosen:
            print("   ", type(each).__name__, getattr(each, "kind", ""), getattr(each, "flags", ""))
        return chosen

    def current(self, cls):
        things = [each for each in self.things if isinstance(each, cls)]
        return [each for each in things if each.place.geo and not each.place.stale]

    def spaces(self):
        """One that has a name, or a new one that only its users will hold."""
        if self.current(Space) and self.rng.random() < 0.6:
            return self.some(self.current(Space))
        kind, autoupdate = self.rng.choice(list(SIDES)), self.rng.random() < 0.7
        places = self.some([place for place in self.places if not place.stale])
        print("   ", kind, f"{autoupdate=}")
        return [Space(place, kind, make_space(kind, place.geo, autoupdate)) for place in places]

    def add_geometry(self):
        order, band = self.rng.choice([1, 2, 2]), self.rng.choice([0, BAND])
        self.places = [
            *self.places[-1:],
            Place(self.mesh, self.rng.uniform(-0.2, 0.2), order, band),
        ]

    def add_space(self):
        self.things += self.spaces()

    def add_function(self):
        for each in self.spaces():
            if each.kind != "whole":
                self.things.append(Function(self.rng, each.place, each.kind, each.space))

    def add_form(self):
        for each in self.spaces():
            flags = self.rng.choice([{}, {}, {"linear": True}, {"nonassemble": True}])
            form = make_form(each.kind, each.place.geo, each.space, **flags)
            self.things.append(Form(each.place, each.kind, form, **flags))
            if not flags and each.kind in ("neg", "pos", "both") and self.rng.random() < 0.6:
                self.things[-1].bddc = Preconditioner(form, "bddc")

    def add_field(self):
        self.things += [Field(place) for place in self.some(self.places) if not place.stale]

    def share_integrators(self):
        for each in self.some([each for each in self.current(Form) if each.form is not None]):
            form = type(each.form)(each.form.space)
            for integrator in each.form.integrators:
                form += integrator
            self.things.append(Form(each.place, each.kind, form, **each.flags))

    def drop(self):
        for each in self.some(self.things):
            if isinstance(each, Function) and each.function is not None:
                each.function = each.path = None
            elif isinstance(each, Form) and each.bddc is not None and self.rng.random() < 0.5:
                each.bddc = None
            else:
                self.things.remove(each)

    def drop_geometry(self):
        for place in self.some(self.places[1:]):
            self.places.remove(place)
            place.geo = None

    def store(self):
        """Goes on with copies of a geometry and its functions, on the copy of their mesh."""
        for old in self.some([place for place in self.places if not place.stale]):
            functions = [each for each in self.current(Function) if each.place is old]
            functions = [each for each in functions if each.function is not None]
            state = old.geo, [each.function for each in functions]
            deep = self.rng.random() < 0.3
            geo, copies = copy.deepcopy(state) if deep else pickle.loads(pickle.dumps(state))
            self.check_all()
            place = copy.copy(old)
            place.geo, place.mesh, place.shift = geo, geo.mesh, None
            place.arrive(old.centre)
            self.mesh, self.places, self.things = geo.mesh, [place], list(functions)
            for each, function in zip(functions, copies, strict=True):
                before = each.use()
                each.place, each.function = place, function
                each.field = LINEAR * factors(each.kind, function)[each.index]
                each.integral = each.field * geo.dx(each.side)
                if not self.refined or each.kind in ("neg", "pos", "both"):
                    assert each.use() == approx(before), each.kind
            if self.refined:
                # The copy of a refined mesh numbers its edges anew, which scrambles the functions
                # in NGSolve's own spaces.
                for each in functions:
                    each.set()
            else:
                self.things += [Space(place, each.kind, each.function.space) for each in functions]

    def refine(self):
        if self.cell != "quadrilateral" and self.mesh.ne < 150:
            for element in self.mesh.Elements():
                self.mesh.SetRefinementFlag(element, self.rng.random() < 0.15 or element.nr == 0)
            self.mesh.Refine()
            self.refined = True
            for place in self.places + [each.place for each in self.things]:
                place.stale = True

    def move(self):
        for place in self.some(self.places):
            step = self.rng.choice([0, 0.05, 0.05, 0.13, 0.3]) * self.rng.choice([-1, 1])
            centre = float(np.clip(place.centre + step, -0.3, 0.3))
            own = [
                each for each in self.things if isinstance(each, Function) and each.place is place
            ]
            carried = [
                each for each in own if each.function is not None and each.kind != "enriched"
            ]
            carried = [each for each in carried if not place.stale and self.rng.random() < 0.7]
            for each in carried:
                if each.path is None or self.rng.random() < 0.3:
                    each.set()
            print(f"    from {place.centre} to {centre}, band {place.band}, {len(carried)} carried")
            if place.shift is None or self.rng.random() < 0.2:
                shift = Parameter(centre)
                levelset = place.levelset(shift)
            else:
                shift, levelset = place.shift, None
                shift.Set(centre)
            try:
                place.geo.Update(levelset, transfer=[each.function for each in carried])
            except ValueError as error:
                assert "step is too large" in str(error)
                assert max(abs(centre - old) for each in carried for old in each.path) > place.band
                if levelset is None:
                    shift.Set(place.centre)
                return self.check_all()
            refined, place.shift = place.stale, shift
            place.arrive(centre)
            for each in own:
                each.follow(each in carried, refined)

    def fail(self):
        for place in self.some(self.places):
            ways = [(sqrt(x), [], "finite"), (x, [GridFunction(HDiv(self.mesh))], "cannot carry")]
            if place.order > 1:
                ways.append((sin(40 * x + 30 * y + 1), [], "Refine"))
            levelset, transfer, match = self.rng.choice(ways)
            with (
                warnings.catch_warnings(),
                pytest.raises((ValueError, GeometryWarning), match=match),
            ):
                warnings.simplefilter("error", GeometryWarning)
                place.geo.Update(levelset, transfer)
            self.check_all()

    def check(self, things=None):
        for each in self.some(self.things) if things is None else things:
            if each.place.stale:
                with pytest.raises((NgException, ValueError), match=r"[Uu]pdate"):
                    each.use()
            else:
                each.check()

    def check_all(self):
        self.check(self.things)


WEIGHTS = {
    Life.add_geometry: 1,
    Life.add_space: 2,
    Life.add_function: 5,
    Life.add_form: 4,
    Life.add_field: 1,
    Life.share_integrators: 2,
    Life.drop: 6,
    Life.drop_geometry: 0.5,
    Life.store: 0.7,
    Life.refine: 0.5,
    Life.move: 10,
    Life.fail: 1,
    Life.check: 10,
}


@pytest.mark.parametrize("seed", range(LIVES))
def test_a_random_life(seed):
    life = Life(seed)
    for step in life.rng.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        print(step.__name__, flush=True)
        step(life)
        gc.collect(1)
    life.check_all()
