"""Which files and modules are the user's own, and which of them a model can reach."""

import functools
import sys
import sysconfig
import time
from collections.abc import Iterable, Mapping
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from sweep.models import bytecode

Modules = Mapping[str, ModuleType]

RUNNER = Path(__file__).resolve().parents[1]
_OURS = (RUNNER, RUNNER.with_name("engine"))
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_STARTUP_SECONDS = 0.02


def is_ours(path: Path) -> bool:
    return any(map(path.is_relative_to, _OURS))


@functools.lru_cache(maxsize=2**14)
def is_installed(file: str) -> bool:
    """Whether a file is of Python, of an installed library, or of this package."""
    if (
        "/site-packages" in file
        or "/dist-packages" in file
        or file.startswith(f"{_STANDARD_LIBRARY}/")
    ):
        return True
    path = Path(file).resolve()
    return path.is_relative_to(_STANDARD_LIBRARY) or is_ours(path)


def namespace(module: object) -> dict[str, Any]:
    """A module's names, without waking one that loads lazily."""
    is_module = issubclass(type(module), ModuleType)  # `isinstance` would believe a proxy
    return object.__getattribute__(module, "__dict__") if is_module else {}


def file_of(module: object) -> str | None:
    file = namespace(module).get("__file__")
    return file if isinstance(file, str) else None


def is_users(module: object) -> bool:
    try:
        place = file_of(module) or next(iter(namespace(module).get("__path__") or ()), None)
    except (KeyError, TypeError):  # a namespace package whose parent is gone
        return False
    return isinstance(place, str) and not is_installed(place)


def main_script() -> str | None:
    file = file_of(sys.modules["__main__"])
    return str(Path(file).resolve()) if file and not is_installed(file) else None


def imported() -> dict[str, ModuleType]:
    """The user's modules in this process that can be imported again.

    That leaves out the running script, and any package with compiled extensions.
    """
    main = sys.modules["__main__"]
    found = {k: v for k, v in sys.modules.copy().items() if v is not main and is_users(v)}
    suffixes = tuple(EXTENSION_SUFFIXES)
    compiled = {package(k) for k, v in found.items() if (file_of(v) or "").endswith(suffixes)}
    return {name: module for name, module in found.items() if package(name) not in compiled}


def package(name: str) -> str:
    return name.partition(".")[0]


def reached(names: Iterable[str], modules: Modules) -> dict[str, ModuleType]:
    """Those of `modules` that are named, and all that they import or refer to."""
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) in found:
            continue
        found.add(name)
        waiting.append(name.rpartition(".")[0])
        if module := modules.get(name):
            code, home = code_of(file_of(module)), namespace(module).get("__package__") or ""
            waiting += bytecode.imported_names(code, home, modules) if code else ()
            waiting += _homes(name, module)
    return {name: module for name, module in modules.items() if name in found}


def _homes(name: str, module: ModuleType) -> Iterable[str]:
    """The modules that a module's values come from. A package does not use all its submodules."""
    for key, value in namespace(module).items():
        if isinstance(value, ModuleType):
            if (home := namespace(value).get("__name__", "")) != f"{name}.{key}":
                yield home
        else:
            yield type(value).__module__


def code_of(file: str | None) -> CodeType | None:
    try:
        return _compiled(Path(file).read_bytes(), file) if file else None
    except (OSError, SyntaxError, ValueError):
        return None


@functools.lru_cache(maxsize=256)
def _compiled(source: bytes, file: str) -> CodeType:
    return compile(source, file, "exec", dont_inherit=True)


def may_be_stale(module: ModuleType) -> bool:
    """Whether its file has changed since this process began, and so perhaps since its import."""
    file = file_of(module)
    try:
        return file is not None and Path(file).stat().st_mtime > process_start()
    except OSError:
        return True


@functools.cache
def process_start() -> float:
    """When this process was ready to import, as `time.time` tells it."""
    import psutil

    created = psutil.Process().create_time()
    if sys.platform == "linux":  # which counts from a boot time that is rounded to a second
        created += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    return created + _STARTUP_SECONDS
