"""Arrays of long doubles, or of MPFR numbers at the precision of gmpy2's context."""

from collections.abc import Sequence
from typing import TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq
from numpy.typing import NDArray

from ..arithmetic.ball import Ball

Array: TypeAlias = NDArray[np.floating]
"""Of long doubles; or of objects, which have the same operations."""

MACHINE_BITS = min(int(np.finfo(np.longdouble).nmant) + 1, 100)  # Two doubles carry a conversion.
MACHINE_EXPONENT = int(np.finfo(np.longdouble).maxexp)

_EXP, _SQRT = np.frompyfunc(gmpy2.exp, 1, 1), np.frompyfunc(gmpy2.sqrt, 1, 1)


def array(values: Sequence[mpfr], in_machine: bool) -> Array:
    if not in_machine:
        return np.array(values, dtype=object)
    leading = list(map(float, values))
    rest = [float(value - first) for value, first in zip(values, leading, strict=True)]
    return np.array(leading, np.longdouble) + np.array(rest, np.longdouble)


def exp(x: Array) -> Array:
    return np.asarray(_EXP(x) if x.dtype == object else np.exp(x))


def sqrt(x: Array) -> Array:
    return np.asarray(_SQRT(x) if x.dtype == object else np.sqrt(x))


def as_ball(value: np.floating | int, prec: int) -> Ball:
    return Ball.of(mpq(*value.as_integer_ratio()), prec)
