"""Rows that summarise a sample: told by their labels, or in any language by their values."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from refimpl._core.types import Floats

from . import numbers
from .sheet import Line
from .table import Table

_LABEL = re.compile(
    r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg|median|mittelwert|moyenne"
    r"|somme|suma|promedio|totale|totaal|итого|合计|合計|平均|st\.? ?dev\.?|std\.? ?dev\.?):?"
)
# Rows count as summaries if observations would equal those by a chance below this.
_CHANCE, _CHANCE_BEYOND_A_GAP = 1.5e-4, 0.02
_UNKNOWN_ROW, _AT_THE_TOP = 8, 10  # How much less likely a summary is there.
_MOST_DIGITS_DROPPED = 3
_ROWS_FOR_ORDER = 10**5  # Past this many, the median and the quartiles are not sought.


def is_label(cell: str) -> bool:
    return bool(_LABEL.fullmatch(cell))


def _statistics(sample: Floats) -> tuple[list[float], list[float]]:
    """Those that observations seldom equal; and those that they often do."""
    size, mean, deviation = len(sample), float(sample.mean()), float(sample.std(ddof=1))
    rare = [mean * size, mean, deviation, deviation * math.sqrt(1 - 1 / size)]
    common = [size, float(sample.min()), float(sample.max()), deviation**2, deviation / size**0.5]
    if size <= _ROWS_FOR_ORDER:
        common += np.quantile(sample, [0.25, 0.5, 0.75]).tolist()
    return rare, common


def _is_rounding(text: str, statistic: float) -> bool:
    error = abs(numbers.as_double(text) - statistic)
    return error <= numbers.last_place(text) / 2 + 1e-12 * abs(statistic) < math.inf


def _chance(text: str, sample: Floats, unit: float) -> float:
    """That one more observation is printed just so. Student's density allows for heavy tails."""
    value, freedom, own = numbers.as_double(text), min(len(sample) - 1, 4), numbers.resolution(text)
    scale = max(float(sample.std(ddof=1)), unit)
    distance = (value - float(sample.mean())) / scale
    density = 0.4 / scale * (1 + distance * distance / freedom) ** (-(freedom + 1) / 2)
    dropped = max(0, round(math.log10(own / unit)))
    if scale == math.inf or (dropped > _MOST_DIGITS_DROPPED and unit > 1e-9 * scale):
        return 1
    # A value with more digits than the others is not much rarer for that.
    chance = density * max(min(own, unit), unit / 10) * (1 + dropped)
    return min(1, max(chance, float(np.mean(sample == value))))


def _chances(values: Floats, inwards: Sequence[str | None], unit: float) -> Iterator[float]:
    """For 1, 2, ... rows at the end: the chance that they match the rest as well as they do."""
    for count in range(1, len(inwards) + 1):
        sample = values[:-count][np.isfinite(values[:-count])]
        if len(sample) < max(2, count):
            return
        rare, common = _statistics(sample)
        chance, has_rare = 1.0, False
        for text in inwards[:count]:
            matched = [x for x in rare + common if text and _is_rounding(text, x)]
            has_rare |= any(x in rare for x in matched)
            # Each further row has many statistics to match.
            ways = 1 if count == 1 else len(rare + common)
            chance *= (
                min(2, ways * _chance(text, sample, unit)) if text and matched else _UNKNOWN_ROW
            )
        is_led = any(
            _is_rounding(x, y) for x in inwards[count - 1 : count] if x for y in rare + common
        )
        yield chance if has_rare and is_led else math.inf


def count_at_end(
    values: Floats, inwards: Sequence[str | None], unit: float, gap: int, is_top: bool
) -> int:
    """How many of the last values are summaries of the others. `inwards` has them as printed.

    `unit` is that of the last digit of a usual value, and `gap` the rows that stand apart.
    """
    if not 0 < unit < math.inf:
        return 0
    with np.errstate(all="ignore"):
        chances = list(_chances(values, inwards, unit))
    allowed = _CHANCE / _AT_THE_TOP if is_top else _CHANCE
    counts = [
        count
        for count, chance in enumerate(chances, 1)
        if chance < (_CHANCE_BEYOND_A_GAP if count == gap else allowed)
    ]
    return min(counts, key=lambda count: chances[count - 1], default=0)


def are_all(lines: list[Line], place: int, table: Table, values: Floats) -> bool:
    """Whether lines that were left out each hold a summary of the sample."""
    sample = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        rare, common = _statistics(sample) if len(sample) > 1 else ([], [])

    def is_summary(line: Line) -> bool:
        text = numbers.plain((line.cells[place:] or [""])[0], table.mark)
        is_labelled = place > 0 and not numbers.looks_numeric(line.cells[0])
        statistics = rare + common if is_labelled or len(lines) > 1 else rare
        is_equal = text is not None and any(_is_rounding(text, x) for x in statistics)
        return is_equal or any(map(is_label, line.cells))

    return all(map(is_summary, lines))
