"""The inputs that choose a law: their names, their words, and what the help says of each."""

from enum import StrEnum
from typing import Literal, NamedTuple, TypeVar

from refimpl._core import inputs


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
DEFAULTS = {name: next(iter(kind)) for name, kind in WORDS.items()}

Word = TypeVar("Word", bound=StrEnum)


def word(value: object, kind: type[Word]) -> Word:
    if isinstance(value, kind):
        return value
    return kind(inputs.choice(value, kind.__name__.lower(), list(kind)))


class Keyword(NamedTuple):
    form: Literal["real", "whole", "word", "pair", "list"]
    """A pair is written I:J, and a list with commas. Each is one value, however many numbers."""
    help: str


def _choices(name: str) -> str:
    default, *others, last = WORDS[name]
    return f"{default} (default), {', '.join(others)} or {last}."


KEYWORDS = {
    "n": Keyword(
        "whole", "The sample size. It gives the window a = 1/(N+1), b = N/(N+1), so T = ln N."
    ),
    "a": Keyword("real", "The window's lower end, as a quantile."),
    "b": Keyword("real", "The window's upper end."),
    "T": Keyword("real", "The window's length in Ornstein-Uhlenbeck time."),
    "trim": Keyword("real", "The window a = TRIM, b = 1 - TRIM."),
    "method": Keyword("word", _choices("method")),
    "dim": Keyword("whole", "The dimension of the bridge whose norm is taken.  [default: 1]"),
    "weight": Keyword(
        "word", _choices("weight") + " flat is 1 on [a, b], and tails is 1 outside it."
    ),
    "alternative": Keyword("word", _choices("alternative")),
    "m": Keyword(
        "whole", "With --method finite: the size of a second sample. The window is then all cuts."
    ),
    "ranks": Keyword("pair", "For a finite sample: only the order statistics I to J count."),
    "grid": Keyword(
        "whole", "Only the points i/GRID of the window count, or all with 0 < i < GRID."
    ),
    "at": Keyword("list", "In place of a window: only these points of (0, 1), as 0.25,0.5,0.75."),
    "looks": Keyword(
        "list", "A random walk seen at this many equal steps; or at information times, as 1,2,4."
    ),
    "copies": Keyword("whole", "The largest of this many independent copies of K.  [default: 1]"),
    "z0": Keyword("real", "The process starts here; for dim > 1, at this norm."),
}


def of_form(*forms: str) -> tuple[str, ...]:
    return tuple(name for name, keyword in KEYWORDS.items() if keyword.form in forms)


TEXT_INPUTS = of_form("word", "pair", "list")
"""Those whose value need not be one number."""
