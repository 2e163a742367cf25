"""Piecewise Chebyshev interpolation in doubles, where each piece is built when it is first needed.

Pieces are dyadic, so the map onto [-1, 1] is exact. Each holds a function less its value at the
piece's centre. The rounding errors then scale with how much the function changes over the piece,
which is its condition number, and not with its size.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.polynomial import chebyshev

from refimpl._core.errors import PrecisionError
from refimpl._core.locks import ForkSafeLock
from refimpl._core.types import Floats, Integers

_CHUNK = 1 << 14  # Points at a time, so that Horner's rule runs in the cache.
_MOST_SPLITS = 60
_BUILDING = ForkSafeLock()


class Piece(NamedTuple):
    centre: float
    half_width: float
    constants: tuple[float, ...]
    """What describes the function at the centre."""
    coefficients: Floats
    """Of the rest, in powers of the position in [-1, 1], the highest first."""


Sampler: TypeAlias = Callable[[float, float, Floats], tuple[tuple[float, ...], Floats]]
"""From (centre, half-width, positions in [-1, 1]) to the constants, and the rest at each position.
"""


def _chebyshev_series(values: Floats) -> Floats:
    """Through values at Chebyshev's points of the first kind, by discrete orthogonality."""
    count = len(values)
    series = chebyshev.chebvander(chebyshev.chebpts1(count), count - 1).T @ values / (count / 2)
    series[0] /= 2
    return np.asarray(series, dtype=float)


def _powers(series: Floats, positions: Floats, values: Floats) -> Floats:
    """The interpolant in powers, lowest first, after one step of iterative refinement.

    The positions are rounded and so not quite Chebyshev's, which costs 20 ulps at a piece's ends.
    """

    def converted(series: Floats) -> Floats:
        powers = chebyshev.cheb2poly(series)
        return np.pad(powers, (0, len(values) - len(powers)))

    powers = converted(series)
    residuals = [
        float(mpq(y) - sum(mpq(c) * mpq(x) ** j for j, c in enumerate(powers.tolist())))
        for x, y in zip(positions.tolist(), values.tolist(), strict=True)
    ]
    return np.asarray(powers + converted(_chebyshev_series(np.array(residuals))))


class Interpolant:
    def __init__(
        self,
        sample: Sampler,
        degree: int,
        cells_per_octave: int,
        tolerance: float,
        least: float = 0,
    ) -> None:
        """A piece is split until its last coefficients are below `tolerance` times its variation.

        Below `least` in size, there is one cell on each side of 0.
        """
        self._sample, self._degree, self._tolerance = sample, degree, tolerance
        self._cells_per_octave, self._least = cells_per_octave, least
        self._cells: set[float] = set()
        self._pieces: list[Piece] = []

    def _fit(self, low: float, high: float, splits: int = 0) -> list[Piece]:
        centre, half_width = (low + high) / 2, (high - low) / 2
        positions = chebyshev.chebpts1(self._degree + 1)
        constants, values = self._sample(centre, half_width, positions)
        series = _chebyshev_series(values)
        if np.abs(series[-2:]).max() > self._tolerance * max(1, np.abs(values).max()):
            if splits == _MOST_SPLITS:
                raise PrecisionError(f"the law is not smooth enough to interpolate near {centre}")
            return self._fit(low, centre, splits + 1) + self._fit(centre, high, splits + 1)
        return [Piece(centre, half_width, constants, _powers(series, positions, values)[::-1])]

    def _cell_ends(self, x: Floats) -> tuple[Floats, Floats]:
        """Of the cell [low, high) that holds each x."""
        fraction, exponent = np.frexp(x)
        # A negative power of 2 is the low end of the octave inside.
        exponent[fraction == -0.5] -= 1
        unit = np.ldexp(0.5 / self._cells_per_octave, exponent)
        unit = np.where((x >= -self._least) & (x < self._least), self._least, unit)
        low = np.floor(x / unit) * unit
        return low, low + unit

    def _tables(self, x: Floats) -> tuple[Floats, ...]:
        lows, highs = self._cell_ends(x)
        cells, first = np.unique(lows, return_index=True)
        with _BUILDING:
            for low, high in zip(cells.tolist(), highs[first].tolist(), strict=True):
                if low not in self._cells:
                    self._pieces = sorted(
                        self._pieces + self._fit(low, high), key=lambda p: p.centre
                    )
                    self._cells.add(low)
            return tuple(
                np.ascontiguousarray(np.array(field).T) for field in zip(*self._pieces, strict=True)
            )

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """The constants of each x's piece, one row for each, and the rest of the function there."""
        rest, constants, tables = np.empty(len(x)), [], self._tables(x[:1])
        for start in range(0, len(x), _CHUNK):
            part = x[start : start + _CHUNK]
            index, position = _locate(part, *tables[:2])
            if (is_new := ~((position >= -1) & (position < 1))).any():
                tables = self._tables(part[is_new])
                index, position = _locate(part, *tables[:2])
            total = tables[3][0].take(index)
            for row in tables[3][1:]:
                total *= position
                total += row.take(index)
            rest[start : start + _CHUNK] = total
            constants.append(tables[2].take(index, axis=1))
        return np.concatenate(constants, axis=1), rest


def _locate(x: Floats, centres: Floats, half_widths: Floats) -> tuple[Integers, Floats]:
    index = np.maximum((centres - half_widths).searchsorted(x, "right") - 1, 0)
    with np.errstate(over="ignore"):
        return index, (x - centres.take(index)) / half_widths.take(index)
