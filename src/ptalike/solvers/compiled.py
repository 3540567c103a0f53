"""Compilation with numba, and SciPy's LAPACK for compiled code. It is slow to import.

Each routine takes the addresses of its arguments, as Fortran does. Linking by name, where a
function pointer would also work, lets numba cache the compiled code.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.extending import get_cython_function_address

# These let sums be vectorised, and keep NaN and infinity as they are.
ARITHMETIC = {"reassoc", "contract", "nsz"}


def compiled(function: Callable[..., Any]) -> Any:
    """numba's cache watches one file only, so compiled functions call none from another file."""
    try:
        return numba.njit(function, cache=True, fastmath=ARITHMETIC, error_model="numpy")
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, fastmath=ARITHMETIC, error_model="numpy")


def _linked(module: str, name: str, signature: Any) -> Any:
    binding.add_symbol(f"ptalike_{name}", get_cython_function_address(module, name))
    return numba.types.ExternalFunction(f"ptalike_{name}", signature)


def _routine(library: str, name: str, n_arguments: int) -> Any:
    signature = numba.types.void(*[numba.types.uintp] * n_arguments)
    return _linked(f"scipy.linalg.cython_{library}", name, signature)


dgemm = _routine("blas", "dgemm", 13)
dsyrk = _routine("blas", "dsyrk", 10)
dtrsm = _routine("blas", "dtrsm", 11)
dpotrf = _routine("lapack", "dpotrf", 5)
# The inverse of the normal distribution function. Cython's second argument is unused.
ndtri = _linked("scipy.special.cython_special", "ndtri", numba.float64(numba.float64, numba.intc))

# Constant arguments. One further than a letter's address is the next letter's.
LOWER_NORMAL_TRANSPOSED = np.frombuffer(b"LNT", dtype=np.uint8).copy()
ONE_ZERO = np.array([1.0, 0.0])
