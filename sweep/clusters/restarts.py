"""How often, and how soon, whatever keeps failing is tried again."""

import time
from dataclasses import dataclass

MAX_PAUSE_SECONDS = 60.0


@dataclass
class RestartLimit:
    """Counts failures in a row. The count starts again whenever the run makes progress."""

    limit: int
    failures: int = 0
    progress: object = None  # any value that changes when work gets done

    @property
    def is_reached(self) -> bool:
        return self.failures >= self.limit

    def note_progress(self, progress: object) -> None:
        if progress != self.progress:
            self.failures, self.progress = 0, progress

    def note_failure(self) -> None:
        self.failures += 1

    def reset(self) -> None:
        self.failures = 0


@dataclass
class Backoff:
    """A pause before the next try, which doubles while they fail."""

    seconds: float = 0.0
    until: float = 0.0

    @property
    def is_over(self) -> bool:
        return time.monotonic() >= self.until

    def lengthen(self) -> None:
        self.seconds = min(max(2 * self.seconds, 2.0), MAX_PAUSE_SECONDS)
        self.until = time.monotonic() + self.seconds
