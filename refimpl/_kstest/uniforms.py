"""One sample, taken to the unit interval through its model, exactly in both tails."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from refimpl._core.errors import InputError
from refimpl._core.laws import OneSample
from refimpl._core.types import Floats
from refimpl._tuned import Peak, supremum, with_sign

from .null import UNIFORM, Model
from .observations import Observations
from .tails import error_of_tail
from .vectorised import weighted

_CHUNK = 1 << 18  # Observations at a time, which keeps the temporary arrays small.
_SCREENING_MARGIN = 1e-5  # Doubles have a deviation to 1e-7 or better, where 1 - u > _FAR_OUT.
_FAR_OUT = 1e-9


def _warn_outside(values: Floats, support: tuple[float, float]) -> None:
    outside = values[(values < support[0]) | (values > support[1]) | np.isinf(values)]
    if len(outside):
        more = f" and {len(outside) - 1} more" if len(outside) > 1 else ""
        warnings.warn(
            f"the model cannot produce the observation {outside[0]:.15g}{more}, outside its "
            f"support [{support[0]:g}, {support[1]:g}]; that refutes it, whatever the p-value",
            stacklevel=5,
        )


class Uniforms(Sequence[mpq]):
    """The values F(x), in rising order. Each is held as its two tails, and is exact on demand."""

    def __init__(self, sample: Observations, model: Model, spec: OneSample) -> None:
        self.model, self._sample, self.spec = model, sample, spec
        self._is_exact = model is UNIFORM and sample.given is not None
        if self._is_exact:
            self._order, is_tied = sample.exact_order()
            self.observations: Floats = sample.values[self._order]
        else:
            self.observations = np.sort(sample.values)
            is_tied = self.observations[1:] == self.observations[:-1]
        self.lower, self.upper = np.empty((2, len(self.observations)))
        for part in self._chunks():
            self.lower[part], self.upper[part] = model.tails(self.observations[part])
        self._put_in_order()
        _warn_outside(self.observations, model.support)
        self.has_ties = bool(is_tied.any())
        if ties := int(is_tied.sum()):
            message = (
                f"the sample has ties ({ties} repeated values); the law is for continuous data"
            )
            warnings.warn(message, stacklevel=4)

    def _chunks(self) -> list[slice]:
        return [slice(start, start + _CHUNK) for start in range(0, len(self), _CHUNK)]

    def _put_in_order(self) -> None:
        """Rounding in a cdf can swap two close neighbours. More than that is no cdf."""
        for tail in (self.lower, self.upper[::-1]):
            if (tail[1:] < tail[:-1]).any():
                if (tail[1:] < tail[:-1] - 1e-9).any():
                    raise InputError("the cdf given is not increasing")
                tail.sort()

    def __len__(self) -> int:
        return len(self.observations)

    def __getitem__(self, position: int) -> mpq:  # type: ignore[override]  # It takes no slices.
        lower, upper = float(self.lower[position]), float(self.upper[position])
        if self._is_exact:
            return mpq(min(max(self._sample.exact(int(self._order[position])), 0), 1))
        return mpq(lower) if lower <= 0.5 else 1 - mpq(min(upper, 0.5))

    def _screened(self, spec: OneSample) -> list[int]:
        """The positions that doubles cannot rule out as the place of the supremum."""
        n, (first, last) = len(self), spec.ranks or (1, len(self))
        sizes = np.full(n, -np.inf)
        is_doubtful = np.zeros(n, dtype=bool)
        for part in self._chunks():
            lower, upper = self.lower[part], self.upper[part]
            ranks = np.arange(part.start + 1.0, part.start + 1 + len(lower))
            excess = np.where(lower <= 0.5, ranks - n * lower, ranks - n + n * upper)
            sides = [excess if sign > 0 else 1 - excess for sign in spec.alternative.signs]
            size = np.minimum(weighted(spec, np.maximum.reduce(sides), lower, upper), 1e300)
            for a, b in spec.windows:
                is_inside = (ranks > bisect_right(self, a)) & (ranks <= bisect_right(self, b))
                if self._is_exact and spec.is_weighted:  # Doubles lose these digits.
                    is_doubtful[part] |= is_inside & ((upper < _FAR_OUT) | (lower < 1e-300))
                sizes[part] = np.where(is_inside & ~is_doubtful[part], size, sizes[part])
        sizes[: first - 1] = sizes[last:] = -np.inf
        best = sizes.max()
        if best > -np.inf:
            is_doubtful |= sizes >= best - _SCREENING_MARGIN * (1 + abs(best))
        if not self._is_exact:  # Of a run of equal values, only the two ends can be it.
            repeats = (self.lower[1:] == self.lower[:-1]) & (self.upper[1:] == self.upper[:-1])
            is_doubtful[1:-1] &= ~(repeats[1:] & repeats[:-1])
        at_starts = (max(0, bisect_right(self, a) - 1) for a, _ in spec.windows)
        return sorted({*np.flatnonzero(is_doubtful).tolist(), *at_starts, first - 1, last - 1})

    def peaks(self) -> tuple[Peak, Peak]:
        """The supremum; and a lower bound on it, which differs if it rests on a lost tail."""
        spec = self.spec
        peak = supremum(spec, self, self._screened(spec))
        upper, position = peak.u > 0.5, peak.position
        is_outward = (peak.sign < 0) == upper  # Then K falls as the tail grows.
        if position is None or not is_outward:
            return peak, peak
        error = mpq(error_of_tail(self.model, float(self.observations[position]), upper))
        moved = peak.u - error if upper else peak.u + error
        count = position + 1 if peak.sign > 0 else position
        least = with_sign(spec.deviation(count, moved), peak.sign)
        return peak, peak._replace(signed_square=least)
