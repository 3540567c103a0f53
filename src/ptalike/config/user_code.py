"""A user's function, given as FILE.py:FUNCTION. This is the only code that a config can run.

The file may import the modules and packages beside it. They can be imported only while its code
runs, so two folders may each have a `helpers.py`, and each load sees the latest edit.
"""

import functools
import importlib
import sys
import threading
import uuid
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ptalike.errors import InputError

MODULE_NAME = "ptalike_user_code"
# The function itself, or FILE.py:FUNCTION.
FunctionLike = str | Path | Callable[..., Any]
_lock = threading.RLock()
_running: list["_UserFile"] = []


class ExitCalled(InputError):
    """In place of SystemExit, which would end a command as if it had succeeded."""


def function_in_file(text: str | Path) -> tuple[Path, str] | None:
    """The file and the function's name; None for anything else, such as a built-in name."""
    file, _, function = str(text).rpartition(":")
    return (Path(file), function) if file.lower().endswith(".py") else None


def function_name(given: FunctionLike) -> str:
    """The name that results give a user's function. No file is read."""
    if callable(given):
        return getattr(given, "__name__", type(given).__name__).strip("<>")
    return str(given).rpartition(":")[2]


def load_function(file: Path, name: str) -> Callable[..., Any]:
    """Run the file, and give its function `name` with the same signature."""
    try:
        source = file.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None
    user = _UserFile(file.expanduser().absolute())
    module = user.modules[MODULE_NAME] = ModuleType(MODULE_NAME)
    module.__file__ = str(user.path)
    importlib.invalidate_caches()
    try:
        user.run(exec, compile(source, user.path, "exec"), vars(module))
    except ExitCalled:
        raise
    except Exception as error:
        raise InputError(f"{file}: running it raised {type(error).__name__}: {error}") from None
    if not callable(function := getattr(module, name, None)):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == MODULE_NAME]
        raise InputError(f"{file}: has no function {name!r}; it defines {', '.join(own) or 'none'}")
    return _UserFunction(user, name, function)


def running_file() -> Path | None:
    """The user's file whose code is running now, if any."""
    return _running[-1].path if _running else None


class _UserFile:
    """Runs one file's code, and is the import finder for its folder meanwhile."""

    def __init__(self, path: Path) -> None:
        self.path, self.modules = path, dict[str, ModuleType]()
        self._found: set[str] = set()

    def run(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        with _lock:
            shadowed = {name: sys.modules[name] for name in self.modules if name in sys.modules}
            sys.modules.update(self.modules)
            sys.meta_path.insert(0, self)
            _running.append(self)
            try:
                return function(*args, **kwargs)
            except SystemExit as error:
                raise ExitCalled(f"{self.path}: it called sys.exit({error.code!r})") from None
            finally:
                _running.pop()
                sys.meta_path.remove(self)
                names = [name for name in {*self.modules, *self._found} if name in sys.modules]
                self.modules = {name: sys.modules.pop(name) for name in names}
                sys.modules.update(shadowed)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top, folder = name.partition(".")[0], self.path.parent
        if top in sys.stdlib_module_names or (path is not None and top not in self._found):
            return None
        spec = PathFinder.find_spec(name, [str(folder), *sys.path] if path is None else path)
        if spec is None:
            return None
        places = list(spec.submodule_search_locations or ())
        is_beside = str(folder / top) in places or Path(spec.origin or "/").parent == folder
        if path is None and not is_beside:
            return None
        if places:  # a namespace package would look for itself again, along sys.path alone
            spec.submodule_search_locations = places
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path)
        self._found.add(name)
        return spec


class _SourceLoader(SourceFileLoader):
    """Never uses cached bytecode, which misses an edit of the same size within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _UserFunction:
    def __init__(self, user: _UserFile, name: str, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function, updated=())
        self._user, self._function = user, function
        self._origin = user.path, name, uuid.uuid4()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._user.run(self._function, *args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, self._origin


@functools.lru_cache(maxsize=32)
def _unpickled(file: Path, name: str, load: uuid.UUID) -> Callable[..., Any]:
    """A pool's worker gets the function with each task, and runs its file only once."""
    return load_function(file, name)
