"""Collect another implementation's answers: from a file, or by running a command."""

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from refimpl._core import inputs
from refimpl._core.errors import InputError
from refimpl._io import grid, reader
from refimpl.golden import Row, Suite


class Answers(NamedTuple):
    by_id: dict[str, str]
    problems: list[str]
    """Failures that belong to no one row."""


def from_file(source: str, suite: Suite, options: reader.Options) -> Answers:
    table = reader.read_table(source, [["id"], ["value"]], options)
    columns = table.columns(["id", "value"])
    table.settle_decimal_mark([columns["value"]])
    known, answers = {row.id for row in suite}, Answers({}, [])
    for line in table.rows:
        row_id = line.cells[columns["id"]]
        if row_id not in known:
            answers.problems.append(
                f"extra answer on line {line.number}: no row {inputs.shown(row_id)!r}"
            )
        elif row_id in answers.by_id:
            answers.problems.append(f"extra answer on line {line.number}: {row_id} again")
        else:
            cell = line.cells[columns["value"]]
            answers.by_id[row_id] = table.number_or_none(line, columns["value"]) or cell
    return answers


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With its children, which would otherwise keep the pipes open."""
    with suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def from_command(command: Sequence[str], rows: Sequence[Row], seconds: float) -> Answers:
    """Send the input columns as TSV with no header, and read one value a line."""
    sent = "".join("\t".join(row.inputs.values()) + "\n" for row in rows).encode()
    pipe, problems = subprocess.PIPE, []
    try:
        process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]}: {error.strerror}") from None
    with process:
        try:
            output, errors = process.communicate(sent, timeout=seconds)
        except subprocess.TimeoutExpired as expired:
            output, errors = expired.stdout or b"", b""
            problems.append(f"the command hung: it timed out after {seconds:g} s (see --timeout)")
        finally:
            _stop(process)
    if process.returncode and not problems:
        code = process.returncode
        how = f"exit status {code}" if code > 0 else f"signal {-code}, {signal.strsignal(-code)}"
        last_words = errors.decode(errors="replace").strip().splitlines()[-1:]
        problems.append(
            f"the command crashed ({how})" + "".join(f": {line[:200]}" for line in last_words)
        )
    try:
        text = grid.decode(output, "the command's output", None)
    except InputError:
        text = output.decode(errors="replace")
    lines = [line.strip() for line in text.rstrip().splitlines()]
    if len(lines) > len(rows):
        problems.append(f"extra answers: {len(lines)} lines came back for {len(rows)} rows")
    return Answers({row.id: line for row, line in zip(rows, lines, strict=False)}, problems)
