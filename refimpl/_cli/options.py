"""The flags that several commands share. Numbers arrive as text, so that they stay exact."""

import inspect
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from refimpl._core.errors import InputError
from refimpl._core.laws import WORDS, Weight

Command = TypeVar("Command", bound=Callable[..., None])


def _choices(name: str) -> str:
    default, *others, last = WORDS[name]
    return f"{default} (default), {', '.join(others)} or {last}."


_INPUTS = {
    "k": "The wall, or the value of the statistic.",
    "k2": "In place of --k: k squared, as tables of the sup-Wald test print it.",
    "alpha": "The level: the probability of exceeding k*, as 0.05 or 5%.",
    "pvalue": "A printed p-value at k.",
    "nu": "The mode, from 0; radial modes if --dim is above 1.  [default: 0]",
    "z": "A point in [-k, k].",
    "z0": "The starting point, in [-k, k].",
    "n": "The sample size. It gives the window a = 1/(N+1), b = N/(N+1), so T = ln N.",
    "a": "The window's lower end, as a quantile.",
    "b": "The window's upper end.",
    "T": "The window's length in Ornstein-Uhlenbeck time.",
    "trim": "The window a = TRIM, b = 1 - TRIM.",
    "m": "With --method finite: the size of a second sample. The window is then all cuts.",
    "ranks": "For a finite sample: only the order statistics I to J count.",
    "method": _choices("method"),
    "dim": "The dimension of the bridge whose norm is taken.  [default: 1]",
    "weight": _choices("weight")
    + f" {Weight.FLAT} is 1 on [a, b], and {Weight.TAILS} is 1 outside it.",
    "alternative": _choices("alternative"),
}


def with_inputs(
    names: Iterable[str], required: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command, which takes **given, one flag for each of these inputs."""

    def flag(name: str) -> inspect.Parameter:
        option = typer.Option(
            f"--{name}",
            help=_INPUTS[name],
            metavar="NAME" if name in WORDS else "I:J" if name == "ranks" else name.upper(),
        )
        default = inspect.Parameter.empty if name in required else None
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(
            name, kind, default=default, annotation=Annotated[str | None, option]
        )

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        positional = [p for p in own if p.kind != p.KEYWORD_ONLY]
        parameters = [*positional, *map(flag, names), *(p for p in own if p not in positional)]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def present(given: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value is not None}


def pairs(flag: str, given: list[str] | None) -> list[tuple[str, str]]:
    """The NAME=VALUE arguments of a flag that may be repeated."""
    found = [text.rpartition("=") for text in given or []]
    for name, sign, value in found:
        if not (name and value):
            raise InputError(f"--{flag} takes NAME=VALUE, not {name + sign + value!r}")
    return [(name.strip(), value.strip()) for name, _, value in found]


Prove = Annotated[
    bool,
    typer.Option("--prove", help="Print a value only once Arb has proved its digits."),
]
Skip = Annotated[str | None, typer.Option(metavar="N", help="Pass over the first N lines.")]
Digits = Annotated[str, typer.Option(metavar="D", help="Significant digits, correctly rounded.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, with real numbers as strings.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print the rows as CSV.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a .png, .svg or .pdf.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="J", help="Worker processes.  [default: all cores]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="point or comma, where the file is ambiguous.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The file's encoding, if it is not Unicode.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of an .xlsx file.")]
