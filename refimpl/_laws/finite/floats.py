"""Follow the count through the band in hardware floats, with a bound on every error.

Time is cut into blocks. Counts that can reach neither edge of the band within a block cross it in
one convolution; only those beside an edge are stepped from bound to bound.

The walk never subtracts: sf is the sum of the mass that leaves, times its chance of still ending
at N. So each path's weight has a relative error of at most (its roundings) × (unit roundoff).

A band that is its own mirror image is walked to its middle only.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..._core.ball import Ball
from .band import Band, fence_width

Array: TypeAlias = np.ndarray[Any, Any]

_BLOCK = 24
_ROUNDINGS_PER_POINT = 48  # An allowance for choosing a type; the bound itself is counted.
_STIRLING = ((1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360360))
_STIRLING_FROM = 32  # The next term, 1/(156·n¹³), is below 2^-72 from here on.
_FLUSH_EVERY = 4096


def _expected_bits(n: int, kind: type[np.floating[Any]], absolute_bits: int) -> float:
    roundings = (n + 64) * max(_ROUNDINGS_PER_POINT, absolute_bits // 3)
    return int(np.finfo(kind).nmant) + 1 - math.log2(roundings)


def sufficient_type(
    n: int, relative_bits: int, absolute_bits: int
) -> type[np.floating[Any]] | None:
    """The narrowest float type that can give this accuracy, if any can."""
    for kind in (np.float64, np.longdouble):
        info = np.finfo(kind)
        # The error analysis is for IEEE doubles and x87 long doubles only.
        sound = info.nmant in (52, 63) and absolute_bits + 120 < -info.minexp
        if sound and _expected_bits(n, kind, absolute_bits) >= relative_bits + 2:
            return kind
    return None


def seconds(n: int, absolute_bits: int) -> float:
    return n * 1e-5 * (1 + absolute_bits / 60) ** 2


def _largest_rate(j: int, log_cut: float) -> float:
    """A λ with P(Poisson(λ) ≥ j) ≤ e^log_cut, from Chernoff's bound e^(j - λ)·(λ/j)ʲ."""
    rate = 0.0
    for _ in range(20):  # Rises towards the root from below, so every iterate is safe.
        rate = j * math.exp((log_cut - j + rate) / j)
    return rate * 0.999


