"""The types of the public interface."""

import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray


class MpmathReal(Protocol):
    """An `mpmath.mpf`, or one of gmpy2's floats."""

    @property
    def _mpf_(self) -> tuple[int, int, int, int]: ...


class SupportsArray(Protocol):
    """A numpy array, a pandas Series, or the like."""

    def __array__(self) -> NDArray[np.generic]: ...


Exact: TypeAlias = str | int | float | Fraction | Decimal | MpmathReal | np.integer | np.floating
"""A number, taken exactly: a string as its decimal or fraction, and a float as its binary value."""
ExactArray: TypeAlias = Sequence["Exact | ExactArray"] | SupportsArray
MpfArray: TypeAlias = NDArray[np.object_]
"""An array of `mpmath.mpf`."""
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

MethodName: TypeAlias = Literal[
    "limit", "leading", "large-k", "small-k", "miller-siegmund", "finite"
]
WeightName: TypeAlias = Literal["variance", "flat", "tails"]
AlternativeName: TypeAlias = Literal["two-sided", "greater", "less"]
QuantityName: TypeAlias = Literal[
    "theta",
    "prefactor",
    "eigenfunction",
    "density",
    "green",
    "cdf",
    "sf",
    "pdf",
    "logcdf",
    "logsf",
    "critical",
]
DecimalMark: TypeAlias = Literal["point", "comma"]
Ranks: TypeAlias = str | tuple[int, int] | list[int] | range
"""The first and the last rank: "1:25", (1, 25) or range(1, 26)."""
FloatTypeName: TypeAlias = Literal["float32", "float64", "float128"]
Where: TypeAlias = Mapping[str, Exact | Sequence[Exact]]
"""For an input or "value": a number, a closed range such as "1:20", or a list of these."""
FilePath: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[int, int], None]
"""It is called with the number of items done, and the number in all."""
