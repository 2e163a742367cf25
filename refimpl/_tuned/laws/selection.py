"""The tuned route's code for each family in the table of laws."""

from collections.abc import Callable

from refimpl._core import laws
from refimpl._core.laws import Family, LawSpec

from .approximations import LargeK, Leading, MillerSiegmund, SmallK
from .distribution import Distribution
from .kiefer import Kiefer
from .limit import Limit
from .unweighted.law import Unweighted


# These two need numpy, which is slow to import.
def _one_sample(spec: LawSpec) -> Distribution:
    from .finite import Finite

    return Finite(spec)


def _two_samples(spec: LawSpec) -> Distribution:
    from .two_samples import TwoSamples

    return TwoSamples(spec)


_CLASSES: dict[Family, Callable[[LawSpec], Distribution]] = {
    laws.WEIGHTED: Limit,
    laws.UNWEIGHTED: Unweighted,
    laws.KIEFER: Kiefer,
    laws.LEADING: Leading,
    laws.LARGE_K: LargeK,
    laws.SMALL_K: SmallK,
    laws.MILLER_SIEGMUND: MillerSiegmund,
    laws.ONE_SAMPLE: _one_sample,
    laws.TWO_SAMPLES: _two_samples,
}


def distribution(spec: LawSpec) -> Distribution:
    return _CLASSES[spec.family](spec)
