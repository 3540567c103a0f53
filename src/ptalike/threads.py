"""One BLAS thread, unless the user has asked for more.

Most matrices here are small, and NumPy and SciPy each bring a pool of threads that spin against the
other's. One thread is faster, and rounds as the workflow's jobs do.
"""

import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def default_to_one_thread() -> None:
    """For a whole program, before it loads NumPy."""
    os.environ.setdefault(THREAD_VARIABLES[0], "1")


def on_one_thread(work: Callable[P, T]) -> Callable[P, T]:
    """For one call within the user's program."""

    @wraps(work)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(None if os.environ.keys() & THREAD_VARIABLES else 1):
            return work(*args, **kwargs)

    return wrapper
