"""The tuned route's code for each family in the table of laws."""

from collections.abc import Callable

from refimpl._core import laws
from refimpl._core.laws import Family, LawSpec

from .approximations import LargeK, Leading, MillerSiegmund, SmallK
from .distribution import Distribution
from .limit import Limit
from .unweighted.law import Unweighted


def _one_sample(spec: LawSpec) -> Distribution:
    from .finite import Finite  # It needs numpy, which is slow to import.

    return Finite(spec, distribution(spec.limit()))


_CLASSES: dict[Family, Callable[[LawSpec], Distribution]] = {
    laws.WEIGHTED: Limit,
    laws.UNWEIGHTED: Unweighted,
    laws.LEADING: Leading,
    laws.LARGE_K: LargeK,
    laws.SMALL_K: SmallK,
    laws.MILLER_SIEGMUND: MillerSiegmund,
    laws.ONE_SAMPLE: _one_sample,
}


def distribution(spec: LawSpec) -> Distribution:
    return _CLASSES[spec.family](spec)
