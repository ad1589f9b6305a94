"""Finding and importing a user's function that is named as `file.py:name` or `module:name`."""

import ast
import contextlib
import functools
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from sweep.errors import InputError, unknown
from sweep.models import bytecode, fingerprints, user_modules
from sweep.models.loading import Importer


class Location(NamedTuple):
    """Where a model's module lies, and how its author would import it."""

    file: str
    module: str  # its own name, or one of ours if another module has that
    folders: tuple[str, ...]  # that come first on the search path

    @classmethod
    def of(cls, location: str, folder: Path) -> "Location":
        path = locate(location, folder)
        if not location.endswith(".py"):
            return cls(str(path), location, (str(folder),))
        root = path.parent
        while (root / "__init__.py").is_file() and root != root.parent:
            root = root.parent
        parts = path.relative_to(root).with_suffix("").parts
        in_package = root != path.parent and _is_free(parts[0], root)
        if in_package and (folder != path.parent or _has_relative_import(path)):
            name = ".".join(parts).removesuffix(".__init__")
            return cls(str(path), name, (str(path.parent), str(root)))
        is_free = _is_free(path.stem, path.parent)
        name = path.stem if is_free else f"_sweep_model_{path.stem.replace('.', '_')}"
        return cls(str(path), name, (str(path.parent),))

    def load(self, importer: Importer) -> ModuleType:
        """Import the module. `importer` and `folders` must be in effect."""
        if user_modules.file_of(sys.modules.get(self.module)) == self.file:
            return sys.modules[self.module]
        if "." in self.module or Path(self.file).stem == "__init__":
            return importlib.import_module(self.module)
        loader = importer.loader(self.module, self.file)
        spec = importlib.util.spec_from_file_location(self.module, self.file, loader=loader)
        assert spec
        module = sys.modules[self.module] = importlib.util.module_from_spec(spec)
        loader.exec_module(module)
        return module

    def held_modules(self) -> dict[str, ModuleType]:
        """The modules that this process has imported already, of those that the model reaches."""
        held, names = user_modules.imported(), [self.module]
        held = {name: module for name, module in held.items() if not self.hides(name, module)}
        if not held:
            return {}
        files = {str(file) for file in fingerprints.local_files(Path(self.file))}
        names += [name for name, module in held.items() if user_modules.file_of(module) in files]
        for code in filter(None, map(user_modules.code_of, files)):
            names += bytecode.imported_names(code, "", held)
        return user_modules.reached(names, held)

    def hides(self, name: str, module: ModuleType) -> bool:
        """Whether the model has another file of this module's name beside it."""
        own = (fingerprints.module_file(Path(each), name.split(".")) for each in self.folders)
        file, theirs = next(filter(None, own), None), user_modules.file_of(module)
        return file is not None and str(file.resolve()) != os.path.realpath(theirs or "")


class NamedFunction:
    """A function that is imported in the caller's process, apart from the caller's own modules.

    Modules that the caller holds serve as they are, unless one may be older than its file.
    """

    def __init__(self, location: Location, reference: str) -> None:
        self.location, self.importer = location, Importer(script=user_modules.main_script())
        self.held = location.held_modules()
        self.is_stale = any(map(user_modules.may_be_stale, self.held.values()))
        imported = user_modules.imported()
        hidden = [name for name, module in imported.items() if location.hides(name, module)]
        packages = set(map(user_modules.package, [*hidden, *(self.held if self.is_stale else ())]))
        self._hidden = [name for name in imported if user_modules.package(name) in packages]
        self._folders = location.folders
        self._working_folder: Path | None = None  # where its import has moved to
        with self._active(), explained(reference, location):
            search_path, working_folder = set(sys.path), Path.cwd()
            module = location.load(self.importer)
            self._folders += tuple(entry for entry in sys.path if entry not in search_path)
            self._working_folder = None if Path.cwd() == working_folder else Path.cwd()
        self.function = function_in(module, reference)
        self.search_path = (*self._folders, *sys.path)
        self._modules_then = len(sys.modules)

    def callable(self) -> Callable[..., Any]:
        """The function, which finds its own modules whenever it is called."""

        @functools.wraps(self.function, updated=())
        def call(**values: Any) -> Any:
            with self._active():
                return self.function(**values)

        return call

    def is_current(self) -> bool:
        """Whether importing it again would give the same."""
        is_same = self.is_stale or not any(map(user_modules.may_be_stale, self.held.values()))
        return is_same and len(sys.modules) == self._modules_then and self.importer.is_current()

    @contextlib.contextmanager
    def _active(self) -> Iterator[None]:
        with self.importer.active(self._hidden, self._folders):
            os.chdir(self._working_folder or os.curdir)
            yield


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


def function_in(module: ModuleType, reference: str) -> Callable[..., Any]:
    location, _, name = reference.rpartition(":")
    found = getattr(module, name, None)
    if found is None:
        names = (key for key, value in vars(module).items() if callable(value))
        raise unknown("function", name, names, location)
    if not callable(found):
        raise InputError(f"{reference} is not a function")
    return found


@contextlib.contextmanager
def explained(reference: str, location: Location) -> Iterator[None]:
    """Turn an import's error into a refusal that names its line. What it prints is no result."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        reason = _explain(error, Path(location.file).parent)
        raise InputError(f"importing {reference.rpartition(':')[0]} failed: {reason}") from error


def _is_free(name: str, home: Path) -> bool:
    """Whether no module of Python, of a library or of ours has this name."""
    if "." in name or name in (*sys.stdlib_module_names, "__main__", "engine", "sweep"):
        return False
    if name in sys.modules and not user_modules.is_users(sys.modules[name]):
        return False
    libraries = [entry for entry in sys.path if user_modules.is_installed(entry)]
    other = PathFinder.find_spec(name, libraries)
    return other is None or other.origin is None or Path(other.origin).is_relative_to(home)


def _has_relative_import(path: Path) -> bool:
    with contextlib.suppress(SyntaxError, ValueError):
        nodes = ast.walk(ast.parse(path.read_bytes()))
        return any(isinstance(node, ast.ImportFrom) and node.level for node in nodes)
    return False


def _explain(error: BaseException, home: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).parent == home]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    hidden = ""
    if "engine" in str(error) and (home / "engine.py").exists():
        hidden = f". Rename {home / 'engine.py'}: sweep has a package of that name."
    return f"{type(error).__name__}: {error}{place}{hidden}"
