"""The exact laws for finite samples: one sample against a model, and two samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

from gmpy2 import mpq

from refimpl._core import inputs, limits, window
from refimpl._core.errors import InputError
from refimpl._core.inputs import K_ZERO, SignedSquare

from .keywords import Alternative, Method, Weight, word
from .kind import Choice, LawSpec, Offer
from .unweighted import OnWindow, UnweightedLimit, Windows
from .weighted import WeightedLimit


class Statistic(NamedTuple):
    """The keywords that define the statistic of a sample, as a caller gave them."""

    a: object = None
    b: object = None
    trim: object = None
    weight: object = Weight.VARIANCE
    alternative: object = Alternative.TWO_SIDED
    ranks: object = None

    @staticmethod
    def of(choice: Choice) -> "Statistic":
        if choice.given.get("n") is None or choice.given.get("T") is not None:
            raise InputError(
                "the method finite needs the sample size n, and takes a and b but not T"
            )
        a, b, trim, ranks = choice.pick("a", "b", "trim", "ranks")
        return Statistic(a, b, trim, choice.weight, choice.alternative, ranks)

    @property
    def has_window(self) -> bool:
        return not (self.a is None and self.b is None and self.trim is None)

    def ends(self, n: int) -> tuple[mpq, mpq]:
        return window.ends(n, *window.trimmed(self.a, self.b, self.trim))


@dataclass(frozen=True, kw_only=True)
class SampleLaw(OnWindow):
    n: int
    ranks: tuple[int, int] | None = None
    """Of one sample: the first and the last order statistic that count, if not all do."""

    has_atoms = True

    @property
    def why_no_pdf(self) -> str:
        return f"with the method {self.method}: it has atoms"

    @property
    def is_weighted(self) -> bool:
        """Whether the deviation at u is divided by √(u(1 - u))."""
        return self.weight == Weight.VARIANCE

    @property
    def size(self) -> int:
        """Of all the samples together."""
        return self.n

    def classical(self) -> Self:
        """The law of the unweighted statistic on [0, 1], for the same samples."""
        return replace(self, weight=Weight.FLAT, a=mpq(0), b=mpq(1), ranks=None)

    def bridge_on(self, a: mpq, b: mpq) -> LawSpec | None:
        """The limit law with this weight and these ends, if there is one."""
        if not self.is_weighted:
            return UnweightedLimit(alternative=self.alternative, weight=self.weight, a=a, b=b)
        if a == 0 or b == 1:
            return None
        return WeightedLimit(alternative=self.alternative, duration=window.between(a, b))


class Side(NamedTuple):
    """Where F_N may not be too high."""

    windows: Windows
    least_count: int
    most_count: int
    """The counts that matter. With no ranks given, a count of 0 does too: it can exceed a k < 0."""


def _ranks(given: object, n: int) -> tuple[int, int] | None:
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


@dataclass(frozen=True, kw_only=True)
class OneSample(SampleLaw):
    offer = Offer(
        "One sample", Method.FINITE, tuple(Weight), k_range=limits.K_FINITE, options=("ranks",)
    )

    @classmethod
    def of(cls, choice: Choice) -> Self:
        statistic = Statistic.of(choice)
        return cls.for_size(inputs.whole(choice.given["n"], "n", limits.N_FINITE), statistic)

    @classmethod
    def for_size(cls, n: int, statistic: Statistic) -> Self:
        """However large n is."""
        (a, b), ranks = statistic.ends(n), _ranks(statistic.ranks, n)
        weight, side = word(statistic.weight, Weight), word(statistic.alternative, Alternative)
        return cls(alternative=side, weight=weight, a=a, b=b, n=n, ranks=ranks)

    def limit(self) -> LawSpec | None:
        return None if self.ranks else self.bridge_on(self.a, self.b)

    def count_variance(self, u: mpq) -> mpq:
        """The square of the count that one unit of K stands for at u."""
        return self.n * u * (1 - u) if self.is_weighted else mpq(self.n)

    def deviation(self, count: int, u: mpq) -> SignedSquare | float:
        """The weighted excess of this count at u, as its signed square. At 0 or 1, its limit."""
        excess, variance = count - self.n * u, self.count_variance(u)
        if variance:
            return SignedSquare(excess * abs(excess) / variance)
        return math.copysign(math.inf, excess) if excess else K_ZERO

    def sides(self) -> tuple[Side, Side]:
        """The side on which F_N is too high, and the mirror image of that on which it is low."""
        mirrored = tuple((1 - b, 1 - a) for a, b in reversed(self.windows))
        above, below = (0, self.n), (0, self.n)
        if self.ranks:
            first, last = above = self.ranks
            below = self.n + 1 - last, self.n + 1 - first
        signs = self.alternative.signs
        return (
            Side(self.windows if 1 in signs else (), *above),
            Side(mirrored if -1 in signs else (), *below),
        )

    def stand_in_for_minus_infinity(self) -> SignedSquare | None:
        """K is -∞ if no point whose rank counts has come by the window's end."""
        if not (self.ranks and self.one_sided):
            return None
        (end,) = (side.windows[-1][1] for side in self.sides() if side.windows)
        least = self.deviation(0, end)
        return None if isinstance(least, float) else SignedSquare(least - 1)

    def support(self) -> tuple[SignedSquare | float, SignedSquare | float]:
        """k² at its ends. K is least if each point is where it costs least, and largest if all
        come first."""
        above, below = self.sides()

        def cost(side: Side, rank: int, u: mpq) -> SignedSquare | float:
            """A point at u shows at the first place in a window from there on."""
            places = [max(a, u) for a, b in side.windows if u <= b]
            counts = side.least_count <= rank <= side.most_count
            return self.deviation(rank, places[0]) if places and counts else -math.inf

        def least_cost(rank: int) -> SignedSquare | float:
            places = mpq(0), mpq(1), (self.a + self.b) / 2, mpq(2 * rank - 1, 2 * self.n)
            return min(
                max(cost(above, rank, u), cost(below, self.n + 1 - rank, 1 - u)) for u in places
            )

        fixed = [cost(side, 0, mpq(0)) for side in (above, below)]
        fixed += [] if self.one_sided else [K_ZERO]
        least = max(*fixed, *map(least_cost, range(1, self.n + 1)))
        first_windows = [
            (side.most_count, next(a for a, b in side.windows if b > 0))
            for side in (above, below)
            if side.windows
        ]
        return least, max(least, *(self.deviation(*place) for place in first_windows))


