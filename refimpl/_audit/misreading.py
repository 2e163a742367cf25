"""Signs that a table was read in another sense than was meant, so that no bias may be claimed."""

import math
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import TEXT_INPUTS

from . import conventions
from .cells import SCALES, Cell, checked
from .verdict import Judgement, judge

FAR_OFF = 0.1  # No published table of these laws is off by as much as this.
_CLOSE = 0.06  # Nor by more than this, once it is read rightly.
_NEAR = 0.03  # Any two readings differ by more than this.
_NEARER = 4  # Times, by which another reading must fit better if the table is less far off.
_ROWS_TRIED = 5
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
    return Misreading(
        "undetermined" if telling or is_widespread else "",
        "",
        sentence
        if telling or is_widespread
        else f"Lines {lines} have equal inputs and different values.",
    )


def _readings(cells: Sequence[Cell]) -> Iterator[tuple[list[Cell], Misreading]]:
    for scale in SCALES:
        if scale != cells[0].scale:
            sentence = f"The scale {_SCALE_NAMES[scale]} explains the table: give --cells {scale}."
            yield (
                [cell.on_scale(scale) for cell in cells],
                Misreading("other-scale", f"scale-{scale}", sentence),
            )
    if all("alpha" in cell.given for cell in cells):
        complements = (
            exact_decimal(1 - inputs.exact(cell.given["alpha"], "alpha")) for cell in cells
        )
        flipped = [cell.with_inputs(alpha=x) for cell, x in zip(cells, complements, strict=True)]
        sentence = (
            "The table fits if its levels are 1 - alpha. Give --across confidence for a wide "
            "table, and --rename alpha=confidence for a long one."
        )
        yield flipped, Misreading("other-scale", "1-alpha", sentence)
    name, side = conventions.other_alternative(cells[0])
    sentence = f"The table is far nearer to the {name} law: give --alternative {side}."
    yield (
        [cell.with_inputs(alternative=side) for cell in cells],
        Misreading("other-scale", name, sentence),
    )
    if all(1 <= inputs.exact(cell.given.get("T", 0), "T") < 1e300 for cell in cells):
        times = (repr(math.log(inputs.exact(cell.given["T"], "T")) / 2) for cell in cells)
        sentence = (
            "The table fits if what was read as T is the ratio λ = b(1 - a)/(a(1 - b)). "
            "Give T = ln(λ)/2 in its place."
        )
        as_ratios = [cell.with_inputs(T=time) for cell, time in zip(cells, times, strict=True)]
        yield as_ratios, Misreading("other-scale", "T-is-a-ratio", sentence)


def other_scale(cells: Sequence[Cell], judged: Sequence[Judgement]) -> Misreading | None:
    """Judge a few rows again, from the best to the worst, under each other reading."""
    order = sorted(range(len(cells)), key=lambda i: abs(judged[i].relative_error()))
    worst = judged[order[-1]]
    if worst.verdict != "differs" or worst.matches:
        return None
    if (error := abs(worst.relative_error())) < _NEAR:
        return None
    close = _CLOSE if error >= FAR_OFF else error / _NEARER
    places = {order[(len(order) - 1) * j // (_ROWS_TRIED - 1)] for j in range(_ROWS_TRIED)}
    for tried, misreading in _readings([cells[i] for i in sorted(places, key=order.index)[::-1]]):
        try:
            again = (judge(checked(cell)) for cell in tried)
            if all(
                j.exact and (j.verdict != "differs" or abs(j.relative_error()) < close)
                for j in again
            ):
                return misreading
        except InputError:  # This reading does not apply.
            continue
    return None
