"""Sweeps from Python."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from refimpl._api import resolve_digits
from refimpl._parallel import Runner

from . import store
from .formats import Layout, format_for
from .study import Study, compute


def table(
    quantity: str,
    *,
    digits: Any = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    prove: bool = False,
    **inputs: Any,
) -> Iterator[dict[str, str]]:
    """Yield one row of text for each point of a grid: its inputs, `value` and `error`.

    Each input is a value, a list, or text such as "0.5:6:0.01" or "1e3,1e6". The value is correctly
    rounded to `digits`. Where a point fails, `value` is empty and `error` says why. With `prove`, a
    value that Arb has not proved fails.
    """
    study = Study(quantity, inputs, resolve_digits(digits), prove)
    return Runner(jobs, scheduler).map(compute, study.tasks(0), study.size)


def write_table(
    quantity: str,
    out: str | os.PathLike[str],
    *,
    format: str | None = None,
    resume: bool = False,
    digits: Any = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    prove: bool = False,
    **inputs: Any,
) -> int:
    """Write the rows of `table` as csv, tsv, json or latex. Returns how many points failed."""
    study = Study(quantity, inputs, resolve_digits(digits), prove)
    layout = Layout(format or format_for(Path(out)), study.columns)
    return store.write(study, layout, Path(out), resume, Runner(jobs, scheduler), lambda row: None)
