"""How the binary's inner loops are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.dispatcher import Dispatcher

from ptalike.compile_cache import compile_cached
from ptalike.inference.mcmc import acceptance
from ptalike.model import antenna, binary

OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy"}
# These are called by compiled code alone, and allocate nothing. Their wrappers would take seconds
# to compile, and counting references to their arrays would cost more than their arithmetic.
INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
compiled = njit(**INNER, **OPTIONS)
inlined = njit(forceinline=True, **INNER, **OPTIONS)


def cached(function: Callable[..., object]) -> Dispatcher:
    """Compile once and keep the result on disk, for Python to call.

    numba would miss a change to a function in another file, so the name carries their digest.
    """
    inner = [Path(str(module.__file__)) for module in (acceptance, antenna, binary)]
    inner += [Path(__file__).with_name(f"{name}.py") for name in ("prior", "tables", "kernel")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inner)).hexdigest()
    function.__qualname__ += f"_{digest[:12]}"
    return compile_cached(function, **OPTIONS)
