"""In a notebook, and only there, the star import brings webgui's Draw."""

import subprocess
import sys

import pytest

import ngscut.xfem

SCRIPT = """
from IPython.core.interactiveshell import InteractiveShell

InteractiveShell.instance().run_cell('''
from ngsolve import *
from ngscut.xfem import *
import ngsolve.webgui

height = Parameter(1)
scene = Draw(height * x, Mesh(unit_square.GenerateMesh(maxh=0.5)), "x")
height.Set(3)
scene.Redraw()
print("result:", Draw is ngsolve.webgui.Draw, round(scene.widget.value["funcmax"], 5))
''').raise_error()
"""


def test_a_notebook_gets_scenes_that_redraw(tmp_path, monkeypatch):
    pytest.importorskip("IPython")
    pytest.importorskip("anywidget", reason="webgui needs anywidget")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=300
    )
    assert "result: True 3.0" in result.stdout, result.stdout + result.stderr


def test_a_script_keeps_the_draw_that_it_has():
    assert "Draw" not in ngscut.xfem.__all__
