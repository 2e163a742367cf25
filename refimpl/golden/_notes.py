"""The README and the licence that travel with a golden set."""

from importlib.resources import files
from pathlib import Path

from ._format import checksum

_MARK = (
    "<!-- Written by `refimpl golden generate`, which leaves it alone once it is edited: {} -->\n"
)


def _is_ours(readme: bytes) -> bool:
    first, _, rest = readme.partition(b"\n")
    return first + b"\n" == _MARK.format(checksum(rest)[:12]).encode()


def notes_for(folder: Path) -> dict[str, bytes]:
    """By file name. One that the folder's owner wrote, or has edited, is left out."""
    text, licence = (
        files(__package__).joinpath(name).read_bytes().replace(b"\r\n", b"\n")
        for name in ("README.md", "LICENSE.txt")
    )
    notes = {"README.md": _MARK.format(checksum(text)[:12]).encode() + text, "LICENSE": licence}

    def is_free(path: Path) -> bool:
        if path.is_symlink() or not path.is_file():
            return not (path.is_symlink() or path.exists())
        return path.read_bytes() == licence or _is_ours(path.read_bytes())

    return {name: data for name, data in notes.items() if is_free(folder / name)}
