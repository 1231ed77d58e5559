"""STEP, IGES and BREP files.

They are read in a process of their own, which runs this module. A damaged file can crash Open
CASCADE, and Ctrl-C does not reach it.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from .._util.progress import Progress
from .cad import triangulate
from .text import as_lines
from .triangles import Triangles

#: And how Netgen wants each spelt.
SUFFIXES = {".step": ".step", ".stp": ".step", ".iges": ".iges", ".igs": ".iges", ".brep": ".brep"}

_COMMAND = f"import sys; from {__name__} import convert; convert(*sys.argv[1:])"


def read_cad(data: bytes, suffix: str, tolerance: float | None) -> Triangles:
    progress = Progress(None, 0)
    with tempfile.TemporaryDirectory() as folder:
        model, result, log = (
            Path(folder, name) for name in ("model" + SUFFIXES[suffix], "result", "log")
        )
        model.write_bytes(as_lines(data))
        command = [sys.executable, "-c", _COMMAND, str(model), str(result), repr(tolerance or 0)]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with (
            log.open("wb") as output,
            subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            ) as process,
        ):
            try:
                while not _has_ended(process):
                    progress.step("triangulating the CAD model")
            finally:
                process.kill()
        if not result.exists():
            raise ValueError(f"Open CASCADE failed on it{_complaint(log)}")
        outcome = pickle.loads(result.read_bytes())
        if isinstance(outcome, str):
            raise ValueError(outcome + _complaint(log))
        return outcome


def _has_ended(process: subprocess.Popen[bytes]) -> bool:
    try:
        process.wait(1)
    except subprocess.TimeoutExpired:
        return False
    return True


def _complaint(log: Path) -> str:
    """Open CASCADE prints the line at which a file is damaged."""
    found = re.search(r"\bERR\b[ :]*([^*\x1b\n]{1,200})", log.read_text(errors="replace"))
    return f" ({found[1].strip()})" if found else ""


def convert(model: str, result: str, tolerance: str) -> None:
    """Stores the triangles, or why there are none."""
    from netgen import occ

    outcome: Triangles | str
    try:
        outcome = triangulate(occ.OCCGeometry(model).shape, float(tolerance) or None, planar=False)
    except ValueError as error:
        outcome = str(error)
    except Exception:  # Netgen and Open CASCADE have many kinds.
        outcome = "Open CASCADE cannot read it; it may be truncated"
    Path(result).write_bytes(pickle.dumps(outcome))
