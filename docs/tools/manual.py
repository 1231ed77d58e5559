"""A Sphinx extension that lets the sources stay as a git host and `help()` want them.

It puts the README on the front page, gives each demo in the gallery a page with its script, and
reads the Markdown code spans of the docstrings.
"""

import json
import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
GALLERY = ROOT / "docs/demos.md"
# Git ignores this folder.
LISTINGS = ROOT / "docs/gallery"
ENTRY = re.compile(
    r"^### (?P<title>.+)\n\n(?P<picture>!\[.*\]\(.+\))\n\n(?P<text>(?:.+\n)+)\n"
    r"\[(?P<label>.+)\]\(\.\./demos/(?P<file>.+)\)$",
    re.MULTILINE,
)


def relocate(markdown: str, prefix: str) -> str:
    """Puts `prefix` before the target of each relative link."""
    return re.sub(r"\]\((?!\w+:|#)", f"]({prefix}", markdown)


def listing(demo: Path) -> str:
    """A script, or the cells of a notebook without its title, as Markdown."""
    source = demo.read_text(encoding="utf-8")
    if demo.suffix == ".py":
        return f"```python\n{source}```"
    blocks = []
    for cell in json.loads(source)["cells"]:
        text = "".join(cell["source"])
        is_code = cell["cell_type"] == "code"
        blocks.append(f"```python\n{text}\n```" if is_code else re.sub(r"\A# .*", "", text))
    return "\n\n".join(blocks)


def page_of(file: str) -> str:
    return file.replace(".", "_") + ".md"


def write_listings(app: Any) -> None:
    LISTINGS.mkdir(exist_ok=True)
    for stale in LISTINGS.glob("*.md"):
        stale.unlink()
    for entry in ENTRY.finditer(GALLERY.read_text(encoding="utf-8")):
        file = entry["file"]
        head = f"{entry['picture']}\n\n{entry['text']}\nDownload [`{file}`](../demos/{file})."
        blocks = [f"# {entry['title']}", relocate(head, "../"), listing(ROOT / "demos" / file)]
        (LISTINGS / page_of(file)).write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def link_listings(gallery: str) -> str:
    """Points the gallery's pictures and links at the listings, and puts those in the menu."""

    def card(entry: re.Match[str]) -> str:
        target = f"({LISTINGS.name}/{page_of(entry['file'])})"
        picture, label = f"[{entry['picture']}]{target}", f"[{entry['label']}]{target}"
        return f"### {entry['title']}\n\n{picture}\n\n{entry['text']}\n{label}"

    pages = "".join(f"{LISTINGS.name}/{page_of(e['file'])}\n" for e in ENTRY.finditer(gallery))
    return ENTRY.sub(card, gallery).replace("\n", f"\n\n```{{toctree}}\n:hidden:\n{pages}```\n", 1)


def adapt_page(app: Any, name: str, source: list[str]) -> None:
    if name == "index":
        readme = relocate((ROOT / "README.md").read_text(encoding="utf-8"), "../")
        source[0] = readme.replace("](../docs/", "](") + "\n" + source[0]
    elif name == GALLERY.stem:
        source[0] = link_listings(source[0])


def adapt_docstring(app: Any, kind: str, name: str, obj: Any, options: Any, lines: list) -> None:
    """Turns code spans into reStructuredText, in which a bar outside them would be markup."""
    pieces = re.split(r"`([^`]+)`", "\n".join(lines))
    pieces[::2] = [re.sub(r"^(?=\w)", r"\\ ", text).replace("|", r"\|") for text in pieces[::2]]
    pieces[0] = pieces[0].removeprefix("\\ ")
    pieces[1::2] = [f"``{code}``" for code in pieces[1::2]]
    lines[:] = "".join(pieces).split("\n")


def skip_undocumented(app: Any, kind: str, name: str, obj: Any, skip: bool, options: Any) -> bool:
    return skip or not obj.docstring


def setup(app: Any) -> None:
    app.connect("builder-inited", write_listings)
    app.connect("source-read", adapt_page)
    # Before Napoleon, which writes reStructuredText of its own.
    app.connect("autodoc-process-docstring", adapt_docstring, priority=400)
    app.connect("autodoc-skip-member", skip_undocumented)
