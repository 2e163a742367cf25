"""Save a file in the current folder, and read a sample from one."""

from pathlib import Path

from refimpl._io.reader import Options
from refimpl._io.sample import read_sample


def values(path, column=None, skip_missing=False, **options):
    return read_sample(str(path), column, skip_missing, Options(**options)).values.tolist()


def saved(content):
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    return "data"
