"""Progress on standard error, for whatever takes over a second."""

import math
import sys
import time
from collections.abc import Callable
from types import TracebackType

Progress = bool | Callable[[float], object] | None
QUIET_SECONDS = 1.0


class Meter:
    """One line that rewrites itself. By default it shows in a terminal or a notebook only."""

    def __init__(self, progress: Progress, start: float, end: float, text: str) -> None:
        interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._progress = interactive if progress is None else progress
        self._start, self._end, self._text = start, end, text
        self._began = time.monotonic()
        self._width, self._remark = 0, ""

    def show(self, reached: float, remark: str = "") -> None:
        """A remark stays until the next one."""
        self._remark = remark or self._remark
        elapsed = time.monotonic() - self._began
        if callable(self._progress):
            self._progress(reached)
        elif self._progress and elapsed > QUIET_SECONDS:
            line = self._text.format(reached) + self._remark
            if math.isfinite(self._end) and reached > self._start:
                done = (reached - self._start) / (self._end - self._start)
                line = f"{done:4.0%}  {line}  {math.ceil(elapsed * (1 - done) / done)} s left"
            self._width = max(self._width, len(line))
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Meter":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
