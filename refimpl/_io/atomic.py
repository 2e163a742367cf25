"""Replace files so that a reader, or a crash, sees the old content or the new and nothing else."""

import ctypes
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from refimpl._core.errors import InputError

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def resolved(path: Path) -> Path:
    """Through its links. Only a regular file or a folder may be replaced."""
    with explained(path):
        target = Path(os.path.realpath(path))
        with suppress(FileNotFoundError):
            mode = target.stat().st_mode  # This fails on a loop of links.
            if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
                raise InputError(f"cannot write {path}: it is not a regular file")
    return target


def _scratch(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")


def keep_mode(old: Path, new: Path) -> None:
    if old.exists():
        shutil.copymode(old, new)


def _write(path: Path, data: bytes, replacing: Path) -> None:
    with path.open("xb") as file:
        keep_mode(replacing, path)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: Path, data: bytes) -> None:
    with explained(path):
        target = resolved(path)
        scratch = _scratch(target)
        try:
            _write(scratch, data, target)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two directories in one step, where the system can."""
    if sys.platform != "linux":
        return False
    swap = getattr(ctypes.CDLL(None), "renameat2", None)
    names = (_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second))
    return swap is not None and bool(swap(*names, _RENAME_EXCHANGE) == 0)


def _move_each(staged: Path, folder: Path, names: list[str]) -> None:
    """One rename per file, in order, undone if any fails."""
    moved: list[str] = []
    try:
        for name in names:
            if (folder / name).exists():
                shutil.copy2(folder / name, staged / f"{name}.old")
            moved.append(name)
            (staged / name).replace(folder / name)
    except BaseException:
        for name in moved:
            if (staged / f"{name}.old").exists():
                (staged / f"{name}.old").replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        raise


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Make the folder, and wait until no other process is writing it. Windows has no such lock."""
    with explained(folder):
        resolved(folder).mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        while sys.platform != "win32":
            import fcntl

            with explained(folder):
                descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            with suppress(OSError):  # A network file system may refuse to lock a folder.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(descriptor), folder.stat()):
                break  # Or else the last holder swapped in a new folder.
        yield


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put a set of files into a folder that exists, and keep whatever else it holds.

    The whole folder is swapped if it holds nothing else. Otherwise the files move in one by one,
    the last of `files` last.
    """
    with explained(folder):
        folder = resolved(folder)
        swappable = (
            {entry.name for entry in folder.iterdir()} <= set(files)
            and folder != Path.cwd()
            and not os.path.ismount(folder)
            and os.access(folder.parent, os.W_OK)
        )
        staged = _scratch(folder if swappable else folder / "set")
        staged.mkdir()
        try:
            for name, data in files.items():
                _write(staged / name, data, folder / name)
            shutil.copymode(folder, staged)
            if not (swappable and _exchange(staged, folder)):
                _move_each(staged, folder, list(files))
        finally:
            shutil.rmtree(staged, ignore_errors=True)
