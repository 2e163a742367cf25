"""Signs that a table was read in another sense than was meant, so that no bias may be claimed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import inputs
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError
from refimpl._core.laws import TEXT_INPUTS

from .cells import SCALES, Cell, checked
from .verdict import Judgement, judge

_FAR_OFF = 0.1  # No published table of these laws is off by as much as this.
_CLOSE = 0.06  # Nor by more than this, once it is read rightly.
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
    as_text = TEXT_INPUTS
    return frozenset(
        (name, x if name in as_text else inputs.exact(x, name))
        for name, x in cell.given.items()
        if name != cell.audited
    )


def _disagree(cells: Sequence[Cell]) -> bool:
    """By more than their printed digits allow."""
    printed = [inputs.decimal_parts(cell.given[cell.audited], cell.audited) for cell in cells]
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
            f"name it, as in --rename {telling[0]}=dim."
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
        flipped = [
            cell._replace(given={**cell.given, "alpha": x})
            for cell, x in zip(cells, complements, strict=True)
        ]
        sentence = (
            "The table fits if its levels are 1 - alpha. In a wide table, give --across confidence."
        )
        yield flipped, Misreading("other-scale", "1-alpha", sentence)


def other_scale(cells: Sequence[Cell], judged: Sequence[Judgement]) -> Misreading | None:
    """Judge a few rows again, from the best to the worst, under each other reading."""
    order = sorted(range(len(cells)), key=lambda i: abs(judged[i].relative_error()))
    worst = judged[order[-1]]
    if abs(worst.relative_error()) < _FAR_OFF or worst.verdict != "differs" or worst.matches:
        return None
    places = {order[(len(order) - 1) * j // (_ROWS_TRIED - 1)] for j in range(_ROWS_TRIED)}
    for tried, misreading in _readings([cells[i] for i in sorted(places)]):
        try:
            again = (judge(checked(cell)) for cell in tried)
            if all(
                j.exact and (j.verdict != "differs" or abs(j.relative_error()) < _CLOSE)
                for j in again
            ):
                return misreading
        except InputError:  # This reading does not apply.
            continue
    return None
