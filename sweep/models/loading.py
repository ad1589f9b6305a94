"""Importing the user's modules from source that is held in memory.

So an edit during a run reaches none of its workers. It also bypasses Python's bytecode cache,
which misses an edit of the same length within a second.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from engine.sources import user_cache
from sweep.models import fingerprints, user_modules

IMPORT_EVENT = "sweep.import"  # for audit hooks, with the module's name, its file and its source

_under_way: list[tuple[str, bool]] = []  # each file being imported, and whether it is the script


class _ScriptReachedSweep(BaseException):
    pass


def is_importing() -> bool:
    return bool(_under_way)


def end_import_of_script(model_file: Callable[[], str | None]) -> None:
    """Let a script that has no `__main__` guard be the model of its own sweep.

    Importing it would start the sweep again, so the import ends at the call that would.
    `model_file` gives the file of that call's model.
    """
    if _under_way:
        file, is_script = _under_way[-1]
        if is_script or os.path.realpath(file) == os.path.realpath(model_file() or ""):
            raise _ScriptReachedSweep


class Importer:
    """Imports the user's modules from `sources`, to which it adds each other file that it reads."""

    def __init__(self, sources: dict[str, bytes] | None = None, script: str | None = None) -> None:
        self.sources = dict(sources or {})  # by real path
        self.modules: dict[str, ModuleType] = {}  # those that were imported while `active`
        self._script = script  # the file that the caller is running

    def install(self) -> None:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        invalidate_caches()

    @contextlib.contextmanager
    def active(self, hidden: Iterable[str], folders: Sequence[str] = ()) -> Iterator[None]:
        """Import for a while as if the `hidden` modules never had been, and from `folders` first.

        Afterwards the process has its own modules, search path and working folder again.
        """
        outer = {k: sys.modules.pop(k) for k in {*hidden, *self.modules} if k in sys.modules}
        before, search_path, working_folder = set(sys.modules), list(sys.path), Path.cwd()
        _register(self.modules)
        sys.path[:0] = folders
        self.install()
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            sys.path[:] = search_path
            os.chdir(working_folder)
            if len(sys.modules) > len(before) + len(self.modules):
                self.modules |= {
                    k: v for k, v in user_modules.imported().items() if k not in before
                }
            _unregister(self.modules)
            sys.modules.update(outer)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        is_source = spec is not None and type(spec.loader) is SourceFileLoader
        if spec and is_source and spec.origin and not user_modules.is_installed(spec.origin):
            spec.loader = self.loader(name, spec.origin)
        return spec

    def loader(self, name: str, file: str) -> "SourceLoader":
        if (real := os.path.realpath(file)) not in self.sources:
            self.sources[real] = Path(file).read_bytes()
        return SourceLoader(name, file, self.sources[real], real == self._script)

    def is_current(self) -> bool:
        return all(_on_disk(file) == source for file, source in self.sources.items())


class SourceLoader(SourceFileLoader):
    def __init__(self, name: str, file: str, source: bytes, is_script: bool) -> None:
        super().__init__(name, file)
        self.source, self._is_script = source, is_script

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.source, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        sys.audit(IMPORT_EVENT, self.name, self.path, self.source)
        is_renamed = self._is_script or self.name.rpartition(".")[2] != _own_name(self.path)
        with contextlib.ExitStack() as stack:
            if is_renamed or _on_disk(self.path) != self.source:
                stack.enter_context(_private_kernel_cache(fingerprints.of_source(self.source)))
            _under_way.append((self.path, self._is_script))
            stack.callback(_under_way.pop)
            with contextlib.suppress(_ScriptReachedSweep):
                super().exec_module(module)


@contextlib.contextmanager
def _private_kernel_cache(name: str) -> Iterator[None]:
    """Keep numba's cache of a file apart, while it runs under another name or in an older version.

    numba would give those kernels to the author's own import of the file.
    """

    def move_to(folder: str) -> None:
        os.environ["NUMBA_CACHE_DIR"] = folder
        if numba := sys.modules.get("numba"):
            numba.config.CACHE_DIR = folder

    usual = os.environ.get("NUMBA_CACHE_DIR", "")
    move_to(str(Path(usual or user_cache(), f"model-{name[:16]}")))
    try:
        yield
    finally:
        move_to(usual)
        if not usual:
            del os.environ["NUMBA_CACHE_DIR"]


def _own_name(file: str) -> str:
    path = Path(file)
    return path.parent.name if path.stem == "__init__" else path.stem


def _on_disk(file: str) -> bytes | None:
    try:
        return Path(file).read_bytes()
    except OSError:
        return None


def _register(modules: user_modules.Modules) -> None:
    sys.modules.update(modules)
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent in sys.modules and parent not in modules:
            vars(sys.modules[parent]).setdefault(child, module)


def _unregister(modules: user_modules.Modules) -> None:
    """A package of the caller's own must not keep a submodule of ours."""
    for name, module in modules.items():
        sys.modules.pop(name, None)
        parent, _, child = name.rpartition(".")
        names = user_modules.namespace(sys.modules.get(parent))
        if parent not in modules and names.get(child) is module:
            del names[child]
