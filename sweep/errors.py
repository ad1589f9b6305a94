"""Errors that reach the user as one message, without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. Nothing was written or removed, and the command exits with status 2."""


class RunError(RuntimeError):
    """A run could not go on. Its cube can be resumed, and the command exits with status 1."""


class LeaseLost(RunError):
    """The cube is no longer this driver's, and may be another's."""


def unknown(what: str, name: object, known: Iterable[object], where: str = "") -> InputError:
    """The refusal of a name, with the nearest known ones, or else a list of them."""
    names = [str(each) for each in known]
    by_folded = {each.casefold(): each for each in names}
    nearest = [
        by_folded[each] for each in difflib.get_close_matches(str(name).casefold(), by_folded)
    ]
    message = f"unknown {what} {name!r}{f' in {where}' if where else ''}."
    if nearest:
        return InputError(f"{message} Did you mean {' or '.join(map(repr, nearest))}?")
    return InputError(f"{message} Choose from: {listing(names, 20)}." if names else message)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
