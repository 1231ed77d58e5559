"""Importing the package is quiet and harmless, and its public names are documented."""

import inspect
import subprocess
import sys

import ngsolve
import pytest

import ngscut


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_the_import_prints_nothing_and_replaces_nothing():
    result = python(
        "import ngsolve, sys\n"
        "def members():\n"
        "    classes = [c for c in vars(ngsolve).values() if isinstance(c, type)]\n"
        "    return [dict(vars(owner)) for owner in [ngsolve, *classes]]\n"
        "before = members()\n"
        "import ngscut\n"
        "for old, new in zip(before, members()):\n"
        "    assert all(new[name] is old[name] for name in old)\n"
        "    assert all(isinstance(new[name], type(sys)) for name in new.keys() - old.keys())\n"
        "assert 'ngscut.xfem' not in sys.modules\n"
    )
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_no_name_shadows_one_of_ngsolve():
    assert not set(ngscut.__all__) & set(dir(ngsolve))


def test_another_ngsolve_is_refused_by_name():
    result = python("import ngsolve; ngsolve.__version__ = '6.2.1999'; import ngscut")
    assert result.returncode == 1
    assert "6.2.1999" in result.stderr
    assert f"pip install ngsolve=={ngsolve.__version__}" in result.stderr


@pytest.mark.parametrize("name", [name for name in ngscut.__all__ if not name.isupper()])
def test_public_names_have_help(name):
    public = getattr(ngscut, name)
    assert public.__doc__
    if inspect.isclass(public) and public is not ngscut.Part:
        own = vars(public).keys() - dir(public.__base__) - {"Shape"}
        assert all(getattr(public, key).__doc__ for key in own if key[0] != "_")


def test_methods_that_another_package_has_wrapped_keep_working():
    script = """
from ngsolve import *
def wrap(owner, name):
    method = getattr(owner, name)
    setattr(owner, name, lambda *args, **keywords: print(name) or method(*args, **keywords))
wrap(GridFunction, "Set"), wrap(BilinearForm, "Assemble")
from ngscut import *
geo = LevelSetGeometry(BackgroundMesh(((0, 0), (1, 1)), 0.25, margin=0), x - 0.55, 1)
w = GridFunction(CutFESpace(H1(geo.mesh), geo, NEG, aggregate=True))
w.Set(y)
u, v = w.space.TnT()
a = BilinearForm(u * v * geo.dx(NEG)).Assemble()
print(round(InnerProduct(a.mat * w.vec, w.vec) * 3, 10))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert output.stdout.split() == ["Set", "Assemble", "0.55"], output.stderr
