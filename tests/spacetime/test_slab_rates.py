"""DG and CG in time have order k + 1 when the mesh and the step are halved together."""

import pytest
from ngsolve import IfPos, sin, sqrt, x, y
from slab_heat import march, t
from support import CELLS, ball, dimension, fitted_rate, grid

from ngscut import SpaceTimeGeometry


def rate(cell, levelset, order, sizes, start, length, **keywords):
    """The coarsest mesh has one slab."""
    errors = []
    for n in sizes:
        count = n // sizes[0]
        slab = SpaceTimeGeometry(grid(cell, n, -1, 1), levelset, length / count, order, start=start)
        errors.append(march(slab, count, **keywords)[0])
    return fitted_rate(errors)


@pytest.mark.parametrize("continuous", [False, True], ids=["DG", "CG"])
@pytest.mark.parametrize(
    ("cell", "order"),
    [*[("triangle", k) for k in (1, 2, 3, 4)], ("quadrilateral", 2), ("tetrahedron", 1)],
)
def test_a_travelling_ball(cell, order, continuous):
    dim = dimension(cell)
    levelset = ball(dim, 0.55, (0.3 * sin(2 * t), 0.1 * t, 0.02))
    sizes = (12, 24) if dim == 3 else (8, 16) if order > 2 else (16, 32)
    found = rate(cell, levelset, order, sizes, 0, 0.15, continuous=continuous, nitsche=order == 2)
    assert found > order + 1 - 0.4


@pytest.mark.parametrize("continuous", [False, True], ids=["DG", "CG"])
@pytest.mark.parametrize("smooth", [False, True], ids=["kink", "saddle"])
@pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")
def test_two_drops_merge(smooth, continuous):
    half = 0.52 - 0.5 * t
    first, second = (x - half) ** 2 + (y - 0.013) ** 2, (x + half + 0.02) ** 2 + (y + 0.01) ** 2
    nearer = IfPos(first - second, second, first)
    levelset = (first * second) ** 0.25 - 0.42 if smooth else sqrt(nearer) - 0.37
    start = 0.15 if smooth else 0.25
    assert rate(CELLS[0], levelset, 2, (12, 24), start, 0.15, continuous=continuous) > 2.6
