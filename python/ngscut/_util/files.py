"""Writing files so that a failure leaves what was there."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .checks import describe

Filename = str | os.PathLike[str]


def check_filename(filename: object, suffix: str) -> Path:
    """The path, with `suffix` added unless it ends so."""
    if not isinstance(filename, str | os.PathLike):
        raise TypeError(f"filename must be a string or a path, got {describe(filename)}")
    path = Path(filename)
    if not path.name or os.fspath(filename).endswith(("/", os.sep)):
        raise ValueError(f"filename must name a file, got {os.fspath(filename)!r}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"filename is in the folder '{path.parent}'; create that first")
    return path if path.suffix.lower() == suffix else path.with_name(path.name + suffix)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            yield file
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
