"""The one table of laws: which methods, weights and alternatives exist, and which combine.

Selection, the errors for what is not offered, the commands' help and the table in docs/limits.md
all come from `FAMILIES`. Each route maps a family to its own code.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import chain
from typing import Any, NamedTuple, TypeAlias, TypeVar

from gmpy2 import mpq

from . import inputs, limits, window
from .errors import InputError
from .window import Duration


class Method(StrEnum):
    LIMIT = "limit"
    LEADING = "leading"
    LARGE_K = "large-k"
    SMALL_K = "small-k"
    MILLER_SIEGMUND = "miller-siegmund"
    FINITE = "finite"


class Weight(StrEnum):
    VARIANCE = "variance"
    FLAT = "flat"
    TAILS = "tails"


class Alternative(StrEnum):
    TWO_SIDED = "two-sided"
    GREATER = "greater"
    LESS = "less"

    @property
    def signs(self) -> tuple[int, ...]:
        """Which deviations count: +1 where the empirical cdf is above, and -1 where it is below."""
        return {Alternative.GREATER: (1,), Alternative.LESS: (-1,)}.get(self, (1, -1))


WORDS: dict[str, type[StrEnum]] = {"method": Method, "weight": Weight, "alternative": Alternative}
"""The inputs that are not numbers."""
DEFAULTS = {name: next(iter(kind)) for name, kind in WORDS.items()}

KEYWORDS = (*window.KEYWORDS, "method", "dim", "weight", "alternative", "m", "ranks")
"""The inputs that choose a law."""


class Family(NamedTuple):
    """The laws that one formula covers."""

    name: str
    method: Method
    weights: tuple[Weight, ...] = (Weight.VARIANCE,)
    dims: limits.Range = limits.Range("1", "1")
    one_sided: bool = True
    has_pdf: bool = True
    k_range: limits.Range = limits.K
    samples: int = 0
    """How many sample sizes the law depends on."""


WEIGHTED = Family("The weighted limit law", Method.LIMIT, dims=limits.DIM, k_range=limits.K_EXACT)
UNWEIGHTED = Family(
    "The unweighted limit laws", Method.LIMIT, (Weight.FLAT, Weight.TAILS), k_range=limits.K_EXACT
)
KIEFER = Family(
    "Kiefer's law, on [0, 1]",
    Method.LIMIT,
    (Weight.FLAT,),
    dims=limits.Range("2", limits.DIM.most),
    one_sided=False,
    k_range=limits.K_KIEFER,
)
LEADING = Family("The paper's boxed result", Method.LEADING, dims=limits.DIM)
LARGE_K = Family("The large-k formula", Method.LARGE_K, one_sided=False)
SMALL_K = Family("The small-k formula", Method.SMALL_K, one_sided=False)
MILLER_SIEGMUND = Family("Miller and Siegmund's formula", Method.MILLER_SIEGMUND, one_sided=False)
ONE_SAMPLE = Family(
    "One sample", Method.FINITE, tuple(Weight), has_pdf=False, k_range=limits.K_FINITE, samples=1
)
TWO_SAMPLES = ONE_SAMPLE._replace(name="Two samples", samples=2)

FAMILIES = (
    *(WEIGHTED, UNWEIGHTED, KIEFER),
    *(LEADING, LARGE_K, SMALL_K, MILLER_SIEGMUND),
    *(ONE_SAMPLE, TWO_SAMPLES),
)

Windows: TypeAlias = tuple[tuple[mpq, mpq], ...]


class LawSpec(NamedTuple):
    """One law, with its inputs checked and exact."""

    family: Family
    weight: Weight
    alternative: Alternative
    dim: int = 1
    duration: Duration = Duration(mpq(0), from_window=False)
    """The window of the limit laws with the variance weight. The other laws have `a` and `b`."""
    a: mpq = mpq(0)
    b: mpq = mpq(1)
    n: int = 0
    """The sample size of a finite-sample law."""
    m: int = 0
    """The size of the second sample."""
    ranks: tuple[int, int] | None = None
    """The first and the last order statistic that count, if not all do."""
    tied: frozenset[int] = frozenset()
    """For two samples, each c for which the pooled values c and c + 1 are equal."""

    @property
    def one_sided(self) -> bool:
        return self.alternative != Alternative.TWO_SIDED

    @property
    def windows(self) -> Windows:
        """The closed intervals of u over which the supremum is taken."""
        if self.weight == Weight.TAILS:
            return (mpq(0), self.a), (self.b, mpq(1))
        return ((self.a, self.b),)

    @property
    def is_pinned(self) -> bool:
        """Whether a window holds u = 0 or u = 1, where the deviation is 0."""
        has_ends = self.family.samples or self.weight != Weight.VARIANCE
        return bool(has_ends and (self.windows[0][0] == 0 or self.windows[-1][1] == 1))

    @property
    def is_one_point(self) -> bool:
        if self.weight == Weight.VARIANCE and not self.family.samples:
            return self.duration.is_zero()
        return bool(self.weight != Weight.TAILS and self.a == self.b)

    def cut_ranges(self) -> list[range]:
        """For two samples: after how many of the pooled values their cdfs are compared."""
        size = self.n + self.m
        margin = 1 if self.weight == Weight.VARIANCE else 0  # That weight is infinite at the ends.
        ends = [(math.ceil(a * size), math.floor(b * size)) for a, b in self.windows]
        return [range(max(margin, first), min(size - margin, last) + 1) for first, last in ends]

    def cuts(self) -> Iterator[int]:
        """Those that lie between two distinct values."""
        return (cut for cut in chain(*self.cut_ranges()) if cut not in self.tied)

    def limit(self) -> "LawSpec | None":
        """The law to which a finite-sample law tends as the samples grow, if there is one."""
        a, b = self.a, self.b
        if self.m and self.weight == Weight.VARIANCE:
            a, b = max(a, mpq(1, self.n + self.m)), min(b, 1 - mpq(1, self.n + self.m))
        if self.ranks or (self.weight == Weight.VARIANCE and (a == 0 or b == 1)):
            return None
        return select(a=a, b=b, weight=self.weight, alternative=self.alternative)


Word = TypeVar("Word", bound=StrEnum)


def word(value: Any, kind: type[Word]) -> Word:
    try:
        return kind(value)
    except ValueError:
        return kind(inputs.choice(value, kind.__name__.lower(), list(kind)))


def geometry(dim: Any, alternative: Any) -> tuple[int, Alternative]:
    dimension, side = inputs.whole(dim, "dim", limits.DIM), word(alternative, Alternative)
    if side != Alternative.TWO_SIDED and dimension > 1:
        raise InputError("a one-sided alternative is not offered with dim > 1: a norm has no sign")
    return dimension, side


def _family(
    method: Method, weight: Weight, dim: int, alternative: Alternative, has_m: bool
) -> Family:
    offered = [f for f in FAMILIES if f.method == method and (f.samples == 2) == has_m]
    if not offered:
        raise InputError(f"m is not offered with the method {method}: use the method finite")
    offered = [f for f in offered if weight in f.weights]
    if not offered:
        raise InputError(f"the method {method} is not offered with the weight {weight}")
    offered = [f for f in offered if int(f.dims.least) <= dim <= int(f.dims.most)]
    if not offered:
        raise InputError(f"dim > 1 is not offered with the method {method} and the weight {weight}")
    if alternative != Alternative.TWO_SIDED and not offered[0].one_sided:
        raise InputError(f"a one-sided alternative is not offered with the method {method}")
    return offered[0]


def _require_some_variance(weight: Weight, a: mpq, b: mpq) -> None:
    is_pinned = (a == 0 and b == 1) if weight == Weight.TAILS else (b == 0 or a == 1)
    if is_pinned:
        raise InputError("this window holds only u = 0 or u = 1, where the statistic is always 0")


def _unweighted_ends(n: Any, a: Any, b: Any, T: Any, weight: Weight) -> tuple[mpq, mpq]:
    if T is not None:
        raise InputError(f"T is not offered with the weight {weight}: give a and b")
    if weight == Weight.FLAT and n is None and a is None and b is None:
        return mpq(0), mpq(1)
    window.require_one(n, a, b, T)
    low, high = window.ends(n, a, b)
    _require_some_variance(weight, low, high)
    return low, high


def _ranks(given: Any, n: int) -> tuple[int, int] | None:
    """From "I:J", a pair or a range."""
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else given
    if isinstance(ends, range) and ends and ends.step == 1:
        ends = ends[0], ends[-1]
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"ranks must be I:J, such as 1:25, not {inputs.shown(given)!r}")
    first, last = (inputs.whole(end, "ranks", limits.Range("1", str(n))) for end in ends)
    if first > last:
        raise InputError(f"ranks must be I:J with I <= J, not {first}:{last}")
    return None if (first, last) == (1, n) else (first, last)


def of_sample(
    n: int,
    a: Any = None,
    b: Any = None,
    weight: Any = Weight.VARIANCE,
    alternative: Any = Alternative.TWO_SIDED,
    trim: Any = None,
    ranks: Any = None,
    m: int = 0,
    tied: frozenset[int] = frozenset(),
) -> LawSpec:
    """The statistic of a sample of n, or of two samples of n and m, however large they are."""
    a, b = window.trimmed(a, b, trim)
    low, high = (mpq(0), mpq(1)) if m and a is None and b is None else window.ends(n, a, b)
    kind, side = word(weight, Weight), word(alternative, Alternative)
    _require_some_variance(kind, low, high)
    if m and ranks is not None:
        raise InputError("ranks is not offered for two samples: choose the cuts with a and b")
    family = TWO_SAMPLES if m else ONE_SAMPLE
    spec = LawSpec(family, kind, side, a=low, b=high, n=n, m=m, ranks=_ranks(ranks, n), tied=tied)
    if m and not any(0 < cut < n + m for cut in spec.cuts()):
        raise InputError("this window holds no cut between two distinct values of the samples")
    return spec


def _sizes(n: Any, m: Any) -> tuple[int, int]:
    if m is None:
        return inputs.whole(n, "n", limits.N_FINITE), 0
    first, second = (inputs.whole(*size, limits.N_TWO_SAMPLES) for size in ((n, "n"), (m, "m")))
    inputs.whole(first * second, "n*m", limits.PRODUCT_OF_SIZES)
    return first, second


def select(
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    trim: Any = None,
    method: Any = Method.LIMIT,
    dim: Any = 1,
    weight: Any = Weight.VARIANCE,
    alternative: Any = Alternative.TWO_SIDED,
    m: Any = None,
    ranks: Any = None,
) -> LawSpec:
    """From the keywords of `refimpl.law` to a law, or to the reason that there is none."""
    method, weight, (a, b) = word(method, Method), word(weight, Weight), window.trimmed(a, b, trim)
    dimension, alternative = geometry(dim, alternative)
    family = _family(method, weight, dimension, alternative, has_m=m is not None)
    if family.samples:
        if n is None or T is not None:
            raise InputError(
                "the method finite needs the sample size n, and takes a and b but not T"
            )
        size, other_size = _sizes(n, m)
        return of_sample(size, a, b, weight, alternative, ranks=ranks, m=other_size)
    if ranks is not None:
        raise InputError(f"ranks is not offered with the method {method}: use the method finite")
    if weight == Weight.VARIANCE:
        return LawSpec(family, weight, alternative, dimension, window.duration(n, a, b, T))
    low, high = _unweighted_ends(n, a, b, T, weight)
    if family == KIEFER and (low, high) != (0, 1):
        raise InputError(f"dim > 1 with the weight {weight} is not offered on a part of [0, 1]")
    return LawSpec(family, weight, alternative, dimension, a=low, b=high)
