"""The manual's code runs, its links lead somewhere, and its reference matches the docstrings."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ngscut

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def script(name):
    text = PAGES[name].read_text(encoding="utf-8")
    return "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))


@pytest.mark.parametrize("name", [name for name in PAGES if script(name)])
def test_the_code_of_a_page_runs(name, tmp_path):
    (tmp_path / "page.py").write_text(script(name), encoding="utf-8")
    result = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files(name):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)[#)]", PAGES[name].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_reference_matches_the_docstrings():
    reference = PAGES["api.md"].read_text(encoding="utf-8")
    assert reference == runpy.run_path(ROOT / "docs/make_api.py")["page"](), "run docs/make_api.py"
    assert all(f"### {name}\n" in reference for name in ngscut.__all__ if not name.isupper())
