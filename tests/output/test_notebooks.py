"""The notebooks in demos/ are stored without outputs, run, and show their pictures."""

from pathlib import Path

import pytest
from support import approx

nbclient = pytest.importorskip("nbclient", reason="running notebooks needs nbclient")
nbformat = pytest.importorskip("nbformat")
pytest.importorskip("ipykernel", reason="running notebooks needs ipykernel")
pytest.importorskip("anywidget", reason="webgui needs anywidget")

NOTEBOOKS = sorted((Path(__file__).parents[2] / "demos").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def execute(notebook, folder):
    resources = {"metadata": {"path": str(folder)}}
    nbclient.NotebookClient(notebook, timeout=600, resources=resources).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    for cell in execute(notebook, tmp_path):
        widgets = [output for output in cell.outputs if WIDGET in output.get("data", {})]
        assert len(widgets) >= cell.source.count("DrawCut(")
        assert "GeometryWarning" not in "".join(output.get("text", "") for output in cell.outputs)


def test_redraw_sends_the_new_geometry_to_the_widget(tmp_path):
    source = """
from ngsolve import *
from ngscut import *
front = Parameter(0.3)
geo = LevelSetGeometry(Mesh(unit_square.GenerateMesh(maxh=0.5)), x - front)
scene = DrawCut(x, geo, NEG)
front.Set(0.75)
geo.Update()
scene.Redraw()
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    (shown,) = execute(notebook, tmp_path)[0].outputs
    states = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"]["state"]
    data = states[shown.data[WIDGET]["model_id"]]["state"]["value"]
    assert data["funcmax"] == approx(0.75)
