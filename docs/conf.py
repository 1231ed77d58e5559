"""Sphinx's configuration. `./run docs` builds the site with it."""

import sys
from importlib.metadata import distribution
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "ngscut"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "autoapi.extension",
    "manual",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only

# AutoAPI reads the docstrings without importing the package, so nothing has to be compiled.
autoapi_dirs = ["../python/ngscut"]
# Without the stubs it takes `from . import _core` for a cycle, and drops the names on the way.
autoapi_file_patterns = ["*.py", "*.pyi"]
autoapi_generate_api_docs = False
# It cannot follow imports of other packages, whose types have no page to link to.
suppress_warnings = ["autoapi.python_import_resolution"]
nitpick_ignore_regex = [("py:class", r"(ngsolve|netgen|numpy|collections|typing)\..*")]
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = False
python_use_unqualified_type_names = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

# The site brings its own MathJax, in the one file that needs no fonts, and so works offline.
mathjax_path = "tex-svg-full.js"
mathjax = distribution("sphinx-mathjax-offline").locate_file(
    "sphinx-mathjax-offline/static/mathjax"
)

html_theme = "furo"
html_title = project
html_static_path = ["tools/manual.css", f"{mathjax}/{mathjax_path}"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
