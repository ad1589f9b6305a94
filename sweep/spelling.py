"""How a message names an option: as a flag on the command line, and as a keyword in Python."""

import contextlib
import shlex
from collections.abc import Iterator
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)


@contextlib.contextmanager
def command_line() -> Iterator[None]:
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def option(keyword: str, value: object = None) -> str:
    """`--accept-changes` or `accept_changes=True`; with no value, `--out` or `out`."""
    if not _on_command_line.get():
        shown = value if isinstance(value, bool) else str(value)
        return f"`{keyword}`" if value is None else f"`{keyword}={shown!r}`"
    flag = "--set" if keyword == "overrides" else f"--{keyword.replace('_', '-')}"
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"


def status_of(cube: object, *flags: str) -> str:
    """What to type to see a cube's status."""
    if _on_command_line.get():
        return f"`sweep status {shlex.join([str(cube), *flags])}`"
    return f"`sweep.status({str(cube)!r})`"
