"""Messages that tell a waiting user what a solver is doing."""

import sys
import time

from .checks import check_flag

_PATIENCE = 5.0
_INTERVAL = 2.0
_MANY_ELEMENTS = 500_000


class Progress:
    """Prints to stderr: always, never, or (for None) once it is clear that the solve is long."""

    def __init__(self, show: bool | None, elements: int, speaks: bool = True) -> None:
        if show is None:
            self._delay = 0 if elements > _MANY_ELEMENTS else _PATIENCE
        else:
            self._delay = 0 if check_flag("progress", show) else float("inf")
        self._speaks = speaks
        self._start = self._last = time.monotonic()

    def stage(self, text: str) -> None:
        now = time.monotonic()
        if self._speaks and now - self._start >= self._delay:
            print(f"ngscut [{now - self._start:6.1f} s] {text}", file=sys.stderr, flush=True)
            self._last = now

    def step(self, text: str) -> None:
        """Like `stage`, but silent shortly after another message."""
        if time.monotonic() - self._last >= _INTERVAL:
            self.stage(text)
