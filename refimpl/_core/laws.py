"""The one table of laws: which methods, weights and alternatives exist, and which combine.

Selection, the errors for what is not offered, the commands' help and the table in docs/limits.md
all come from `FAMILIES`. Each route maps a family to its own code.
"""

from enum import StrEnum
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

KEYWORDS = (*window.KEYWORDS, "method", "dim", "weight", "alternative")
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


WEIGHTED = Family("The weighted limit law", Method.LIMIT, dims=limits.DIM)
UNWEIGHTED = Family("The unweighted limit laws", Method.LIMIT, (Weight.FLAT, Weight.TAILS))
LEADING = Family("The paper's boxed result", Method.LEADING, dims=limits.DIM)
LARGE_K = Family("The large-k formula", Method.LARGE_K, one_sided=False)
SMALL_K = Family("The small-k formula", Method.SMALL_K, one_sided=False)
MILLER_SIEGMUND = Family("Miller and Siegmund's formula", Method.MILLER_SIEGMUND, one_sided=False)
ONE_SAMPLE = Family(
    "A sample of N", Method.FINITE, tuple(Weight), has_pdf=False, k_range=limits.K_FINITE
)

FAMILIES = (WEIGHTED, UNWEIGHTED, LEADING, LARGE_K, SMALL_K, MILLER_SIEGMUND, ONE_SAMPLE)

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

    @property
    def one_sided(self) -> bool:
        return self.alternative != Alternative.TWO_SIDED

    @property
    def windows(self) -> Windows:
        """The closed intervals of u over which the supremum is taken."""
        if self.weight == Weight.TAILS:
            return (mpq(0), self.a), (self.b, mpq(1))
        return ((self.a, self.b),)

    def limit(self) -> "LawSpec":
        """The law to which a finite-sample law tends as the sample grows."""
        return select(a=self.a, b=self.b, weight=self.weight, alternative=self.alternative)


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


def _family(method: Method, weight: Weight, dim: int, alternative: Alternative) -> Family:
    offered = [f for f in FAMILIES if f.method == method and weight in f.weights]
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


def of_sample(
    n: int,
    a: Any = None,
    b: Any = None,
    weight: Any = Weight.VARIANCE,
    alternative: Any = Alternative.TWO_SIDED,
) -> LawSpec:
    """The statistic of a sample of n, however large that is."""
    low, high = window.ends(n, a, b)
    kind, side = word(weight, Weight), word(alternative, Alternative)
    spec = LawSpec(ONE_SAMPLE, kind, side, a=low, b=high, n=n)
    spec.limit()  # Checks the window.
    return spec


def select(
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
    method: Any = Method.LIMIT,
    dim: Any = 1,
    weight: Any = Weight.VARIANCE,
    alternative: Any = Alternative.TWO_SIDED,
) -> LawSpec:
    """From the keywords of `refimpl.law` to a law, or to the reason that there is none."""
    method, weight = word(method, Method), word(weight, Weight)
    dimension, alternative = geometry(dim, alternative)
    family = _family(method, weight, dimension, alternative)
    if method == Method.FINITE:
        if n is None or T is not None:
            raise InputError(
                "the method finite needs the sample size n, and takes a and b but not T"
            )
        return of_sample(inputs.whole(n, "n", limits.N_FINITE), a, b, weight, alternative)
    if weight == Weight.VARIANCE:
        return LawSpec(family, weight, alternative, dimension, window.duration(n, a, b, T))
    low, high = _unweighted_ends(n, a, b, T, weight)
    return LawSpec(family, weight, alternative, dimension, a=low, b=high)
