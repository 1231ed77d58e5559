"""The geometries and terms that the features are crossed with."""

from functools import cache

import numpy as np
from ngsolve import (
    H1,
    BaseVector,
    BilinearForm,
    BitArray,
    GridFunction,
    InnerProduct,
    Parameter,
    dx,
    grad,
    x,
)
from support import ball, grid

from ngscut import HASNEG, NEG, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheBoundary

CELLS = 6
BANDS = (0, 0.12)
CENTRE = (0.02, -0.03)
# The vertices (1/2, 1/6) and (2/3, 1/3) lie just inside, so both circles cut off slivers.
GROWING = tuple(
    np.hypot(i / CELLS - CENTRE[0], j / CELLS - CENTRE[1]) + 1e-7 for i, j in [(3, 1), (4, 2)]
)
SHRINKING = GROWING[1], GROWING[1] - 0.07

MEASURES = {
    "dx": lambda geo: geo.dx(NEG),
    "ds": lambda geo: geo.ds(),
    "ds_outer": lambda geo: geo.ds_outer(NEG),
    "ds_outer skeleton": lambda geo: geo.ds_outer(NEG, skeleton=True),
    "dx_elements": lambda geo: geo.dx_elements(HASNEG),
    "element_boundary": lambda geo: geo.dx(NEG, element_boundary=True),
    "skeleton Other": lambda geo: geo.dx(NEG, skeleton=True),
    "element_boundary Other": lambda geo: geo.dx(NEG, element_boundary=True),
    "dpatch": lambda geo: geo.dpatch(NEG),
}
JUMPS = ("skeleton Other", "element_boundary Other")
PATCHES = ("dpatch", "GhostPenalty")
FACET_TERMS = JUMPS + PATCHES
ELEMENT_TERMS = (*(name for name in MEASURES if name not in FACET_TERMS), "Nitsche")
SYMBOLIC = tuple(MEASURES)
HEADINGS = {"Element terms": ELEMENT_TERMS, "Patch terms": PATCHES, "Jump terms": JUMPS}


@cache
def square():
    return grid("triangle", CELLS)


class Case:
    """A quarter of a disk that grows in an update, and the term or use named by `column`."""

    def __init__(self, column, band):
        self.column, self.band = column, band
        self.disk()

    def _cut(self, mesh, levelset, positions):
        self.mesh, self._positions = mesh or square(), positions
        self.position = Parameter(positions[0])
        self.geo = LevelSetGeometry(self.mesh, levelset - self.position, order=2, band=self.band)

    def disk(self, mesh=None, radii=GROWING):
        self._cut(mesh, ball(2, 0, CENTRE), radii)

    def half_plane(self, mesh=None, shrinking=False):
        """Makes the interface a line of the mesh, so that NGSolve alone knows the answer."""
        self._cut(mesh, x + 1e-14, (2 / CELLS, 4 / CELLS)[:: -1 if shrinking else 1])

    def fitted(self):
        """The elements of the half plane, found without the geometry."""
        mesh, end = self.mesh, self.position.Get() + 1e-9
        return BitArray(
            [all(mesh[v].point[0] < end for v in element.vertices) for element in mesh.Elements()]
        )

    def move(self, transfer=()):
        self.position.Set(self._positions[1])
        self.geo.Update(transfer=transfer)

    def states(self):
        """Yields before the update and after it."""
        yield
        self.move()
        yield

    def space(self, order=3, **flags):
        return CutFESpace(H1(self.mesh, order=order, **flags), self.geo, NEG)

    @property
    def measure(self):
        """Its order is fixed, so that forms and integrals of one term have the same points."""
        return MEASURES[self.column](self.geo)(order=6)

    def jump(self, w, law=lambda value: value, skew=1):
        """What the term takes from `w`. The slope keeps the jump of a continuous `w` from zero."""
        if self.column == "ds_outer":
            return law(w)
        own = law(w + grad(w)[0] / 8)
        if self.column not in FACET_TERMS:
            return own
        return own - skew * law(w.Other() + grad(w).Other()[0] / 8)

    def term(self, u, v, **keywords):
        """The column's term: symmetric and linear, unless `keywords` change `jump` for `u`."""
        if self.column == "Nitsche":
            return NitscheBoundary(self.geo, u, v)
        if self.column == "GhostPenalty":
            return GhostPenalty(self.geo, u, v, NEG)
        return self.jump(u, **keywords) * self.jump(v) * self.measure

    def form(self, u, v, everywhere=False, **keywords):
        """The term in a regular form: patches stabilise it, or else a weak term on all elements."""
        energy = InnerProduct(grad(u), grad(v)) + u * v
        form = energy * self.geo.dx(NEG) + self.term(u, v, **keywords)
        return form if self.column in PATCHES and not everywhere else form + 0.1 * energy * dx


def fill(vector):
    """Gives the vector entries with no pattern."""
    double = in_double(vector)
    entries = double.FV().NumPy()
    entries[:] = np.sin(np.arange(len(entries)) ** 2 + 1)
    vector.data = double
    return vector


def in_double(vector):
    """A copy that NumPy can see, which it cannot in single precision."""
    single = getattr(vector, "dtype", None) == np.float32
    double = BaseVector(vector.size) if single else vector.CreateVector()
    double.data = vector
    return double


def array(vector):
    double = in_double(vector)
    return double.FV().NumPy().copy()


def some_function(space):
    function = GridFunction(space)
    fill(function.vec)
    return function


def image(operator):
    """The operator times a vector that depends on its width alone."""
    result = operator.CreateColVector()
    result.data = operator * fill(operator.CreateRowVector())
    return array(result)


def matrix(terms):
    """The matrix of a new form with no flags."""
    return BilinearForm(terms, check_unused=False).Assemble().mat


def dense(operator):
    entries = operator.ToDense()
    return np.array(entries.NumPy())


def solution(operator, space, load=None):
    """NumPy's solution on the free unknowns, by default for the load that `fill` makes."""
    free = np.array(list(space.FreeDofs()))
    load = array(fill(operator.CreateColVector())) if load is None else load
    result = np.zeros_like(load)
    result[free] = np.linalg.solve(dense(operator)[np.ix_(free, free)], load[free])
    return result
