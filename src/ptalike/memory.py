"""Refuse work that cannot fit in memory, before it starts."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from ptalike.errors import InputError

MEMBERSHIP = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def memory_limit() -> int:
    """Bytes this process may use: the least of the machine, its cgroups and `ulimit -v`."""
    limits = [psutil.virtual_memory().total]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    for file in _existing_limit_files(MEMBERSHIP, CGROUPS):
        with suppress(OSError, ValueError):  # this level reads "max"
            limits.append(int(file.read_text()))
    return min(limits)


@cache
def _existing_limit_files(membership: Path, cgroups: Path) -> list[Path]:
    return [file for file in _cgroup_limit_files(membership, cgroups) if os.access(file, os.R_OK)]


def _cgroup_limit_files(membership: Path, cgroups: Path) -> Iterator[Path]:
    """Those of this process's own group, and of each above it: SLURM limits the job's level."""
    for line in membership.read_text().splitlines() if membership.exists() else ():
        _, controllers, group = line.split(":", 2)
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            if not controllers:  # version 2
                yield cgroups / level / "memory.max"
            elif "memory" in controllers.split(","):
                yield cgroups / controllers / level / "memory.limit_in_bytes"


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    limit = memory_limit()
    if n_bytes > limit:
        raise InputError(
            f"{what} needs about {n_bytes / 1e9:.3g} GB of memory, and {limit / 1e9:.3g} GB "
            f"is available; {advice}"
        )
