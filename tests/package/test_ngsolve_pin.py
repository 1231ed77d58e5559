"""A wheel requires the NGSolve that it is built against."""

import runpy
from importlib import metadata
from pathlib import Path

import ngsolve

PLUGIN = runpy.run_path(str(Path(__file__).parents[2] / "build_support" / "ngsolve_pin.py"))


def dependencies():
    return PLUGIN["dynamic_metadata"]({"others": ["numpy"]}, {})["dependencies"]


def test_the_installed_ngsolve_is_pinned():
    assert dependencies() == [f"ngsolve=={ngsolve.__version__}", "numpy"]


def test_an_ngsolve_that_pip_does_not_know_is_not_installed_again(monkeypatch):
    def unknown(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", unknown)
    assert dependencies() == ["numpy"]
