"""The manual's code runs and prints what it shows, and no page, demo or public name is left out."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ngscut
from ngscut.demos.part import netgen_sample
from ngscut.xfem import lset_spacetime, lsetcurv, mlset, utils

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]}
DEMOS = [path for kind in ("py", "ipynb") for path in sorted(ROOT.glob(f"demos/[!_]*.{kind}"))]
STRICT = "import warnings, ngscut; warnings.simplefilter('error', ngscut.GeometryWarning)\n"


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, opening):
    return re.findall(rf"^{opening}\n(.*?)^```", text(name), re.DOTALL | re.MULTILINE)


def agrees(printed, shown):
    """Whether two words are equal, or decimals that differ by at most one in the last digit."""
    decimal = re.fullmatch(r"-?\d+\.(\d+)(?:e([-+]\d+))?", shown)
    if not decimal:
        return printed == shown
    last_digit = 10.0 ** (int(decimal[2] or 0) - len(decimal[1]))
    return abs(float(printed) - float(shown)) < 1.5 * last_digit


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "```python")])
def test_the_code_of_a_page_runs(name, tmp_path):
    """A text block after `<!-- output -->` must be the end of what the page prints."""
    script = STRICT + "\n".join(blocks(name, "```python"))
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    shutil.copy(netgen_sample("hinge.stl"), tmp_path / "bracket.stl")
    result = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()

    output = result.stdout.decode()
    for table in blocks(name, "<!-- output -->\n\n```text"):
        shown = table.split()
        pairs = zip(output.split()[-len(shown) :], shown, strict=True)
        assert all(agrees(*pair) for pair in pairs), output


def test_the_tutorial_ends_in_a_checked_table():
    (table,) = blocks("tutorial.md", "<!-- output -->\n\n```text")
    assert text("tutorial.md").endswith(table + "```\n")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files(name):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)[#)]", text(name))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+\]\(docs/(.+\.md)\) \|", text("README.md"), re.MULTILINE)
    assert set(listed) == set(PAGES) - {"README.md", "index.md"}


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.name)
def test_the_gallery_has_the_demo_with_its_picture(demo):
    picture = demo.stem + ("_notebook" if demo.suffix == ".ipynb" else "")
    entry = (
        rf"\n### .+\n\n!\[.+\]\(images/demos/{picture}\.png\)\n\n(.+\n)+\n"
        rf"\[.+\]\(\.\./demos/{demo.name}\)\n"
    )
    assert re.search(entry, text("demos.md")), "give it an entry like the others in docs/demos.md"
    assert f"@gallery\ndef {picture}(" in (DOCS / "tools/scenes.py").read_text(encoding="utf-8")


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: ngscut\.(\w+)(?:\(\))?$", text("api.md"), re.MULTILINE)
    assert set(listed) == {name for name in ngscut.__all__ if not name.isupper()}


def test_the_reference_has_every_class_and_function_of_the_ngsxfem_layer():
    listed = re.findall(r"^\.\. auto\w+:: .+\.(\w+)$", text("api_xfem.md"), re.MULTILINE)
    own = {
        value.__name__
        for module in (lsetcurv, lset_spacetime, mlset, utils)
        for value in (getattr(module, name) for name in module.__all__)
        if (inspect.isclass(value) or inspect.isfunction(value))
        and value.__module__.startswith("ngscut.xfem")
        and not value.__module__.endswith("_unsupported")
    }
    assert set(listed) == own
