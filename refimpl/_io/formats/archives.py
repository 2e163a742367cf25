"""gzip, bzip2, xz and zip. The limit on size counts the unpacked bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import PurePosixPath

from refimpl._core.errors import InputError

from ..source import require_room

_COMPRESSIONS = {rb"\x1f\x8b": gzip, rb"BZh\d(1AY&SY|\x17rE8P)": bz2, rb"\xfd7zXZ": lzma}
_CHUNK_BYTES = 1 << 24
_NO_TABLE = re.compile(r"(?i)(read.?me|licen[cs]e|copying|citation)\b.*|.*\.(pdf|png|jpe?g|docx?)")


def decompressed(data: bytes, name: str) -> bytes:
    for start, module in _COMPRESSIONS.items():
        if re.match(start, data):
            unpacked = io.BytesIO()
            with module.open(io.BytesIO(data)) as file:
                while unpacked.write(file.read(_CHUNK_BYTES)):
                    require_room(unpacked.tell(), name)
            return unpacked.getvalue()
    return data


def members(data: bytes, name: str) -> list[str]:
    """The files in a zip archive, without those that an operating system hides there."""
    if not data.startswith((b"PK\3\4", b"PK\5\6")):
        return []
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    require_room(sum(entry.file_size for entry in entries), name)
    paths = (entry.filename for entry in entries if not entry.is_dir())
    found = [path for path in paths if not re.search(r"(^|/)(\.[^./]|__MACOSX)", path)]
    if not found:
        raise InputError(f"{name} is an empty archive")
    return found


def is_named(path: str, sheet: str | None) -> bool:
    return sheet in (path, PurePosixPath(path).name, PurePosixPath(path).stem)


def chosen(paths: list[str], name: str, sheet: str | None) -> str:
    named = [path for path in paths if path == sheet] or [x for x in paths if is_named(x, sheet)]
    tables = [path for path in paths if not _NO_TABLE.fullmatch(PurePosixPath(path).name)]
    found = named or tables or paths
    if len(found) > 1:
        raise InputError(
            f"{name} holds several files ({', '.join(found)}); choose one with --sheet"
        )
    return found[0]


def member(data: bytes, path: str, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return decompressed(archive.read(path), name)
