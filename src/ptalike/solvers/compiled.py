"""Compilation with numba, and SciPy's LAPACK for compiled code. It is slow to import.

Each routine takes the addresses of its arguments, as Fortran does. Linking by name, where a
function pointer would also work, lets numba cache the compiled code.
"""

import importlib
import re
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core.dispatcher import Dispatcher
from numba.core.typing import Signature
from numba.extending import get_cython_function_address

from ptalike.compile_cache import compile_cached
from ptalike.errors import InputError

# These let sums be vectorised, and keep NaN and infinity as they are.
ARITHMETIC = {"reassoc", "contract", "nsz"}
C_TYPES = {"c": "char", "i": "(int|int32_t)", "d": r"(double|\w+_d)"}


def compiled(function: Callable[..., object]) -> Dispatcher:
    """numba's cache watches one file only, so compiled functions call none from another file."""
    return compile_cached(function, fastmath=ARITHMETIC, error_model="numpy")


def _linked(module: str, name: str, signature: Signature) -> Any:
    binding.add_symbol(f"ptalike_{name}", get_cython_function_address(module, name))
    return numba.types.ExternalFunction(f"ptalike_{name}", signature)


def _routine(library: str, name: str, arguments: str) -> Any:
    """`arguments` has a letter for each: c for a character, i for a C int, d for a double."""
    module = f"scipy.linalg.cython_{library}"
    # Cython names each capsule by its C signature. SciPy can be built with 64-bit integers.
    declared = repr(importlib.import_module(module).__pyx_capi__[name]).split('"')[1]
    expected = ", ".join(rf"{C_TYPES[letter]} \*" for letter in arguments)
    if not re.fullmatch(rf"void \({expected}\)", declared):
        raise InputError(
            f"ptalike calls BLAS and LAPACK with 32-bit integers, but this SciPy's {name} is "
            f"{declared}; install a SciPy with the usual (LP64) interface, such as PyPI's"
        )
    return _linked(module, name, numba.types.void(*[numba.types.uintp] * len(arguments)))


dgemm = _routine("blas", "dgemm", "cciiiddididdi")
dsyrk = _routine("blas", "dsyrk", "cciiddiddi")
dtrsm = _routine("blas", "dtrsm", "cccciiddidi")
dpotrf = _routine("lapack", "dpotrf", "cidii")
# The inverse of the normal distribution function. Cython's second argument is unused.
ndtri = _linked("scipy.special.cython_special", "ndtri", numba.float64(numba.float64, numba.intc))

# Constant arguments. One further than a letter's address is the next letter's.
LOWER_NORMAL_TRANSPOSED = np.frombuffer(b"LNT", dtype=np.uint8).copy()
ONE_ZERO = np.array([1.0, 0.0])
