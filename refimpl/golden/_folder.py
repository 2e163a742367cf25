"""Add suites to the set in a folder, and lose nothing that it holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from refimpl._core.errors import InputError
from refimpl._io import atomic

from . import _format
from ._flags import GLOSSARY
from ._format import Entry, Manifest, Suite
from ._notes import notes_for


def existing(folder: Path, new_ids: Mapping[str, set[str]]) -> Manifest:
    """What is there. Refuses if suites with these rows would replace anything else."""
    if atomic.resolved(folder).is_file():
        raise InputError(f"{folder} is a file, not a folder")
    has_set = (folder / _format.MANIFEST).exists()
    manifest = _format.read_manifest(folder) if has_set else Manifest(suites={}, flags={})
    for name, ids in new_ids.items():
        path = folder / f"{name}.tsv"
        if not path.exists():
            continue
        if name not in manifest["suites"]:
            raise InputError(f"{path} is not part of a golden set, so it will not be replaced")
        # Rows at other points are someone's vectors, and their ids are permanent.
        lines = path.read_text("ascii", "replace").splitlines()[1:]
        lost = {line.partition("\t")[0] for line in lines} - ids
        if lost and _format.checksum(path.read_bytes()) == manifest["suites"][name]["sha256"]:
            raise InputError(
                f"{path} has {len(lost)} rows at other points, which would be lost; "
                "choose another --out, or delete that file"
            )
    return manifest


def write(folder: Path, suites: Sequence[tuple[Suite, Entry]]) -> None:
    """The set is read again under the lock, since another run may have added to it."""
    with atomic.locked_folder(folder):
        old = existing(folder, {suite.name: {row.id for row in suite} for suite, _ in suites})
        entries = {x: entry for x, entry in old["suites"].items() if (folder / f"{x}.tsv").exists()}
        files = {f"{name}.tsv": (folder / f"{name}.tsv").read_bytes() for name in entries}
        for suite, entry in suites:
            entries[suite.name], files[f"{suite.name}.tsv"] = entry, _format.to_tsv(suite)
        files |= notes_for(folder)
        files[_format.MANIFEST] = _format.to_manifest(entries, old["flags"] | GLOSSARY)
        atomic.write_files(folder, files)
