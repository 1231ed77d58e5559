"""The demos of evolving interfaces and of shape optimisation, at small sizes."""

from itertools import pairwise

import pytest
from support import approx, fitted_rate, run_demo

from ngscut import POS
from ngscut.demos import (
    bernoulli,
    bracket,
    cantilever,
    curvature_flow,
    faber_krahn,
    merging_drops,
    rising_bubble,
    static_drop,
)
from ngscut.demos._calculus import box

UNRESOLVED = pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")


def test_the_bubble_reaches_its_greatest_velocity(monkeypatch, capsys):
    flags = ["--cells", 8, "--order", 2, "--dt", 0.01, "--end", 1]
    *_, fastest, _, area = run_demo(rising_bubble, flags, monkeypatch, capsys)
    assert float(fastest[2]) == approx(0.24166, rel=5e-3)
    assert float(fastest[6].rstrip(";")) == approx(0.924, abs=0.03)
    assert abs(float(area[-1])) < 1e-10


def test_spurious_currents_fall_with_the_order():
    currents, jumps = zip(*(static_drop.errors(box(14), order) for order in (2, 3, 4)), strict=True)
    assert all(finer < coarser / 5 for coarser, finer in pairwise(currents))
    assert jumps[-1] < 1e-5


def test_a_circle_and_a_sphere_shrink_at_the_exact_rate(monkeypatch, capsys):
    _, *circles, sphere = run_demo(curvature_flow, ["--levels", 2], monkeypatch, capsys)
    assert fitted_rate([float(row[-1]) for row in circles]) > 1.9
    assert float(circles[-1][-1]) < 2e-3 and float(sphere[-1]) < 1e-2


def test_bernoullis_boundary_is_found(monkeypatch, capsys):
    first, *_, last = run_demo(bernoulli, ["--maxh", 0.07], monkeypatch, capsys)
    assert float(first[-1]) > 0.1 and float(last[-1]) < 2e-5


def test_the_square_becomes_the_disk(monkeypatch, capsys):
    _, first, *_, last = run_demo(faber_krahn, ["--maxh", 0.1, "--steps", 50], monkeypatch, capsys)
    assert float(first[2]) == approx(19.739, abs=0.05)
    assert [float(last[1]), float(last[2])] == approx([1, faber_krahn.DISK], abs=1e-4)


@UNRESOLVED
def test_the_holes_of_the_cantilever_merge():
    holes = []
    for design in cantilever.cantilever(40, 1, 80):
        holes.append(design.geo.Pieces(POS).count)
    assert holes[-1] < holes[0] / 2
    assert design.volume == approx(0.7, abs=2e-3) and design.compliance < 0.78


def test_the_bracket_gets_stiffer_for_its_volume(monkeypatch, capsys):
    # On 8 cells the bars get one cell thick, and rounding decides whether the last of them breaks.
    _, first, *_, last = run_demo(bracket, ["--steps", 36], monkeypatch, capsys)
    assert float(last[1]) == approx(bracket.VOLUME, rel=0.03)
    assert float(last[1]) * float(last[2]) < 0.55 * float(first[1]) * float(first[2])


@UNRESOLVED
def test_drops_mix_once_they_touch_and_lose_nothing(monkeypatch, capsys, tmp_path):
    flags = ["--cells", 24, "--slabs", 10, "--series", tmp_path / "drops"]
    _, first, *_, last = run_demo(merging_drops, flags, monkeypatch, capsys)
    assert float(last[1]) == approx(float(first[1]), rel=1e-3)
    assert abs(float(first[2])) < 1e-6 and float(last[2]) > 0.1 * float(last[1])
    assert (tmp_path / "drops.pvd").read_text().count("<DataSet") == 10
