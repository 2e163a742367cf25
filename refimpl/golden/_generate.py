"""Generate golden suites. Every row is proved before anything is written."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from refimpl._core import inputs, limits, quantities
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError, PrecisionError, RefimplError
from refimpl._core.laws import TEXT_INPUTS
from refimpl._io import atomic, reader
from refimpl._workers.processes import Runner

from . import _catalogue, _format, _rows, _verify
from ._catalogue import Plan
from ._flags import GLOSSARY
from ._format import Row, Suite
from ._notes import notes_for
from ._proofs import proof_of


class _Task(NamedTuple):
    suite: str
    quantity: str
    fixed: Mapping[str, str]
    point: Mapping[str, str]
    digits: int


def _proved_row(task: _Task) -> Row:
    where = f"{task.suite} at " + ", ".join(
        f"{n} = {inputs.shown(x)}" for n, x in task.point.items()
    )
    try:
        row = _rows.compute(*task)
    except RefimplError as error:
        raise type(error)(f"nothing was written: {where}: {error}") from None
    reason = _verify.fault(_verify.Claim(task.suite, task.quantity, task.fixed, task.digits, row))
    if reason is not None:
        raise PrecisionError(f"nothing was written: {where}: {reason}")
    return row


def standard_plans(names: Sequence[str]) -> list[Plan]:
    names = [name for given in names for name in given.split(",")] or list(_catalogue.STANDARD)
    for name in names:
        if name not in _catalogue.STANDARD:
            raise InputError(f"there is no suite {name!r}; `refimpl golden list` shows them")
    return [_catalogue.STANDARD[name] for name in dict.fromkeys(names)]


def own_plan(names: Sequence[str], source: str, options: reader.Options) -> Plan:
    """A suite at the points in a file. Its name is its quantity, with any suffix after a hyphen."""
    if len(names) != 1 or not _format.SUITE_NAME.fullmatch(names[0]):
        raise InputError("--points needs one --suite, such as theta or cdf-mine")
    name = names[0]
    quantity = inputs.choice(name.partition("-")[0], "a suite's quantity", _catalogue.QUANTITIES)
    offered = quantities.INPUTS.get(quantity, ("u1",))
    table = reader.read_table(source, [("k", "k2") if "k" in offered else offered[:1]], options)
    # A column that the quantity does not take is refused below, not dropped.
    known = {name for names in quantities.INPUTS.values() for name in names}
    columns = table.columns(
        [n for n in table.names if n in known or (n and quantities.is_observation(n))]
    )
    # An input that is not a number holds for the whole suite.
    as_text = [
        column
        for column, index in columns.items()
        if column in TEXT_INPUTS and not all(row.cells[index].isdecimal() for row in table.rows)
    ]
    numeric = tuple(column for column in columns if column not in as_text)
    table.settle_decimal_mark(columns[column] for column in numeric)
    fixed = dict(_catalogue.STANDARD[name].fixed) if name in _catalogue.STANDARD else {}
    points = []
    for number, row in enumerate(table.rows):
        words = {n: row.cells[i].lower() for n, i in columns.items() if n in as_text}
        fixed = words | fixed if number == 0 else fixed
        cells = {column: table.number(row, columns[column]) for column in numeric}
        try:
            for word, value in words.items():
                if fixed[word] != value:
                    raise InputError(f"one suite has one {word}, and here it is {fixed[word]}")
            quantities.request(quantity, fixed | cells)
            point = tuple(exact_decimal(inputs.exact(x, column)) for column, x in cells.items())
            if any("/" in cell for cell in point):
                raise InputError("a golden file holds decimals, and this fraction has none")
        except InputError as error:
            raise table.error(row, error) from None
        points.append(point)
    return Plan(name, quantity, fixed, numeric, partial(list, points))


def _existing(
    folder: Path, plans: Sequence[Plan]
) -> tuple[dict[str, _format.Entry], dict[str, str]]:
    """The suites and flags already in the folder. Refuses to replace anything else."""
    if atomic.resolved(folder).is_file():
        raise InputError(f"{folder} is a file, not a folder")
    has_set = (folder / _format.MANIFEST).exists()
    manifest = _format.read_manifest(folder) if has_set else _format.Manifest(suites={}, flags={})
    for plan in plans:
        path = folder / f"{plan.name}.tsv"
        if not path.exists():
            continue
        if plan.name not in manifest["suites"]:
            raise InputError(f"{path} is not part of a golden set, so it will not be replaced")
        # Rows at other points are someone's vectors, and their ids are permanent.
        old = {
            line.partition("\t")[0] for line in path.read_text("ascii", "replace").splitlines()[1:]
        }
        lost = old - {_rows.row_id(plan.name, point) for point in plan.cells()}
        if lost and _format.checksum(path.read_bytes()) == manifest["suites"][plan.name]["sha256"]:
            raise InputError(
                f"{path} has {len(lost)} rows at other points, which would be lost; "
                "choose another --out, or delete that file"
            )
    return manifest["suites"], manifest["flags"]


def generate(folder: Path, plans: Sequence[Plan], digits: object, runner: Runner) -> list[Suite]:
    """Write these suites into the folder's set, and keep its other suites."""
    if digits is not None:
        wanted = inputs.whole(digits, "digits", limits.DIGITS)
        plans = [plan._replace(digits=wanted) for plan in plans]
    entries, flags = _existing(folder, plans)
    tasks = [
        _Task(plan.name, plan.quantity, plan.fixed, point, plan.digits)
        for plan in plans
        for point in plan.cells()
    ]
    rows: dict[str, list[Row]] = {plan.name: [] for plan in plans}
    proved = _verify.map_by_point(runner, _proved_row, tasks, (task.point for task in tasks))
    for task, row in zip(tasks, proved, strict=True):
        rows[task.suite].append(row)
    kept = {name: folder / f"{name}.tsv" for name in entries if name not in rows}
    files = {path.name: path.read_bytes() for path in kept.values() if path.exists()}
    entries = {name: entries[name] for name, path in kept.items() if path.name in files}
    suites = []
    for name, quantity, fixed, columns, _, places, region in plans:
        definition = _catalogue.definition_of(quantity, fixed)
        suite = Suite(name, quantity, definition, fixed, columns, places, tuple(rows[name]))
        entries[name] = _format.entry_for(
            suite, proof_of(quantity, ({**fixed, **row.inputs} for row in suite))
        )
        if region:
            entries[name]["range"] = region.description()
        files[f"{name}.tsv"] = _format.to_tsv(suite)
        suites.append(suite)
    files |= notes_for(folder)
    files[_format.MANIFEST] = _format.to_manifest(entries, flags | GLOSSARY)
    atomic.write_files(folder, files)
    return suites
