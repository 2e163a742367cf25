"""Every quantity by name, and a request for one: its inputs, checked and exact.

The library, the commands, the sweeps and the golden suites all come through `request`. So a route
is only ever asked for a point in the quantity's domain.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gmpy2 import mpq

from . import inputs, laws, limits, window
from .errors import InputError
from .laws import Alternative, LawSpec
from .window import Duration

FUNCTIONS_OF_K = ("cdf", "sf", "pdf", "logcdf", "logsf")

INPUTS: dict[str, tuple[str, ...]] = {
    "theta": ("k", "nu", "dim", "alternative"),
    "prefactor": ("k", "nu", "dim", "alternative"),
    "eigenfunction": ("k", "z", "nu"),
    "density": ("k", "z", *window.KEYWORDS),
    "green": ("k", "z", "z0", *window.KEYWORDS),
    **dict.fromkeys(FUNCTIONS_OF_K, ("k", *laws.KEYWORDS)),
    "critical": ("alpha", *laws.KEYWORDS),
}
REQUIRED = ("k", "z", "z0", "alpha")
_REAL_INPUTS = ("k", "z", "z0", "T", "a", "b", "alpha")
STATISTIC_INPUTS = ("a", "b", "weight", "alternative")
"""Golden suites also hold the statistic of a sample, which is in the columns u1, u2, and so on."""


class ModeRequest(NamedTuple):
    """theta, prefactor or eigenfunction"""

    quantity: str
    k: mpq
    nu: int
    dim: int
    one_wall: bool
    z: mpq


class KernelRequest(NamedTuple):
    """density or green"""

    quantity: str
    k: mpq
    z: mpq
    z0: mpq
    duration: Duration


class LawRequest(NamedTuple):
    """One of FUNCTIONS_OF_K, at `argument` = k²; or critical, at `argument` = α."""

    quantity: str
    law: LawSpec
    argument: mpq


class StatisticRequest(NamedTuple):
    quantity: str
    law: LawSpec
    sample: tuple[mpq, ...]
    """In order."""


Request = ModeRequest | KernelRequest | LawRequest | StatisticRequest


def is_observation(name: str) -> bool:
    return name[:1] == "u" and name[1:].isdigit()


def check_names(quantity: str, given: Mapping[str, Any]) -> None:
    offered = INPUTS[inputs.choice(quantity, "the quantity", list(INPUTS))]
    for name in given:
        if name not in offered:
            raise InputError(f"{quantity} does not take {name}; it takes {', '.join(offered)}")
    for name in offered:
        if name in REQUIRED and name not in given:
            raise InputError(f"{quantity} needs {name}")


def of_mode(
    quantity: str,
    k: Any,
    nu: Any = 0,
    dim: Any = 1,
    alternative: Any = Alternative.TWO_SIDED,
    z: Any = 0,
) -> ModeRequest:
    wall, index = inputs.within(k, "k", limits.K), inputs.whole(nu, "nu", limits.NU)
    dimension, side = laws.geometry(dim, alternative)
    place = inputs.between_walls(z, "z", wall)
    return ModeRequest(quantity, wall, index, dimension, side != Alternative.TWO_SIDED, place)


def of_kernel(
    quantity: str,
    k: Any,
    z: Any,
    z0: Any = 0,
    n: Any = None,
    a: Any = None,
    b: Any = None,
    T: Any = None,
) -> KernelRequest:
    wall = inputs.within(k, "k", limits.K)
    end, start = inputs.between_walls(z, "z", wall), inputs.between_walls(z0, "z0", wall)
    duration = window.duration(n, a, b, T)
    if quantity == "green" and duration.is_zero() and end == start and abs(end) != wall:
        raise InputError("at T = 0 the Green's function is a delta: it has no value at z = z0")
    return KernelRequest(quantity, wall, end, start, duration)


def of_law(quantity: str, law: LawSpec, argument: Any) -> LawRequest:
    if quantity == "critical":
        return LawRequest(quantity, law, inputs.probability(argument, "alpha"))
    if quantity == "ppf":
        return LawRequest("critical", law, 1 - inputs.probability(argument, "p"))
    if quantity == "pdf" and not law.family.has_pdf:
        raise InputError(f"pdf is not offered with the method {law.family.method}: it has atoms")
    return LawRequest(quantity, law, inputs.within(argument, "k", law.family.k_range) ** 2)


def _of_statistic(given: Mapping[str, Any]) -> StatisticRequest:
    unit = limits.Range("0", "1")
    sample = [inputs.within(x, name, unit) for name, x in given.items() if is_observation(name)]
    keywords = {name: x for name, x in given.items() if not is_observation(name)}
    if not sample or not set(keywords) <= set(STATISTIC_INPUTS):
        raise InputError(f"the statistic takes u1, u2, ... and {', '.join(STATISTIC_INPUTS)}")
    law = laws.of_sample(len(sample), **keywords)
    return StatisticRequest("statistic", law, tuple(sorted(sample)))


def request(quantity: str, given: Mapping[str, Any]) -> Request:
    if quantity == "statistic":
        return _of_statistic(given)
    check_names(quantity, given)
    if "nu" in INPUTS[quantity]:
        return of_mode(quantity, **given)
    if "z" in INPUTS[quantity]:
        return of_kernel(quantity, **given)
    keywords = dict(given)
    argument = keywords.pop(INPUTS[quantity][0])
    return of_law(quantity, laws.select(**keywords), argument)


def real_inputs(given: Mapping[str, Any]) -> list[str]:
    """The inputs that a condition number sums over. Whole numbers and words are not among them.

    Nor is an input at 0, or the ends of a window of one point: the law changes as √(b - a).
    """
    values = {
        n: inputs.exact(x, n) for n, x in given.items() if n in _REAL_INPUTS or is_observation(n)
    }
    if "a" in values and values["a"] == values.get("b"):
        del values["a"], values["b"]
    return [name for name, value in values.items() if value]


def scale_bits(given: Mapping[str, Any]) -> int:
    """-log₂ of the least gap on whose scale a value changes.

    A difference step must be far below.
    """
    a, b, alpha, T = (inputs.exact(given.get(name, 0), name) for name in ("a", "b", "alpha", "T"))
    gaps = (1 - b, b - a, 1 - alpha, T if "z0" in given else 1)
    return max(int(1 / gap).bit_length() for gap in gaps if gap)


def moved(quantity: str, given: Mapping[str, Any], name: str, step: mpq) -> Request:
    """The request with one input lowered by a relative step; or raised, if only that is valid."""
    value = inputs.exact(given[name], name)
    try:
        return request(quantity, {**given, name: value * (1 - step)})
    except InputError:
        return request(quantity, {**given, name: value * (1 + step)})
