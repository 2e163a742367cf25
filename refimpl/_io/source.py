"""From a file's name to its bytes, and from those to text."""

import codecs
import re
import sys
import warnings
from pathlib import Path

from refimpl._core import limits
from refimpl._core.errors import InputError

MOST_BYTES = 1 << 31

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_NOT_TEXT = re.compile(r"[\x00-\x06\x0e-\x19]")


def display_name(source: str) -> str:
    return "standard input" if source == "-" else source


def require_room(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} holds more than 2 GB when unpacked, which is the limit")


def read_bytes(source: str) -> bytes:
    try:
        if source == "-":
            return sys.stdin.buffer.read()
        require_room(Path(source).stat().st_size, source)
        return Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None


def _evident_encoding(data: bytes) -> str | None:
    """By its mark; or UTF-16 without one, where most characters are half a zero byte."""
    head = data[:400].rstrip(b"\0")
    marked = (codec for mark, codec in _MARKS if data.startswith(mark))
    halves = {"utf-16-be": head[::2].count(0), "utf-16-le": head[1::2].count(0)}
    return next(marked, None) or next((c for c, n in halves.items() if 4 * n > len(head)), None)


def decode(data: bytes, name: str, encoding: str | None) -> str:
    is_marked = data.startswith(tuple(mark for mark, _ in _MARKS))
    chosen = encoding if encoding and not is_marked else _evident_encoding(data)
    try:
        text, bad_line = data.decode(chosen or "utf-8"), None
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        bad_line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        if encoding or is_marked:
            raise InputError(f"{name}, line {bad_line}: not valid {chosen}") from None
        # Numbers are the same in every such code page, so only labels can come out wrong.
        text = data.decode("cp1252", errors="replace")
    text = text.translate(_INVISIBLE).rstrip("\0\r\n")
    if "\0" in text or _NOT_TEXT.search(text, 0, 4000):
        raise InputError(f"{name} is a binary file of a kind that is not read; save it as CSV")
    if bad_line:
        warnings.warn(
            f"{name}, line {bad_line}: not UTF-8, so read as Windows-1252; "
            "give --encoding if labels look wrong",
            stacklevel=2,
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _require_short_lines(text, name)
    return text


def _require_short_lines(text: str, name: str) -> None:
    start, most = 0, limits.LINE_CHARACTERS
    while len(text) - start > most:
        if (end := text.rfind("\n", start, start + most + 1)) < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(f"{name}, line {line} has over {most} characters, which is the limit")
        start = end + 1


def require_rows(rows: int, name: str) -> None:
    if rows > int(limits.SAMPLE_ROWS.most):
        raise InputError(f"{name} has {rows} rows, and the limit is {limits.SAMPLE_ROWS.most}")
