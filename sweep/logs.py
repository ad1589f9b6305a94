"""What `--verbose` shows, and the times in the logs of batch jobs."""

import contextlib
import io
import os
import time
from collections.abc import Iterator
from typing import TextIO

from sweep.display import say

VERBOSE_VARIABLE = "SWEEP_VERBOSE"  # in the environment, so that workers and jobs inherit it


def is_verbose() -> bool:
    return bool(os.environ.get(VERBOSE_VARIABLE))


@contextlib.contextmanager
def verbosity(verbose: bool) -> Iterator[None]:
    turns_on = verbose and not is_verbose()
    if turns_on:
        os.environ[VERBOSE_VARIABLE] = "1"
    try:
        yield
    finally:
        if turns_on:
            del os.environ[VERBOSE_VARIABLE]


def debug(message: str) -> None:
    if is_verbose():
        say(message)


class TimedLines(io.TextIOBase):
    """A stream that puts the local time before each line, and leaves out empty lines."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._unfinished = stream, ""

    def write(self, text: str) -> int:
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        stamp = time.strftime("%Y-%m-%d %H:%M:%S")
        self._stream.write("".join(f"{stamp}  {line}\n" for line in lines if line))
        self._stream.flush()
        return len(text)

    def fileno(self) -> int:
        return self._stream.fileno()


@contextlib.contextmanager
def timed_lines(stream: TextIO) -> Iterator[None]:
    """Send all that Python prints to `stream`, as lines with times."""
    timed: TextIO = TimedLines(stream)  # type: ignore[assignment]
    with contextlib.redirect_stdout(timed), contextlib.redirect_stderr(timed):
        yield
