"""What a user's Python file depends on: the files that it reads, and the modules that it imports.

Only running the file can tell. So each run records what the file's code opens, as a compiler writes
a dependency file, and the next run checks those records. A `revision` is a random token that goes
into each job's digest. It is replaced when a recorded file has changed, but not when a record is
added. Files that the code itself wrote are ignored, unless it read them first.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from ptalike.atomic import write_text
from ptalike.config.user_code import running_file

READ, WRITTEN = "read", "written"
# A file that the code only names, or looked for in vain. It may prove to be the code's own output.
NAMED = "named"
ABSENT = "absent"
# It lies within the package, but in a clone it is `config/`, where users keep their own files.
BUNDLED_CONFIGS = f"{Path(__file__).parents[1] / 'workflow' / 'config'}{os.sep}"
FILE_NAME = re.compile(r"[^\n\0]{1,1000}\.[A-Za-z]\w{0,9}")


def revision(records: Path, file: Path) -> str:
    """The stored revision of `file` if nothing that it read has changed, and else a new one.

    `records` is the folder of all records. Nothing is written, so this is safe in a dry run.
    """
    folder = _records_of(file, records)
    with suppress(OSError, ValueError):  # records that are damaged prove nothing
        uses = [json.loads(record.read_bytes()) for record in folder.glob("*.json")]
        written = {path for kind, path, _ in uses if kind == WRITTEN}
        unchanged = all(
            _state(Path(path)) == state
            for kind, path, state in uses
            if kind == READ or path not in written
        )
        if unchanged and (stored := _stored_revision(folder)):
            return stored
    return secrets.token_hex(8)


def adopt_revision(records: Path, file: Path, revision: str) -> None:
    """Store `revision`. If it is new, delete the records of the old one."""
    folder = _records_of(file, records)
    if _stored_revision(folder) != revision:
        shutil.rmtree(folder, ignore_errors=True)
        write_text(folder / "revision", revision)


def record_reads(records: Path | None) -> None:
    """Start recording in this folder what users' Python files read. None stops the recording."""
    _recorder().start(records)


@cache
def _recorder() -> "_Recorder":
    """There is only one, since Python cannot remove an audit hook."""
    recorder = _Recorder()
    sys.addaudithook(recorder.notice)
    return recorder


def _records_of(file: Path, records: Path) -> Path:
    return records / hashlib.sha256(os.fsencode(file.absolute())).hexdigest()[:16]


def _stored_revision(folder: Path) -> str | None:
    with suppress(OSError, ValueError):
        return (folder / "revision").read_text(encoding="ascii")
    return None


def _state(path: Path) -> str:
    """A digest of a file's content, or of the names of a folder's files."""
    with suppress(OSError):
        if path.is_dir():
            names = [own.name for own in path.iterdir() if own.is_file() and own.name[0] != "."]
            return hashlib.sha256(os.fsencode("/".join(sorted(names)))).hexdigest()
        if path.is_file():
            with path.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
    return ABSENT


class _Recorder:
    """Writes each record before the file is read, so that no checkpoint is ahead of its records."""

    def __init__(self) -> None:
        self._records: Path | None = None
        self._is_busy = False
        self._seen: set[tuple[Path, str, str]] = set()
        installed = [sysconfig.get_path(key) for key in ("stdlib", "platstdlib")]
        installed += [
            *site.getsitepackages(),
            site.getusersitepackages(),
            str(Path(__file__).parents[1]),
        ]
        self._installed = tuple(os.path.join(folder, "") for folder in installed)  # noqa: PTH118

    def start(self, records: Path | None) -> None:
        self._records, self._seen = records and records.absolute(), set()

    def notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir", "exec") or self._is_busy:
            return
        if (user := running_file()) is None or self._records is None:
            return
        self._is_busy = True
        try:
            for kind, path in self._uses(event, arguments, sys._getframe(1)):
                self._record(_records_of(user, self._records), kind, path)
        finally:
            self._is_busy = False

    def _uses(
        self, event: str, arguments: tuple[Any, ...], caller: FrameType
    ) -> Iterator[tuple[str, Path]]:
        subject = "." if arguments[0] is None else arguments[0]
        if isinstance(subject, int) or self._is_library_starting(caller):
            return
        if event == "exec":
            # HDF5 and other C libraries open files unseen by Python, so names in the source count.
            source = Path(getattr(subject, "co_filename", ""))
            if source.is_absolute() and not self._is_installed(str(source)):
                for name in filter(FILE_NAME.fullmatch, _strings_in(subject)):
                    yield from ((NAMED, start / name) for start in (source.parent, Path.cwd()))
            return
        path = Path(os.fsdecode(subject)).absolute()
        if event != "open":
            # Every import lists the folders in which it looks.
            if "importlib" not in caller.f_code.co_filename:
                yield READ, path
        elif path.parent.name == "__pycache__":
            with suppress(ValueError):
                yield READ, Path(source_from_cache(str(path)))
        elif arguments[2] & (os.O_WRONLY | os.O_CREAT):
            yield WRITTEN, path
        else:
            yield READ if path.exists() else NAMED, path

    def _is_installed(self, name: str) -> bool:
        return name.startswith(self._installed) and not name.startswith(BUNDLED_CONFIGS)

    def _is_library_starting(self, frame: FrameType | None) -> bool:
        """Whether a library is being imported. What it reads then is not a dependency."""
        while frame and frame.f_globals is not running_file.__globals__:
            code = frame.f_code
            if code.co_name == "<module>" and self._is_installed(code.co_filename):
                return True
            frame = frame.f_back
        return False

    def _record(self, folder: Path, kind: str, path: Path) -> None:
        name = str(path)
        if self._is_installed(name) or name.startswith(("/proc/", "/sys/", "/dev/")):
            return
        if self._seen.isdisjoint({(folder, kind, name), (folder, WRITTEN, name)}):
            self._seen.add((folder, kind, name))
            text = json.dumps([kind, name, ABSENT if kind == WRITTEN else _state(path)])
            # Named by its content, so that jobs which run at once write the same file.
            record = f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
            if not (file := folder / record).exists():
                write_text(file, text)


def _strings_in(constant: object) -> Iterator[str]:
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, CodeType | tuple | frozenset):
        for inner in constant.co_consts if isinstance(constant, CodeType) else constant:
            yield from _strings_in(inner)
