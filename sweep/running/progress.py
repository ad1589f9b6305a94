"""A run's progress on stderr: a bar on a terminal, and plain lines elsewhere."""

import sys
import time

from tqdm import tqdm

from sweep.display import duration, say

FIRST_LINE_SECONDS, MAX_SILENCE_SECONDS = 2.0, 60.0


class Progress:
    def __init__(self, total: int, done: int, noun: str) -> None:
        self.total, self.done, self._noun = total, done, noun
        self.note = ""  # shown at the end of the line
        self._began, self._done_before = time.monotonic(), done
        self._working_since = self._began
        self._line_due = self._began + FIRST_LINE_SECONDS
        self._bar = None
        if sys.stderr.isatty():
            self._bar = tqdm(total=total, initial=done, unit=f" {noun}", smoothing=0, leave=False)

    @property
    def rate(self) -> float:
        return (self.done - self._done_before) / max(time.monotonic() - self._working_since, 1e-9)

    @property
    def seconds_left(self) -> float | None:
        return (self.total - self.done) / self.rate if self.rate > 0 else None

    def began(self, seconds_ago: float) -> None:
        """Leave the queue, start-up and compiling out of the rate, until work is first shown."""
        if self.done == self._done_before:
            self._working_since = time.monotonic() - seconds_ago
            if self._bar is not None:
                self._bar.start_t = time.time() - seconds_ago

    def show(self, done: int) -> None:
        self.done, now = done, time.monotonic()
        if self._bar is not None:
            self._bar.n = done
            self._bar.set_postfix_str(self.note)
        elif now >= self._line_due and done < self.total:
            self._line_due = now + min(now - self._began, MAX_SILENCE_SECONDS)
            say(self._line())

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        elif self.done > self._done_before:
            say(self._line())

    def _line(self) -> str:
        return "; ".join(filter(None, [self._pace(), self.note]))

    def _pace(self) -> str:
        line = f"{self.done:,}/{self.total:,} {self._noun} ({self.done / self.total:.0%})"
        if self.seconds_left is None:
            return line
        rate = f"{self.rate:,.0f}" if self.rate >= 100 else f"{self.rate:.3g}"
        if self.done == self.total:
            return f"{line}, {rate} {self._noun}/s"
        left = duration(self.seconds_left) if self.seconds_left >= 1 else "under 1 s"
        return f"{line}, {rate} {self._noun}/s, {left} left"
