"""What a model process keeps around its points: the working folder, and their tracebacks."""

import contextlib
import os
import sys
import traceback
from pathlib import Path
from typing import Any

from sweep.cube import tracebacks
from sweep.errors import RunError
from sweep.models import user_modules

MAX_TRACEBACKS = 100
MAX_TRACEBACK_LENGTH = 20_000


class WorkingFolder:
    """The folder in which each point starts. Returning to it costs as much as a trivial point."""

    def __init__(self) -> None:
        self.was_left = False  # by Python code; compiled code may leave it unseen
        self._path = Path.cwd()
        sys.addaudithook(self._listen)

    def enter(self) -> None:
        with contextlib.suppress(OSError):
            os.chdir(self._path)
        self.was_left = False

    def _listen(self, event: str, _: Any) -> None:
        if event == "os.chdir":
            self.was_left = True


class TracebackKeeper:
    """Saves the first traceback that this process sees for each reason, if it has a cube."""

    def __init__(self, bookkeeping: Path | None) -> None:
        self._bookkeeping, self._reasons = bookkeeping, set[str]()

    def keep(self, message: str, error: BaseException) -> None:
        if self._bookkeeping is None or len(self._reasons) >= MAX_TRACEBACKS:
            return
        if (reason := tracebacks.reason_of(message)) in self._reasons:
            return
        self._reasons.add(reason)
        frames = error.__traceback__
        while frames and _is_the_runners(frames.tb_frame.f_code.co_filename):
            frames = frames.tb_next
        if frames:
            text = "".join(traceback.format_exception(type(error), error, frames))
            with contextlib.suppress(OSError, RunError):  # the block's own write tells of the disk
                tracebacks.save(self._bookkeeping, message, text[-MAX_TRACEBACK_LENGTH:])


def _is_the_runners(file: str) -> bool:
    return Path(file).resolve().is_relative_to(user_modules.RUNNER)
