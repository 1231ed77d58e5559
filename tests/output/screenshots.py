"""Renders webgui pages in headless Chromium and scripts in the Netgen GUI, without a network."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
WIDGETS = importlib.util.find_spec("webgui_jupyter_widgets")
XVFB = shutil.which("xvfb-run")

_FLAGS = [
    "--headless",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--hide-scrollbars",
    "--virtual-time-budget=1000",
    "--no-first-run",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
_STYLE = "<style>html, body {height: 100%} .dg {display: none !important}</style>"


def render_page(page, width=600, height=600):
    """The RGB pixels of a page from `GenerateHTML`, without webgui's controls."""
    viewer = Path(WIDGETS.origin).parent / "js" / "webgui.js"
    page, count = re.subn(r"https://[^\"]*/webgui\.js", viewer.as_uri(), page)
    assert count == 1
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        source, shot = Path(name, "page.html"), Path(name, "page.png")
        source.write_text(page.replace("</head>", _STYLE + "</head>"))
        command = [CHROMIUM, *_FLAGS, *(["--no-sandbox"] if as_root else [])]
        command += [f"--user-data-dir={name}/profile", f"--window-size={width},{height}"]
        subprocess.run(
            [*command, f"--screenshot={shot}", source.as_uri()],
            check=True,
            capture_output=True,
            timeout=300,
        )
        return np.array(Image.open(shot).convert("RGB"))


def run_in_netgen(script, folder):
    """Runs a script in `folder` with the Netgen GUI open on a virtual screen."""
    result = subprocess.run(
        [XVFB, "--auto-servernum", "-s", "-screen 0 1280x1024x24", sys.executable, "-c", script],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result
