"""Making a large shape reports its progress and stops on Ctrl-C."""

import os
import signal

import pytest
from polyhedra.bodies import shape, torus
from support import grid

from ngscut import LevelSetGeometry, ReadShape
from ngscut._util import progress
from ngscut.demos.part import netgen_sample


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_INTERVAL", 0)


@pytest.fixture
def interrupting(monkeypatch):
    """Presses Ctrl-C at each sign of progress, and lists those."""
    lines = []

    def step(_, line):
        lines.append(line)
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(progress.Progress, "step", step)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lines
    signal.signal(signal.SIGINT, before)


def test_the_stages_are_shown(impatient, capsys):
    shape(torus(10, 5))
    assert "weld vertices" in capsys.readouterr().err


def test_short_work_is_silent(capsys):
    LevelSetGeometry(grid("tetrahedron"), shape(torus(10, 5)))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", ["hinge.stl", "frame.step"])
def test_ctrl_c_stops_the_reading(interrupting, name):
    with pytest.raises(KeyboardInterrupt):
        ReadShape(netgen_sample(name))
    assert len(interrupting) == 1
