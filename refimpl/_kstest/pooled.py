"""Two samples in pooled order, their ties, and their statistic."""

import numpy as np
from gmpy2 import mpq

from refimpl._core.errors import InputError
from refimpl._core.laws import TwoSamples
from refimpl._tuned.laws.two_samples import deviation
from refimpl._tuned.statistic import Peak

from .observations import Array, Observations

_SCREENING_MARGIN = 1e-12  # The excess is an exact integer, so doubles lose only a few roundings.


class Pooled:
    def __init__(self, first: Observations, second: Observations) -> None:
        self.n, self.m = len(first.values), len(second.values)

        def given(index: int) -> mpq | float:
            return first.exact(index) if index < self.n else second.exact(index - self.n)

        # Text and a double are compared as doubles, or "0.1" would differ from 0.1.
        both_exact = first.given is not None and second.given is not None
        pooled = Observations(
            np.concatenate([first.values, second.values]), given if both_exact else None
        )
        order, self.is_tied = pooled.exact_order()
        self.observations: Array = pooled.values[order]
        self.counts: Array = np.concatenate([[0], np.cumsum(order < self.n)])
        """Of the first sample, after each number of pooled values."""

    def tied_cuts(self) -> frozenset[int]:
        return frozenset((np.flatnonzero(self.is_tied) + 1).tolist())

    def deviations(self, spec: TwoSamples) -> tuple[Array, Array]:
        """The cuts that count, and the signed deviation at each."""
        size = self.n + self.m
        cuts = np.concatenate([np.arange(part.start, part.stop) for part in spec.cut_ranges()])
        cuts = cuts[~np.concatenate([[False], self.is_tied, [False]])[cuts]]
        if not ((cuts > 0) & (cuts < size)).any():
            raise InputError("this window holds no cut between two distinct values of the samples")
        spread = cuts * (size - cuts) / size if spec.is_weighted else size
        return cuts, (self.counts[cuts] * size - cuts * self.n) / np.sqrt(
            1.0 * self.n * self.m * spread
        )

    def peak(self, spec: TwoSamples) -> Peak:
        cuts, sizes = self.deviations(spec)
        best = max((sign * sizes).max() for sign in spec.alternative.signs)
        peaks = (
            Peak(
                sign * deviation(spec, cut, int(self.counts[cut])),
                mpq(cut, self.n + self.m),
                sign,
                cut - 1 if cut else None,
            )
            for sign in spec.alternative.signs
            for cut in cuts[sign * sizes >= best - _SCREENING_MARGIN * abs(best)].tolist()
        )
        return max(peaks, key=lambda peak: peak.signed_square)
