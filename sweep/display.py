"""Text for people: messages, durations, sizes and aligned tables."""

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence


def say(message: str) -> None:
    """Write to stderr. A closed terminal or a full log never ends a run."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning as one line, without the place in the code that gave it."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        yield


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{_three_digits(seconds / length)} {unit}"
    if seconds >= 1:
        return f"{_three_digits(seconds)} s"
    return f"{_three_digits(seconds * 1e3)} ms"


def byte_size(count: float) -> str:
    for unit, size in (("PB", 1e15), ("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            return f"{_three_digits(count / size)} {unit}"
    return f"{count:.0f} bytes"


def _three_digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table with text set to the left and rounded numbers to the right."""
    body = list(rows)
    columns = []
    for index, title in enumerate(header):
        values = [row[index] for row in body]
        cells = [title, *map(_cell, values)]
        pad = str.ljust if any(isinstance(value, str) for value in values) else str.rjust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)
