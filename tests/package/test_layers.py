"""The C++ folders are layers, as docs/contributing.md lists them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
TABLE = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `cpp/(\w+)` \|", TABLE, re.MULTILINE)
INCLUDES = {
    (source.parent.name, folder)
    for source in ROOT.glob("cpp/*/*.?pp")
    for folder in re.findall(r'#include "(\w+)/', source.read_text(encoding="utf-8"))
}


def test_each_folder_is_listed():
    assert sorted(LAYERS) == sorted(folder.name for folder in (ROOT / "cpp").iterdir())


def test_includes_lead_to_lower_layers():
    assert [pair for pair in INCLUDES if LAYERS.index(pair[0]) < LAYERS.index(pair[1])] == []


def test_the_users_of_a_geometry_know_its_interface_only():
    inside = {"levelset", "mapping", "validity", "arrangement", "shapes", "geometry"}
    allowed = inside | {"update", "spacetime", "compat", "bindings"}
    assert [pair for pair in INCLUDES if pair[1] in inside and pair[0] not in allowed] == []
