"""The demos of classical problems reproduce values that are known from elsewhere."""

from math import pi

import numpy as np
import pytest
from ngsolve import Conj, Integrate, grad
from scipy.special import jn_zeros
from support import approx, fitted_rate, run_demo

from ngscut import NEG
from ngscut.demos import cylinder, eigenvalues, periodic_cell, plotting, scattering

# The squared zeros of the Bessel functions. Modes that depend on the angle come in pairs.
DRUM = np.sort([zero**2 for n in range(-9, 10) for zero in jn_zeros(abs(n), 4)])


def test_the_cylinder_meets_the_benchmark(monkeypatch, capsys):
    drag, lift, pressure = (float(line[-1]) for line in run_demo(cylinder, [], monkeypatch, capsys))
    assert drag == approx(5.57953523, abs=1e-5)
    assert lift == approx(0.0106189, abs=1e-6)
    assert pressure == approx(0.11752017, abs=1e-5)


def test_the_drum_has_its_21_eigenvalues_below_100_and_no_other(monkeypatch, capsys):
    values = np.array(run_demo(eigenvalues, ["--count", 22], monkeypatch, capsys), dtype=float)[
        :, 1
    ]
    assert np.count_nonzero(values < 100) == 21
    assert values == approx(DRUM[:22], rel=1e-6)


@pytest.mark.parametrize("maxh", [0.17, 0.2, 0.23])
def test_each_mode_has_its_eigenvalue_as_rayleigh_quotient_on_the_disk_alone(maxh):
    """A spurious mode would have its energy in the penalties."""
    geo = eigenvalues.drum(4, maxh)
    for (value, u), exact in zip(eigenvalues.solve(geo, 6), DRUM[:6], strict=True):
        energy, mass = (Integrate(w * Conj(w) * geo.dx(NEG), geo.mesh) for w in (grad(u), u))
        assert [value, energy / mass] == approx([exact, exact], rel=1e-4)


def test_the_mie_series_cancels_the_incoming_wave_on_the_disk():
    angles = np.linspace(0, 2 * pi, 17)
    points = scattering.RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    incoming = np.exp(1j * scattering.OMEGA * points[:, 0])
    assert scattering.mie_series(points) == approx(-incoming, abs=1e-11)


@pytest.mark.parametrize("order", [2, 3])
def test_the_scattered_wave_converges_to_the_mie_series(order):
    errors = [scattering.error(scattering.obstacle(order, maxh)) for maxh in (0.16, 0.08)]
    assert fitted_rate(errors) > order + 0.7


def test_the_scattered_wave_has_five_digits_at_order_four(tmp_path, monkeypatch, capsys):
    flags = ["--orders", 4, "--levels", 3, "--plot", tmp_path / "errors.png"]
    assert float(run_demo(scattering, flags, monkeypatch, capsys)[3][3]) < 1e-5


def test_the_cell_has_the_conductivity_of_a_square_array(monkeypatch, capsys):
    """Dilute arrays follow Rayleigh's formula. The dense ones were computed on fitted meshes."""
    table = dict(np.array(run_demo(periodic_cell, [], monkeypatch, capsys)[1:], dtype=float))
    f, t = 0.1, (10 + 1) / (10 - 1)
    assert table[f] == approx(1 + 2 * f / (t - f - 0.305827 * f**4 / t), abs=1e-9)
    assert table[0.5] == approx(2.4154673802, abs=1e-9)
    assert table[0.7] == approx(4.0617073986, abs=1e-9)


def test_the_line_plot_shows_the_exact_potential_and_its_slope():
    potential, slope = plotting.plot(*plotting.solve(4)).axes[1].lines
    z = potential.get_xdata() + 1j * plotting.HEIGHT
    inside, dipole = abs(z) < 0.45, 2 / 3 * 0.45**2
    assert potential.get_ydata() == approx(np.where(inside, z / 3, z - dipole / z).real, abs=1e-5)
    assert slope.get_ydata() == approx(np.where(inside, 1 / 3, 1 + dipole / z**2).real, abs=1e-3)


def test_the_picture_shows_the_circle_and_straight_contours_in_it():
    picture = plotting.plot(*plotting.solve(4)).axes[0]
    outline = np.concatenate([line.get_xydata() for line in picture.lines[:-1]])
    assert np.hypot(*outline.T) == approx(0.45, abs=1e-5)
    inside = picture.collections[0]
    bands = dict(zip(inside.levels.round(1), inside.get_paths(), strict=False))
    assert bands[0].get_extents().intervalx == approx([0, 0.3], abs=1e-4)  # u = x / 3


def test_the_plot_is_saved(tmp_path, monkeypatch, capsys):
    run_demo(plotting, ["--order", 2, "--plot", tmp_path / "plot.png"], monkeypatch, capsys)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
