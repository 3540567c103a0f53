"""The one place where text files are decoded, and where their numbers are spelled."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.readers.limits import MAX_TEXT_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PICKLE_OPENINGS = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
PICKLE_ADVICE = (
    "pickles are never opened, because they can run code; load it yourself and pass the objects "
    "to read_array, or save it with enterprise's to_feather"
)
COPIES_WHILE_DECODING = 4
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
COMMENT_START = re.compile(r"#|//|^\s*C\s")
UNDECODED = re.compile("[\udc80-\udcff]")
# What word processors and web pages put in place of the plain character.
LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 or UTF-32, with every line ending made a newline."""
    path = Path(path)
    size = file_size(path)
    if size > max_bytes:
        raise InputError(
            f"{path}: its {size / 2**20:.0f} MiB is over the limit of {max_bytes / 2**20:.0f} MiB "
            "for a file of this kind; split it"
        )
    require_memory(COPIES_WHILE_DECODING * size, f"{path}: reading it", "split the file")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    if raw.startswith(PICKLE_OPENINGS):
        raise InputError(f"{path}: {PICKLE_ADVICE}")
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"{path}: it is cut short, or is not valid {encoding.upper()}") from None
    if "\0" in text:
        raise InputError(f"{path}: it is a binary file, where text was expected")
    text = re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text
    text = text.removesuffix("\x1a")
    if not text.isascii():
        text = _without_undecoded_bytes(text, path)
        for lookalike, plain in LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    return text


def file_size(path: Path) -> int:
    """The size of a regular file. Anything else, which might never end, is refused."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise InputError(f"{path}: it is {kind}, where a file was expected")
    return status.st_size


def parse_number(text: str) -> float | None:
    """A decimal number, Fortran's D exponent allowed; None for anything else, NaN included."""
    text = text.strip()
    return float(plain_exponent(text)) if NUMBER.fullmatch(text) else None


def plain_exponent(word: str) -> str:
    """`word` with a Fortran exponent respelled and every digit kept."""
    return word.replace("D", "e").replace("d", "e") if NUMBER.fullmatch(word) else word


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError that does not name it yet."""
    try:
        yield
    except InputError as error:
        if str(place) in str(error):
            raise
        raise InputError(f"{place}: {error}") from None


def _encoding(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # These files are nearly all ASCII, so in UTF-16 every other byte is zero.
    even, odd = raw[:4096:2], raw[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return "utf-8"


def _without_undecoded_bytes(text: str, path: Path) -> str:
    """A legacy code page cannot be told from another, so it may appear only in comments."""
    if not UNDECODED.search(text):
        return text
    for number, line in enumerate(text.split("\n"), 1):
        found = UNDECODED.search(line)
        if found and not COMMENT_START.search(line[: found.start()]):
            raise InputError(
                f"{path}, line {number}: byte {ord(found.group()) - 0xDC00:#x} is not UTF-8; "
                "save the file as UTF-8"
            )
    return UNDECODED.sub("\ufffd", text)
