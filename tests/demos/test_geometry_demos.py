"""The flower, the gyroid and adaptive refinement, run as a user runs them."""

import sys

import pytest

from ngscut.demos import adaptive, flower, gyroid


def output(demo, monkeypatch, capsys, *flags):
    monkeypatch.setattr(sys, "argv", ["demo", *map(str, flags)])
    demo.main()
    return [line.split() for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(("demo", "levels", "distance"), [(flower, 8, 1e-7), (gyroid, 4, 1e-3)])
def test_the_table_ends_near_the_interface(demo, levels, distance, tmp_path, monkeypatch, capsys):
    plot = tmp_path / "distance.png"
    rows = output(demo, monkeypatch, capsys, "--orders", 3, "--levels", levels, "--plot", plot)
    assert rows[-2][:2] == ["3", str(levels - 1)]
    assert float(rows[-2][3]) < distance
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_adaptive_refinement_needs_fewer_elements(monkeypatch, capsys):
    needed, everywhere = output(adaptive, monkeypatch, capsys)
    assert max(float(needed[-1]), float(everywhere[-1])) <= 1e-8
    assert int(needed[-4]) < 0.7 * int(everywhere[-4])