@dataclass(frozen=True, kw_only=True)
class TwoSamples(SampleLaw):
    m: int
    tied: bytes = b""
    """Byte c is 1 if the pooled values c and c + 1 are equal. It is empty if none are."""

    is_discrete = True
    offer = Offer(
        "Two samples", Method.FINITE, tuple(Weight), k_range=limits.K_FINITE, chosen_by=("m",)
    )

    @classmethod
    def of(cls, choice: Choice) -> Self:
        statistic = Statistic.of(choice)
        n, m = (inputs.whole(choice.given[x], x, limits.N_TWO_SAMPLES) for x in ("n", "m"))
        return cls.for_sizes(n, m, statistic)

    @classmethod
    def for_sizes(cls, n: int, m: int, statistic: Statistic, tied: bytes = b"") -> Self:
        """However large n and m are."""
        if statistic.ranks is not None:
            raise InputError("ranks is not offered for two samples: choose the cuts with a and b")
        a, b = statistic.ends(n) if statistic.has_window else (mpq(0), mpq(1))
        weight, side = word(statistic.weight, Weight), word(statistic.alternative, Alternative)
        law = cls(alternative=side, weight=weight, a=a, b=b, n=n, m=m, tied=tied)
        is_constant = tied.count(1) == n + m - 1  # Then the two cdfs are equal, and D is 0.
        if not any(0 < cut < n + m or is_constant for cut in law.cuts()):
            raise InputError("this window holds no cut between two distinct values of the samples")
        return law

    @property
    def size(self) -> int:
        return self.n + self.m

    def cut_ranges(self) -> list[range]:
        """After how many of the pooled values their cdfs are compared."""
        margin = 1 if self.is_weighted else 0  # That weight is infinite at the ends.
        ends = [(window.rounded_up(a * self.size), int(b * self.size)) for a, b in self.windows]
        return [range(max(margin, low), min(self.size - margin, high) + 1) for low, high in ends]

    def cuts(self) -> Iterator[int]:
        """Those that lie between two distinct values."""
        return (cut for cut in chain(*self.cut_ranges()) if not (self.tied and self.tied[cut]))

    def unit_squared(self, cut: int) -> mpq:
        """The square of the iS - cN that makes K = 1, where i of the first c are of sample 1."""
        spread = mpq(cut * (self.size - cut), self.size) if self.is_weighted else mpq(self.size)
        return spread * self.n * self.m

    def deviation(self, cut: int, count: int) -> SignedSquare:
        """By how much the first sample's cdf is above the second's, as a weighted signed square."""
        excess = count * self.size - cut * self.n
        return SignedSquare(excess * abs(excess) / self.unit_squared(cut))

    def limit(self) -> LawSpec | None:
        margin = mpq(1 if self.is_weighted else 0, self.size)
        return self.bridge_on(max(self.a, margin), min(self.b, 1 - margin))
