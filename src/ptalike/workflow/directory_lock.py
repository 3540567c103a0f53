"""One live run in a directory.

`flock` guards it, and the system frees that however its holder dies. But some shared file systems
lock within one machine only, or not at all. So the holder also keeps rewriting the lock file with
its token, its machine and a count, and a run on another machine watches whether that goes on.
"""

import atexit
import errno
import fcntl
import os
import secrets
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from ptalike.atomic import require_writable
from ptalike.errors import BAD_INPUT, ERROR_PREFIX, InputError

STATE = Path(".ptalike")
LOCK = STATE / "lock"
# Every process of a run inherits its token, so a later run can tell which ones were left behind.
TOKEN_VARIABLE = "PTALIKE_RUN_TOKEN"
HEARTBEAT_SECONDS = 3.0
MISSED_HEARTBEATS = 10
RECORD_BYTES = 512


class Claim:
    """This process's hold on the working directory.

    `was_killed` says that an earlier run left its token here. That token is kept, through any
    number of kills and failures, until what it left behind has been cleared up.
    """

    def __init__(self) -> None:
        require_writable(LOCK)
        self._path = LOCK.absolute()
        self._handle = os.open(LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        has_flock = self._take_flock()
        token, host, *_ = [*self._read(), "", ""]
        if token and (host not in ("", socket.gethostname()) or not has_flock):
            self._require_silence(host)
        self.was_killed = bool(token)
        self.token = os.environ[TOKEN_VARIABLE] = token or secrets.token_hex(16)
        self._holder = [self.token, socket.gethostname(), str(os.getpid())]
        self._write(0)
        self.started = os.fstat(self._handle).st_mtime  # on the file system's clock
        self._ended = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()
        atexit.register(self._release)

    def _take_flock(self) -> bool:
        try:
            fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise _taken() from None
            return False
        return True

    def _require_silence(self, host: str) -> None:
        print(f"Checking whether the run started on {host} is alive.", file=sys.stderr)
        first = self._read()
        for _ in range(MISSED_HEARTBEATS):
            time.sleep(HEARTBEAT_SECONDS)
            if self._read() != first:
                raise _taken(f", from {host}")

    def _read(self) -> list[str]:
        # Opening the file anew makes NFS fetch another machine's writes.
        return self._path.read_text(errors="replace").split()

    def _write(self, count: int) -> None:
        os.pwrite(
            self._handle, " ".join([*self._holder, str(count)]).ljust(RECORD_BYTES).encode(), 0
        )
        os.fsync(self._handle)

    def _beat(self) -> None:
        count = 0
        while not self._ended.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):  # a job will report a file system that has failed
                if self._read()[:3] != self._holder:
                    # This run was suspended and taken for dead, or two began at once. Stop with
                    # no clearing up, which would delete the other run's files.
                    print(f"{ERROR_PREFIX}another run has taken over here", file=sys.stderr)
                    os._exit(BAD_INPUT)
                self._write(count := count + 1)

    def _release(self) -> None:
        self._ended.set()
        self._heart.join()
        if not self.was_killed:
            os.ftruncate(self._handle, 0)


def _taken(origin: str = "") -> InputError:
    return InputError(
        f"{Path.cwd()}: another run is working here{origin}; wait for it, or use another directory"
    )


@cache
def claim_directory() -> Claim:
    """Hold the working directory until this process ends."""
    return Claim()
