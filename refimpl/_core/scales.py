"""The scales on which a table can print the statistic: F is k²/dim, and D is k/√N."""

from collections.abc import Mapping

from gmpy2 import mpq

from . import inputs, laws, limits
from .errors import InputError

SCALES = ("k", "k2", "F", "D")
SQUARED = ("k2", "F")


def law_for(scale: str, given: Mapping[str, object]) -> laws.LawSpec:
    """With D, the sizes may only give the scale."""
    keywords = {name: x for name, x in given.items() if name in laws.KEYWORDS}
    return laws.select(**(laws.without_idle_sizes(keywords) if scale == "D" else keywords))


def unit(scale: str, given: Mapping[str, object]) -> mpq:
    """The k² at which the statistic is 1 on its scale."""
    if scale == "F":
        return mpq(law_for(scale, given).dim)
    if scale != "D":
        return mpq(1)
    if "n" not in given:
        raise InputError("the scale D is k/sqrt(n), so it needs n")
    sizes = [inputs.whole(given[x], x, limits.N) for x in ("n", "m") if x in given]
    return 1 / sum((mpq(1, size) for size in sizes), mpq(0))