class _Walk:
    def __init__(self, band: Band, kind: type[np.floating[Any]], bits: int) -> None:
        self.band, self.kind, self.n = band, kind, len(band.earliest)
        # Under 3N + 8 kernels are cut short, and conditioning divides by over 1/(3·√N).
        log_cut = -bits * math.log(2) - math.log((3 * self.n + 8) * 3 * math.sqrt(self.n))
        # A kernel of length j serves up to λ = rates[j - 1].
        rates = [0.0]
        while rates[-1] <= _BLOCK:
            rates.append(_largest_rate(len(rates), log_cut))
        self.rates, self.reach = np.array(rates[1:]), len(rates) - 1
        self.divisors = np.arange(self.reach).astype(kind)
        self.roundings = 4 * self.n  # A kernel entry λʲ·e^-λ/j! takes 3j + λ of them, and 6 more.
        self.lost: list[Array] = []
        self.lost_from: list[int] = []
        self.lost_at: list[int] = []
        self.left, self.worst_weight = kind(0), 0.0
        self.stirling = self._stirling_factors()

    def _floats(self, times: Sequence[int]) -> Array:
        scale = self.band.scale
        if self.kind is np.float64:
            return np.array([time / scale for time in times])
        # The leading 104 bits of each quotient, as two halves that convert exactly.
        shifts = [104 + scale.bit_length() - time.bit_length() for time in times]
        quotients = [(time << shift) // scale for time, shift in zip(times, shifts, strict=True)]
        high = np.array([q >> 53 for q in quotients]).astype(self.kind)
        low = np.array([q & (2**53 - 1) for q in quotients]).astype(self.kind)
        return np.asarray(np.ldexp(high * self.kind(2**53) + low, -np.array(shifts)))

    def _stirling_factors(self) -> Array:
        """nⁿ·e^-n/n! for each n up to N."""
        kind = self.kind
        n = np.arange(1, self.n + 1).astype(kind)
        series = np.zeros_like(n)
        for top, bottom in reversed(_STIRLING):
            series = (series / n + kind(top) / bottom) / n
        factors = np.concatenate([[kind(1)], np.exp(-series) / np.sqrt(8 * np.arctan(kind(1)) * n)])
        for j in range(1, min(_STIRLING_FROM, self.n + 1)):
            factors[j] = np.prod(kind(j) / n[:j]) * np.exp(kind(-j))
        return factors

    def _kernels(self, gaps: Sequence[int]) -> list[Array]:
        """The Poisson law of each gap, reversed for np.correlate."""
        rates = self._floats(gaps)
        lengths = (self.rates.searchsorted(rates.astype(float), "right") + 1).tolist()
        longest = max(lengths)
        table = np.empty((len(gaps), longest), dtype=self.kind)
        table[:, 0] = np.exp(-rates)
        table[:, 1:] = rates[:, None] / self.divisors[1:longest]
        table = np.ascontiguousarray(table.cumprod(axis=1)[:, ::-1])
        return [row[longest - length :] for row, length in zip(table, lengths, strict=True)]

    def _step(
        self, mass: Array, base: int, start: int, times: list[int], most: int
    ) -> tuple[Array, int, int]:
        """Carry the counts from `base` up through `times`. Those above `most` are negligible."""
        earliest, latest = self.band.earliest, self.band.latest
        kernels = self._kernels([b - a for a, b in zip([start, *times], times, strict=False)])
        cap, floor = bisect_left(earliest, start), bisect_right(latest, start)
        n, lost, lost_from, lost_at = self.n, self.lost, self.lost_from, self.lost_at
        for time, kernel in zip(times, kernels, strict=True):
            if not len(mass):
                break
            mass = np.correlate(mass, kernel, "full")[: most + 1 - base]
            while cap < n and earliest[cap] < time:
                cap += 1
            while floor < n and latest[floor] <= time:
                floor += 1
            if base + len(mass) > cap + 1:
                lost.append(mass[cap + 1 - base :])
                lost_from.append(cap + 1)
                lost_at.append(time)
                mass = mass[: cap + 1 - base]
            if floor > base:
                lost.append(mass[: floor - base])
                lost_from.append(base)
                lost_at.append(time)
                mass, base = mass[floor - base :], floor
        return mass, base, sum(map(len, kernels)) + 7 * len(kernels)

    def _flush(self) -> None:
        """Add the mass that has left, times the Poisson chance of the points still to come."""
        if not self.lost:
            return
        sizes = np.array([len(part) for part in self.lost])
        mass, end = np.concatenate(self.lost), self.n * self.band.scale
        mean = np.repeat(self._floats([end - time for time in self.lost_at]), sizes)
        to_come = (
            self.n
            - np.arange(len(mass))
            - np.repeat(self.lost_from + sizes - sizes.cumsum(), sizes)
        )
        for collected in (self.lost, self.lost_from, self.lost_at):
            collected.clear()
        # So close to the end that the time left underflows, only a full count can still end at N.
        least = np.finfo(self.kind).tiny * 2**32
        live = ((mean > least) | (to_come == 0)) & (mass > 0)
        mass, mean, to_come = mass[live], np.maximum(mean[live], least), to_come[live]
        if not len(mass):
            return
        weights, roundings = self.poisson(to_come, mean)
        self.left += np.sum(mass * weights)
        self.worst_weight = max(self.worst_weight, roundings + len(mass))
        self.roundings += 1

    def poisson(self, counts: Array, mean: Array) -> tuple[Array, float]:
        """The Poisson probability of each count, and the most roundings in any."""
        excess = counts - mean
        # ln(n/μ) by log1p where that is well conditioned.
        near = 2 * counts > mean
        log_ratio = np.where(near, np.log1p(np.where(near, excess / mean, 0)), 0)
        log_ratio[~near] = np.log(np.maximum(counts[~near], 1) / mean[~near])
        deviance = counts * log_ratio
        roundings = 16 * float(np.max(np.abs(deviance) + np.abs(excess)))
        return np.exp(excess - deviance) * self.stirling[counts], roundings

    def _block(self, mass: Array, base: int, start: int, end: int) -> tuple[Array, int]:
        earliest, latest, n = self.band.earliest, self.band.latest, self.n
        cap, new_cap = bisect_right(earliest, start), bisect_left(earliest, end)
        floor = bisect_right(latest, end)
        upper, lower = {*earliest[cap:new_cap], end}, {*latest[base:floor], end}
        # Counts in [floor, safe) cannot touch either edge in this block.
        safe = cap + 2 - self.reach
        if safe <= floor:
            mass, _, roundings = self._step(mass, base, start, sorted(upper | lower), n)
            self.roundings += roundings
            return mass, floor
        parts = [
            self._step(mass[: floor - base], base, start, sorted(lower), floor + self.reach - 2),
            self._step(mass[floor - base : safe - base], floor, start, [end], n),
            self._step(mass[safe - base :], safe, start, sorted(upper), n),
        ]
        mass = np.zeros(new_cap + 1 - floor, dtype=self.kind)
        for part, first, _ in parts:
            mass[first - floor : first - floor + len(part)] += part
        self.roundings += max(roundings for _, _, roundings in parts) + 2
        return mass, floor

    def run(self, end: int) -> tuple[Array, int]:
        """The mass that is still inside at time `end`, and the count at which it starts."""
        mass, base, stride = np.ones(1, dtype=self.kind), 0, _BLOCK * self.band.scale
        for start in range(0, end, stride):
            mass, base = self._block(mass, base, start, min(start + stride, end))
            if len(self.lost) > _FLUSH_EVERY:
                self._flush()
        self._flush()
        return mass, base

    def relative_error(self, more_roundings: float = 0) -> mpq:
        """(1 + u)^r - 1 ≤ 1.01·r·u while r·u < 0.01."""
        roundings = self.roundings + self.worst_weight + more_roundings + 256
        return mpq(1.01 * roundings) / 2 ** (np.finfo(self.kind).nmant + 1)

    def conditioned(self, mass: Any) -> Ball:
        """Given that there are N points in all."""
        return Ball.of(mpq(*(mass / self.stirling[self.n]).as_integer_ratio()), 128)


def by_whole_walk(band: Band, kind: type[np.floating[Any]], bits: int) -> tuple[Ball, Ball]:
    walk = _Walk(band, kind, bits)
    mass, _ = walk.run(walk.n * band.scale)
    stays, leaves = walk.conditioned(mass.sum()), walk.conditioned(walk.left)
    error = walk.relative_error()
    return stays.widened(stays * error), leaves.widened(leaves * error)


def by_half_walk(band: Band, kind: type[np.floating[Any]], bits: int) -> tuple[Ball, Ball]:
    """Given the count j at the middle, the halves are independent, with j and N - j points.

    sf = 2·L - B, where L is the chance of leaving in one half, and B ≤ L that of leaving in both.
    The mass that has left at j is a difference, within η times the free mass there. That moves B
    by at most 2·η·L + η², and the other roundings move sf by under 4·η·L. Cuts count four times in
    sf, and the counts outside the fence once.
    """
    walk = _Walk(band, kind, bits + 2)
    n = walk.n
    mass, base = walk.run(n * band.scale // 2)
    inside = np.zeros(n + 1, dtype=kind)
    inside[base : base + len(mass)] = mass
    least = max(0, n // 2 - fence_width(n, bits + 2))
    counts = np.arange(least, n + 1 - least)
    free, roundings = walk.poisson(counts, np.full(len(counts), kind(n) / 2))
    gone = np.maximum(free - inside[counts], 0)
    stays, once = walk.conditioned(inside @ inside[::-1]), walk.conditioned(walk.left)
    leaves = once * 2 - walk.conditioned(gone @ gone[::-1])
    error = walk.relative_error(roundings + len(counts) + len(mass))
    return stays.widened(stays * (3 * error)), leaves.widened((once * 6 + error) * error)


def both_tails(band: Band, kind: type[np.floating[Any]], bits: int) -> tuple[Ball, Ball]:
    """The probabilities of staying in the band and of leaving it. Cuts cost under 2^(1 - bits)."""
    halve = 2 * _expected_bits(len(band.earliest), kind, bits) >= bits and band.is_symmetric()
    with np.errstate(under="ignore"):
        stays, leaves = (by_half_walk if halve else by_whole_walk)(band, kind, bits)
    cut = Ball.around_zero(1 - bits, 128)
    return stays + cut, leaves + cut
