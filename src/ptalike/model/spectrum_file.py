"""A user's spectrum, from a Python file. This is the only code that a config can run."""

import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ptalike.errors import InputError


def read_spectrum(file: Path, name: str) -> Callable[..., Any]:
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None
    # Not by `import`, whose cached bytecode can miss an edit. Dataclasses look in sys.modules.
    module = sys.modules["ptalike_user_spectrum"] = ModuleType("ptalike_user_spectrum")
    module.__file__ = str(file)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file}: running it raised {type(error).__name__}: {error}") from None
    if not callable(function := getattr(module, name, None)):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise InputError(f"{file}: has no function {name!r}; it defines {', '.join(own) or 'none'}")
    return function
