"""A sample as doubles, with its exact values at hand where it was given more digits."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._core.types import Floats, Integers, Mask


class Observations(NamedTuple):
    values: Floats
    """In the order given."""
    given: Callable[[int], object] | None = None
    """Observation i as it was given, if that could be more than its double."""
    is_short: bool = False
    """Whether none has over 15 digits, so that equal doubles are equal observations."""

    def exact(self, index: int) -> mpq | float:
        value = float(self.values[index])
        if self.given is None or not np.isfinite(value):
            return mpq(value) if np.isfinite(value) else value
        try:
            return inputs.exact(self.given(index), "an observation")
        except InputError:  # A spelling that only `float` takes.
            return mpq(value)

    def exact_order(self) -> tuple[Integers, Mask]:
        """The indices in rising order; and for each but the last, whether the next is equal."""
        order = np.argsort(self.values)
        ordered = self.values[order]
        is_tied = ordered[1:] == ordered[:-1]
        if self.given is not None and not self.is_short:
            edges = np.flatnonzero(np.diff(is_tied, prepend=False, append=False))
            for first, last in edges.reshape(-1, 2).tolist():  # Each run of equal doubles.
                if len(set(map(self.given, order[first : last + 1].tolist()))) == 1:
                    continue
                run = sorted(
                    (self.exact(index), index) for index in order[first : last + 1].tolist()
                )
                order[first : last + 1] = [index for _, index in run]
                is_tied[first:last] = [x == y for (x, _), (y, _) in pairwise(run)]
        return order, is_tied


def _double(value: str | float, index: int) -> float:
    try:
        return float(value)
    except (ValueError, TypeError):
        return float(inputs.exact(value, f"the sample at index {index}"))


def observations(sample: object) -> Observations:
    if isinstance(sample, Observations):
        return sample
    if isinstance(sample, np.ndarray) and np.ma.is_masked(sample):
        raise InputError("the sample has masked values; pass sample.compressed()")
    sample = list(sample) if isinstance(sample, Iterator) else sample
    try:
        raw: np.ndarray = np.asarray(sample)
        if raw.dtype.kind in "cMm":
            raise InputError(f"the sample must hold real numbers, not {raw.dtype}")
        if raw.dtype.kind in "US":  # numpy would have written a mixed list's numbers as text.
            raw = np.asarray(sample, dtype=object)
        if raw.shape[1:] == (1,):
            raw = raw[:, 0]
        if raw.ndim != 1:
            raise InputError(f"the sample must be a flat sequence; its shape is {raw.shape}")
        if not len(raw):
            raise InputError("the sample is empty")
        inputs.whole(len(raw), "n", limits.SAMPLE_ROWS)
        try:
            values = raw.astype(float, copy=False)
        except (ValueError, TypeError):
            values = np.array([_double(x, i) for i, x in enumerate(raw.tolist())])
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None
    if np.isnan(values).any():
        raise InputError(f"the sample holds NaN at index {np.isnan(values).argmax()}")
    fits_doubles = raw.dtype.kind != "O" and (raw.itemsize <= 4 or raw.dtype == float)
    fits_doubles |= raw.dtype.kind in "iu" and np.abs(values).max() < 2**53
    return Observations(values, None if fits_doubles else raw.__getitem__)
