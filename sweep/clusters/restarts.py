"""The rule by which whatever keeps dying is restarted only so many times."""

from dataclasses import dataclass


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
