"""Job files and cluster profiles."""

import re
import tomllib
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.files.input_file import MEGABYTE
from sweep.files.text import read_text

TOML_LIMIT = 2 * MEGABYTE
MAX_DEPTH = 50  # of lists and tables

# What a line that does not parse may show, and the advice for it. The first match is given.
_HINTS = {
    "[\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb]": 'Use straight quotes ("), not curly.',
    "[\u00a0\u202f\u200b]": "It holds a non-breaking or invisible space: type a plain one.",
    r"=\s*[\u2212\u2013]": "Write a minus sign as a plain hyphen (-).",
    r"=\s*[-+]?\d+,\d": "Write a decimal point, not a comma (0.5), and a list as [1, 2].",
    r"\[.*\d(;|,0\d)": "Separate a list with commas and write decimal points: [0.5, 1.5].",
    r'"[^"]*\\': "Write a Windows path with forward slashes, or in single quotes.",
    r"[=\[,]\s*[-+]?\.\d|\d\.\s*(,|\]|$)": "Write a digit on each side of a decimal point (0.5).",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false|inf|nan)\d*[^\W\d]": 'Put text in quotes: name = "text".',
    r"^\s*[\w-]+\s*:": "Write name = value, with an equals sign.",
    r"^[^=\[\]#\"']+$": "Start a title or a comment with #.",
}
_STRING_OR_COMMENT = re.compile(
    r'''"""[\s\S]*?"""|'{3}[\s\S]*?'{3}|"(?:\\.|[^"\\])*"|'[^']*'|#.*'''
)
_LIST_OF_NUMBERS = re.compile(r"\[([-+\d,\s]+)\]")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, TOML_LIMIT)
    try:
        tables = tomllib.loads(text)
        _check_depth(tables, MAX_DEPTH)
    except tomllib.TOMLDecodeError as error:
        raise _refusal(path, text, str(error)) from None
    except RecursionError:
        raise InputError(f"{path} nests its lists or tables too deeply.") from None
    except ValueError:
        raise InputError(f"{path} holds a whole number with too many digits.") from None
    _refuse_decimal_commas(path, text)
    return tables


def _check_depth(value: Any, levels: int) -> None:
    """Dotted keys nest tables to any depth without recursion in the parser."""
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, levels - 1)


def _refuse_decimal_commas(path: Path, text: str) -> None:
    """`[1,5, 2,5]` is valid TOML for four whole numbers, and was surely meant as two."""
    bare = _STRING_OR_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    for match in _LIST_OF_NUMBERS.finditer(bare):
        items = re.split(r",\s+", match[1].strip().rstrip(","))
        if len(items) > 1 and max(item.count(",") for item in items) == 1:
            line = bare.count("\n", 0, match.start()) + 1
            raise InputError(
                f"{path}, line {line}: the list [{', '.join(items)[:100]}] is ambiguous. Write a "
                "decimal point, not a comma, or put a space after each comma that parts numbers."
            )


def _refusal(path: Path, text: str, error: str) -> InputError:
    lines = text.rstrip().split("\n")
    cause, _, place = error.partition(" (at ")
    stated = re.match(r"line (\d+)", place)
    number = min(int(stated[1]), len(lines)) if stated else len(lines)
    line = lines[number - 1]
    message = f"{path}, line {number}: not valid TOML: {cause}.\n    {line.strip()[:200]}"
    hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line[:1000])), None)
    if cause.startswith("Cannot"):
        hint = "A key or a table may be given only once."
    return InputError(f"{message}\n{hint}" if hint else message)
