"""Two samples in pooled order, their ties, and their statistic."""

import numpy as np
from gmpy2 import mpq

from refimpl._core.laws import Statistic, TwoSamples
from refimpl._core.types import Floats, Integers
from refimpl._tuned import Peak, counted_cuts, largest_deviation, unit_excess

from .observations import Observations


class Pooled:
    def __init__(self, first: Observations, second: Observations, statistic: Statistic) -> None:
        n, m = len(first.values), len(second.values)

        def given(index: int) -> object:
            sample, place = (first, index) if index < n else (second, index - n)
            return sample.given(place) if sample.given else sample.values[place]

        # Text and a double are compared as doubles, or "0.1" would differ from 0.1.
        is_text = [x.given is not None for x in (first, second)]
        is_short = [x.is_short or x.given is None for x in (first, second)]
        is_whole = all((x.values == np.rint(x.values)).all() for x in (first, second))
        both_exact = (all(is_text) or is_whole) and not all(is_short)
        values = np.concatenate([first.values, second.values])
        order, is_tied = Observations(values, given if both_exact else None).exact_order()
        self.has_ties = bool(is_tied.any())
        tied = b"\0" + is_tied.tobytes() + b"\0" if self.has_ties else b""
        self.spec = TwoSamples.for_sizes(n, m, statistic, tied)
        self.observations: Floats = values[order]
        self.counts: Integers = np.concatenate([[0], np.cumsum(order < n)])
        """Of the first sample, after each number of pooled values."""

    def deviations(self) -> tuple[Floats, Floats]:
        """The cuts that count, as shares of the pooled values; and the signed deviation at each."""
        spec, cuts = self.spec, counted_cuts(self.spec)
        excess = self.counts[cuts] * spec.size - cuts * spec.n
        return cuts / spec.size, excess / unit_excess(spec, cuts)

    def peaks(self) -> tuple[Peak, Peak]:
        """The supremum, and a lower bound on it. Counts are exact, so they are the same."""
        spec, cuts, peaks = self.spec, counted_cuts(self.spec), []
        for sign in spec.alternative.signs:
            square, cut = largest_deviation(spec, cuts, self.counts[cuts], sign)
            peaks.append(Peak(square, mpq(cut, spec.size), sign, cut - 1 if cut else None))
        peak = max(peaks, key=lambda peak: peak.signed_square)
        return peak, peak
