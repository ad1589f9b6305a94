"""Loading a user's function from `file.py:name` or `package.module:name`."""

import contextlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from sweep.errors import InputError, unknown
from sweep.models import fingerprints

_loading: list[Path] = []
_loaded: dict[Path, tuple[str, ModuleType, set[str]]] = {}  # fingerprint, module, its imports


class _ScriptReachedSweep(BaseException):
    pass


def end_import_of_script() -> None:
    """Let a script that has no `__main__` guard name itself as the model.

    Importing it would start the sweep again, so the import ends at its first call of `sweep`.
    """
    if _loading:
        raise _ScriptReachedSweep


def locate(location: str, folder: Path) -> Path:
    """The file that holds a model. A dotted name is looked for beside the job file first."""
    if location.endswith(".py"):
        path = (folder / Path(location).expanduser()).resolve()
        if not path.is_file():
            beside = (each.name for each in path.parent.glob("*.py"))
            raise unknown("model file", path.name, beside, str(path.parent))
        return path
    for root in (folder, *map(Path, sys.path)):
        if found := fingerprints.module_file(root, location.split(".")):
            return found.resolve()
    try:  # an editable install is not on `sys.path`
        spec = importlib.util.find_spec(location)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None:
        raise InputError(f"there is no module {location!r}, either installed or in {folder}")
    return Path(spec.origin)


def load_function(reference: str, folder: Path) -> Callable[..., Any]:
    location, _, name = reference.rpartition(":")
    module = _load_module(location, folder)
    found = getattr(module, name, None)
    if found is None:
        names = (key for key, value in vars(module).items() if callable(value))
        raise unknown("function", name, names, location)
    if not callable(found):
        raise InputError(f"{reference} is not a function")
    return found


def _load_module(location: str, folder: Path) -> ModuleType:
    """Import the module, and again whenever it or a module beside it has been edited."""
    path = locate(location, folder)
    fingerprint = fingerprints.of_module(path)
    if path in _loaded and _loaded[path][0] == fingerprint:
        return _loaded[path][1]
    for _, _, imported in _loaded.values():  # another model may have a helper of the same name
        for name in imported:
            sys.modules.pop(name, None)
    _loaded.clear()
    home = path.parent if location.endswith(".py") else folder
    before = set(sys.modules)
    try:
        with _importing(path, home):
            if location.endswith(".py"):
                module = _run_file(path)
            else:
                module = importlib.import_module(location)
    except (Exception, SystemExit) as error:
        raise InputError(f"importing {location} failed: {_explain(error, home)}") from error
    own = {str(file) for file in fingerprints.local_files(path)}
    new = set(sys.modules) - before
    imported = {name for name in new if getattr(sys.modules[name], "__file__", None) in own}
    _loaded[path] = fingerprint, module, imported
    return module


@contextlib.contextmanager
def _importing(path: Path, home: Path) -> Iterator[None]:
    # Python's bytecode cache misses an edit of the same length within a second, so none is left.
    was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    importlib.invalidate_caches()
    sys.path.insert(0, str(home))
    _loading.append(path)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _loading.pop()
        sys.dont_write_bytecode = was_off
        sys.path.remove(str(home))
        if str(home) not in sys.path:  # last, for imports inside functions: it hides no library
            sys.path.append(str(home))


def _run_file(path: Path) -> ModuleType:
    module = ModuleType(f"_sweep_model_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with contextlib.suppress(_ScriptReachedSweep):
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _explain(error: BaseException, home: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).parent == home]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    hidden = ""
    if "engine" in str(error) and (home / "engine.py").exists():
        hidden = f". Rename {home / 'engine.py'}: sweep has a package of that name."
    return f"{type(error).__name__}: {error}{place}{hidden}"
