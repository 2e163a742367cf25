"""Where fresh points may lie: a suite's range, as a selection narrows or widens it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core import quantities
from refimpl._core.decimals import exact_decimal
from refimpl._core.errors import InputError, OutOfRange
from refimpl._core.floats import FloatType

from ._coverage import InputRange, Region
from ._format import Suite
from ._selection import Interval, Selection

_TRIAL_POINTS = 50


def _ends(axis: InputRange) -> tuple[mpq, mpq]:
    return mpq(axis.least), mpq(axis.most)


def _between(axis: InputRange, low: mpq, high: mpq) -> list[InputRange]:
    """The axis from low to high, or nothing if no value lies there."""
    if axis.scale == "whole":
        low, high = mpq(math.ceil(low)), mpq(math.floor(high))
    return (
        [axis._replace(least=exact_decimal(low), most=exact_decimal(high))] if low <= high else []
    )


def _within(axis: InputRange, least: mpq, most: mpq) -> list[InputRange]:
    low, high = _ends(axis)
    return _between(axis, max(low, least), min(high, most))


def _pieces(axis: InputRange, interval: Interval) -> list[InputRange]:
    """An end that was left out is the suite's own."""
    low, high = (
        own if end is None else end for end, own in zip(interval, _ends(axis), strict=True)
    )
    if axis.scale == "whole" or (low > 0 and (axis.scale != "level" or high < 1)):
        return _between(axis, max(low, mpq(0)), high)
    # A logarithmic scale does not reach 0, nor that of the levels 1.
    evenly = _between(axis._replace(scale="linear"), low, high)
    return evenly + (_within(axis, low, high) if low < high and axis.scale != "linear" else [])


def _own_axis(name: str, intervals: Sequence[Interval]) -> InputRange:
    """For an input that has no range but the selection's."""
    ends = [end for interval in intervals for end in interval if end is not None]
    if not intervals or len(ends) < 2 * len(intervals):
        raise InputError(f"this suite has no range of {name}: give --where {name}=A:B")
    low, high = (exact_decimal(end) for end in (min(ends), max(ends)))
    if name in quantities.WHOLE_INPUTS:
        return InputRange(name, low, high, "whole")
    return InputRange(name, low, high, "log" if 0 < 10 * min(ends) < max(ends) else "linear")


class Spread(NamedTuple):
    """How the values of one input are drawn: from one or more pieces of an axis."""

    pieces: Sequence[InputRange]

    @property
    def is_whole(self) -> bool:
        return self.pieces[0].scale in ("whole", "count")

    def holds(self, x: mpq) -> bool:
        return any(low <= x <= high for low, high in map(_ends, self.pieces))

    def at(self, share: mpq, bits: int) -> mpq:
        """Each piece is as likely as another; or for whole numbers, as its length."""
        weights = [high - low + 1 if self.is_whole else 1 for low, high in map(_ends, self.pieces)]
        rest = share * sum(weights)
        for piece, weight in zip(self.pieces, weights, strict=True):
            if rest < weight:
                return (
                    mpq(piece.least) if piece.least == piece.most else piece.at(rest / weight, bits)
                )
            rest -= weight
        raise ValueError("a share is below 1")

    def narrowed(self, usual: InputRange) -> "Spread":
        """To its part within `usual`, on that scale; or left as it is, if it has no such part."""
        parts = [part for piece in self.pieces for part in _within(usual, *_ends(piece))]
        return Spread(parts) if parts else self


class Domain(NamedTuple):
    suite: Suite
    """With no rows, and with the digits to compute."""
    region: Region
    spreads: Mapping[str, Spread]
    """For the region's axes, and for any other input that the selection names."""
    selection: Selection
    number_type: FloatType
    """Of the inputs."""

    @staticmethod
    def of(
        suite: Suite, region: Region | None, selection: Selection, number_type: FloatType
    ) -> "Domain":
        where = selection.where
        if region is None:
            region = Region(0, tuple(_own_axis(x, where.get(x, ())) for x in suite.inputs))
        axes = {axis.name: axis for axis in region.axes}
        axes |= {x: _own_axis(x, where[x]) for x in suite.inputs if x in where and x not in axes}
        spreads = {}
        for name, axis in axes.items():
            intervals = where.get(name, [Interval(None, None)])
            spreads[name] = Spread([x for each in intervals for x in _pieces(axis, each)])
            if not spreads[name].pieces:
                raise InputError(
                    f"no value of {name} is left by this choice; the suite's own are "
                    f"{axis.least} to {axis.most}, and a range that goes further needs both ends"
                )
        domain = Domain(suite, region, spreads, selection, number_type)
        domain._require_within_limits()
        return domain

    def draw(self, share: Callable[[str], mpq]) -> dict[str, mpq]:
        """The inputs, given a share in [0, 1) for each spread."""
        drawn = {x: each.at(share(x), self.number_type.bits) for x, each in self.spreads.items()}
        columns = self.region.columns([drawn[axis.name] for axis in self.region.axes])
        return {
            name: drawn[name] if name in drawn else mpq(self.number_type.nearest(mpq(x)))
            for name, x in zip(self.suite.inputs, columns, strict=True)
        }

    def description(self) -> dict[str, list[str]]:
        """The least and the most of each spread."""
        ends = {
            x: [e for piece in each.pieces for e in _ends(piece)]
            for x, each in self.spreads.items()
        }
        return {name: [exact_decimal(min(x)), exact_decimal(max(x))] for name, x in ends.items()}

    def request(self, point: Mapping[str, mpq]) -> quantities.Request:
        return quantities.request(self.suite.quantity, {**self.suite.fixed, **point})

    def cells(self, point: Mapping[str, mpq]) -> dict[str, str] | None:
        """None if the point lies outside this domain, or outside the quantity's."""
        cells = {}
        for name, x in point.items():
            is_inside = name not in self.spreads or self.spreads[name].holds(x)
            if not (is_inside and self.number_type.is_normal(x)):
                return None
            is_decimal = "/" not in exact_decimal(x)
            cells[name] = exact_decimal(x if is_decimal else mpq(self.number_type.nearest(x)))
        try:
            self.request(point)
        except InputError:
            return None
        return cells

    def _require_within_limits(self) -> None:
        """Refuse a range that passes a limit, since drawing from the rest would hide that."""
        random = Random(0)
        points = [self.draw(lambda _: mpq(random.random())) for _ in range(_TRIAL_POINTS)]
        for point, (name, end) in product(points, self._named_ends()):
            try:
                self.request({**point, name: end})
            except OutOfRange:
                raise
            except InputError:
                continue

    def _named_ends(self) -> Iterator[tuple[str, mpq]]:
        for name, intervals in self.selection.where.items():
            for end in (end for interval in intervals for end in interval if end is not None):
                if name != "value" and (end.denominator == 1 or not self.spreads[name].is_whole):
                    yield name, end
