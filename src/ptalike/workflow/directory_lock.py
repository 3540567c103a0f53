"""One live run in a directory. The system frees the lock however its holder dies."""

import atexit
import errno
import fcntl
import os
import secrets
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ptalike.atomic import require_writable
from ptalike.errors import InputError

STATE = Path(".ptalike")
LOCK = STATE / "lock"
# Every process of a run inherits its token, so a later run can tell which ones were left behind.
TOKEN_VARIABLE = "PTALIKE_RUN_TOKEN"


@dataclass(frozen=True)
class Claim:
    """`is_exclusive` is false where the file system has no locks. `started` is on its clock.

    `killed_run` is the token of a run that ended here without cleaning up.
    """

    is_exclusive: bool
    killed_run: str
    started: float


@cache
def claim_directory() -> Claim:
    """Hold the working directory until this process ends."""
    require_writable(LOCK)
    handle = os.open(LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    is_exclusive = True
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(
                f"{Path.cwd()}: another run is working here; wait for it, or use another directory"
            ) from None
        is_exclusive = False
    killed_run = os.pread(handle, 64, 0).decode(errors="replace")
    # The token outlives repeated kills, so that no run's leftovers are forgotten.
    token = os.environ[TOKEN_VARIABLE] = killed_run or secrets.token_hex(16)
    os.pwrite(handle, token.encode(), 0)
    atexit.register(os.ftruncate, handle, 0)
    return Claim(is_exclusive, killed_run, os.fstat(handle).st_mtime)
