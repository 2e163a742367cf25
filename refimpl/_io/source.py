"""From a file's name to its bytes, and from those to text."""

import codecs
import gzip
import io
import sys
import warnings
import zlib
from pathlib import Path

from refimpl._core.errors import InputError

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_MOST_BYTES = 1 << 31


def display_name(source: str) -> str:
    return "standard input" if source == "-" else source


def read_bytes(source: str) -> bytes:
    """Unpacked, if they are gzipped."""
    name = display_name(source)
    try:
        if source != "-" and Path(source).stat().st_size > _MOST_BYTES:
            raise InputError(f"{name} is larger than 2 GB, which is the limit")
        data = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while unpacked.write(file.read(1 << 24)):
                if unpacked.tell() > _MOST_BYTES:
                    raise InputError(f"{name} unpacks to more than 2 GB, which is the limit")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged .gz file ({error})") from None
    return unpacked.getvalue()


def decode(data: bytes, name: str, encoding: str | None) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file; save it as .xlsx or .csv")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding
    if chosen is None and data[:400].count(0) > len(data[:400]) // 4:
        chosen = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        if chosen:
            raise InputError(f"{name}, line {line}: not valid {chosen}") from None
        # Numbers are the same in every such code page, so only labels can come out wrong.
        text = data.decode("cp1252", errors="replace")
        warnings.warn(
            f"{name}, line {line}: not UTF-8, so read as Windows-1252; "
            "give --encoding if labels look wrong",
            stacklevel=2,
        )
    if "\0" in text:
        raise InputError(f"{name} is not a text table or an .xlsx workbook")
    return (
        text.translate(_INVISIBLE).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
