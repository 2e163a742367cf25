"""Signs that a table was read in another sense than was meant, so that no bias may be claimed."""

import math
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import TEXT_INPUTS

from . import rivals
from .cells import SCALES, Cell, checked
from .verdict import Judgement, judge

FAR_OFF = 0.1  # No published table of these laws is off by as much as this.
_CLOSE = 0.06  # Nor by more than this, once it is read rightly.
_NEAR = 0.03  # Any two readings differ by more than this.
_NEARER = 4  # Times, by which another reading must fit better if the table is less far off.
_ROWS_TRIED = 5
_FEWEST_FOR_PATTERN = 2  # A lone row must be reproduced, and not just be nearer.
_SCALE_NAMES = {
    "k": "k",
    "k2": "k2 (k squared)",
    "F": "F (k squared over dim)",
    "D": "D (k over the root of n)",
}


class Misreading(NamedTuple):
    kind: str
    """undetermined or other-scale"""
    explanation: str
    sentence: str
    reread: Callable[[Cell], Cell] | None = None


def _inputs_of(cell: Cell) -> frozenset[tuple[str, object]]:
    return frozenset(
        (name, x if name in TEXT_INPUTS else inputs.exact(x, name))
        for name, x in cell.given.items()
        if name != cell.audited
    )


def _disagree(cells: Sequence[Cell]) -> bool:
    """By more than their printed digits allow."""
    printed = [cell.printed() for cell in cells]
    tops, bottoms = ([(x + side) * mpq(10) ** power for x, power in printed] for side in (1, -1))
    return bool(max(bottoms) > min(tops))


def equal_inputs(cells: Sequence[Cell], unused: Sequence[str]) -> Misreading | None:
    groups = defaultdict(list)
    for cell in cells:
        groups[cell.audited, _inputs_of(cell)].append(cell)
    clashes = [group for group in groups.values() if len(group) > 1 and _disagree(group)]
    if not clashes:
        return None
    telling = [
        name
        for name in unused
        if any(len({cell.shown[name] for cell in group}) > 1 for group in clashes)
    ]
    lines = ", ".join(str(cell.line) for cell in clashes[0][:3])
    sentence = (
        f"Some rows have equal inputs and different values, such as lines {lines}, so "
        "no pattern is claimed."
    )
    if telling:
        sentence += (
            f" They differ in the unused column {' and '.join(telling)}: if that is an input, "
            f"name it, as in --rename {shlex.quote(telling[0])}=dim."
        )
    is_widespread = 2 * sum(map(len, clashes)) > len(cells)
    if telling or is_widespread:
        return Misreading("undetermined", "", sentence)
    return Misreading("", "", f"Lines {lines} have equal inputs and different values.")


def _with_other_tail(cell: Cell) -> Cell:
    return cell.with_inputs(alpha=exact_decimal(1 - cell.alpha))


def _with_ratio_for_time(cell: Cell) -> Cell:
    return cell.with_inputs(T=repr(math.log(inputs.exact(cell.given["T"], "T")) / 2))


def _readings(cells: Sequence[Cell]) -> Iterator[Misreading]:
    reading = partial(Misreading, "other-scale")
    for scale in (scale for scale in SCALES if scale != cells[0].scale):
        sentence = f"The scale {_SCALE_NAMES[scale]} explains the table: give --cells {scale}."
        yield reading(f"scale-{scale}", sentence, partial(Cell.on_scale, scale=scale))
    if all("alpha" in cell.given for cell in cells):
        sentence = (
            "The table fits if its levels are 1 - alpha. Give --across confidence for a wide "
            "table, and --rename alpha=confidence for a long one."
        )
        yield reading("1-alpha", sentence, _with_other_tail)
    name, side = rivals.other_alternative(cells[0])
    sentence = f"The table is far nearer to the {name} law: give --alternative {side}."
    yield reading(name, sentence, partial(Cell.with_inputs, alternative=side))
    if all(1 <= inputs.exact(cell.given.get("T", 0), "T") < 1e300 for cell in cells):
        sentence = (
            "The table fits if what was read as T is the ratio λ = b(1 - a)/(a(1 - b)). "
            "Give T = ln(λ)/2 in its place."
        )
        yield reading("T-is-a-ratio", sentence, _with_ratio_for_time)


def _is_within(close: float, reading: Misreading, cell: Cell) -> bool:
    """Whether, read in this way, the cell is right to its last digit or to a relative `close`."""
    try:
        judged = judge(checked(reading.reread(cell) if reading.reread else cell), explain=False)
    except InputError:  # This reading does not apply.
        return False
    return bool(judged.exact) and (
        judged.verdict != "differs" or abs(judged.relative_error()) < close
    )


is_reproduced = partial(_is_within, 0)


def other_scale(cells: Sequence[Cell], judged: Sequence[Judgement]) -> Misreading | None:
    """Judge a few rows again, from the best to the worst, under each other reading."""
    order = sorted(range(len(cells)), key=lambda i: abs(judged[i].relative_error()))
    worst = judged[order[-1]]
    if worst.verdict != "differs" or worst.matches:
        return None
    if (error := abs(worst.relative_error())) < _NEAR:
        return None
    close = _CLOSE if error >= FAR_OFF else error / _NEARER
    close = close if len(cells) >= _FEWEST_FOR_PATTERN else 0
    places = {order[(len(order) - 1) * j // (_ROWS_TRIED - 1)] for j in range(_ROWS_TRIED)}
    tried = [cells[i] for i in sorted(places, key=order.index, reverse=True)]
    fitting = (x for x in _readings(cells) if all(_is_within(close, x, cell) for cell in tried))
    return next(fitting, None)
