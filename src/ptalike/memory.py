"""Refuse work that cannot fit in memory, before it starts."""

import resource
from contextlib import suppress
from pathlib import Path

import psutil

from ptalike.errors import InputError

CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def memory_limit() -> int:
    """Bytes this process may use: the least of the machine, its container and `ulimit -v`."""
    limits = [psutil.virtual_memory().total]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    with suppress(OSError, ValueError):  # no container, or its limit reads "max"
        limits.append(int(CONTAINER_LIMIT.read_text()))
    return min(limits)


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    limit = memory_limit()
    if n_bytes > limit:
        raise InputError(
            f"{what} needs about {n_bytes / 1e9:.3g} GB of memory, and {limit / 1e9:.3g} GB "
            f"is available; {advice}"
        )
