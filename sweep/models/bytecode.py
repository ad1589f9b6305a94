"""What compiled Python code names: the globals that it reads and changes, and its imports."""

import contextlib
import dis
from collections.abc import Iterable, Iterator
from importlib.util import resolve_name
from types import CodeType

_MUTATORS = frozenset({"add", "append", "clear", "extend", "insert", "setdefault", "update"})


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function, class and comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def global_names(code: CodeType) -> list[str]:
    instructions = (each for inner in nested(code) for each in dis.get_instructions(inner))
    return sorted(
        {each.argval for each in instructions if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    )


def changed_names(code: CodeType) -> set[str]:
    """The globals and enclosed variables that this code assigns to, or changes in place."""
    changed, loaded_at, previous = set(), dict[object, str](), None
    for each in dis.get_instructions(code):
        # `table[key] = value` starts where `table` does, however long the key.
        start = each.positions and (each.positions.lineno, each.positions.col_offset)
        if each.opname == "STORE_GLOBAL" or (
            each.opname == "STORE_DEREF" and each.argval in code.co_freevars
        ):
            changed.add(each.argval)
        elif each.opname in ("STORE_SUBSCR", "STORE_ATTR") and start in loaded_at:
            changed.add(loaded_at[start])
        elif each.opname in ("LOAD_ATTR", "LOAD_METHOD") and previous and each.argval in _MUTATORS:
            changed.add(previous)
        is_outer = each.opname == "LOAD_DEREF" and each.argval in code.co_freevars
        previous = each.argval if each.opname == "LOAD_GLOBAL" or is_outer else None
        if previous:
            loaded_at[start] = previous
    return changed


def called(names: Iterable[str], modules: Iterable[CodeType]) -> list[CodeType]:
    """The functions and methods of `modules` that have these names, and all that those name."""
    by_name: dict[str, list[CodeType]] = {}
    for code in (each for module in modules for each in nested(module)):
        by_name.setdefault(code.co_name, []).append(code)
    found, waiting = list[CodeType](), [*names, "__call__"]
    while waiting:
        for code in (each for outer in by_name.pop(waiting.pop(), ()) for each in nested(outer)):
            found.append(code)
            waiting += code.co_names
    return found


def imported_names(code: CodeType, package: str, known: Iterable[str]) -> Iterator[str]:
    """What the code imports, and those `known` modules that it may give to `import_module`."""
    for inner in nested(code):
        instructions = [e for e in dis.get_instructions(inner) if e.opname != "EXTENDED_ARG"]
        for level, members, each in zip(
            instructions, instructions[1:], instructions[2:], strict=False
        ):
            if each.opname == "IMPORT_NAME":
                with contextlib.suppress(ImportError):
                    name = resolve_name("." * level.argval + each.argval, package)
                    yield from (name, *(f"{name}.{member}" for member in members.argval or ()))
        if {"import_module", "__import__"} & set(inner.co_names):
            texts = tuple(each for each in inner.co_consts if isinstance(each, str) and each)
            yield from (name for name in known if name.startswith(texts))
