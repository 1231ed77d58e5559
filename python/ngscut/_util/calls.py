"""Where the user's code called ours."""

import sys
import warnings
from types import FrameType


def outermost_call() -> FrameType:
    """The frame of the function of ours that the user called."""
    frame = sys._getframe()
    while frame.f_back and _is_ours(frame.f_back):
        frame = frame.f_back
    return frame


def warn_caller(text: str, category: type[Warning]) -> None:
    """Names the user's line as the place of the warning."""
    level, frame = 2, sys._getframe(1)
    while _is_ours(frame) and frame.f_back:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, category, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("ngscut._", "ngscut.xfem"))
