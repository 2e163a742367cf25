"""Every quantity by name, and a request for one: its inputs, checked and exact.

The library, the commands, the sweeps and the golden suites all come through `request`. So a route
is only ever asked for a point in the quantity's domain.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gmpy2 import mpq

from . import inputs, laws, limits, window
from .errors import InputError
from .laws import Alternative, LawSpec
from .window import Duration

FUNCTIONS_OF_K = ("cdf", "sf", "pdf", "logcdf", "logsf")

INPUTS: dict[str, tuple[str, ...]] = {
    "theta": ("k", "k2", "nu", "dim", "alternative"),
    "prefactor": ("k", "k2", "nu", "dim", "alternative"),
    "eigenfunction": ("k", "k2", "z", "nu"),
    "density": ("k", "k2", "z", *window.KEYWORDS),
    "green": ("k", "k2", "z", "z0", *window.KEYWORDS),
    **dict.fromkeys(FUNCTIONS_OF_K, ("k", "k2", *laws.KEYWORDS)),
    "critical": ("alpha", *laws.KEYWORDS),
}
REQUIRED = ("z", "z0", "alpha")
"""Besides one of k and k2."""
_REAL_INPUTS = ("k", "k2", "z", "z0", "T", "a", "b", "trim", "alpha")
STATISTIC_INPUTS = ("a", "b", "trim", "weight", "alternative", "ranks")
"""Golden suites also hold the statistic of a sample, which is in the columns u1, u2, and so on."""


class ModeRequest(NamedTuple):
    """theta, prefactor or eigenfunction. Here and below, `k_squared` is k·|k|."""

    quantity: str
    k_squared: mpq
    nu: int
    dim: int
    one_wall: bool
    z: mpq


class KernelRequest(NamedTuple):
    """density or green"""

    quantity: str
    k_squared: mpq
    z: mpq
    z0: mpq
    duration: Duration


class LawRequest(NamedTuple):
    """One of FUNCTIONS_OF_K, at `argument` = k·|k|; or critical, at `argument` = α."""

    quantity: str
    law: LawSpec
    argument: mpq


class OffSupport(NamedTuple):
    """A law outside its support, or at its end, where the value is 0, 1 or ±∞ by definition."""

    quantity: str
    value: float


class StatisticRequest(NamedTuple):
    quantity: str
    law: LawSpec
    sample: tuple[mpq, ...]
    """In order."""


Request = ModeRequest | KernelRequest | LawRequest | OffSupport | StatisticRequest


def is_observation(name: str) -> bool:
    return name[:1] == "u" and name[1:].isdigit()


def check_names(quantity: str, given: Mapping[str, Any]) -> None:
    offered = INPUTS[inputs.choice(quantity, "the quantity", list(INPUTS))]
    for name in given:
        if name not in offered:
            raise InputError(f"{quantity} does not take {name}; it takes {', '.join(offered)}")
    for name in offered:
        if name in REQUIRED and name not in given:
            raise InputError(f"{quantity} needs --{name}")
    if "k" in offered and "k" not in given and "k2" not in given:
        raise InputError(f"{quantity} needs --k or --k2")


def _wall(k: Any, k2: Any, any_sign: bool = False) -> mpq:
    k_squared = inputs.signed_square(k, k2)
    if k_squared <= 0 and not any_sign:
        raise InputError(f"k must be positive, not {inputs.shown(k2 if k is None else k)}")
    if k_squared:
        inputs.require_size(k_squared, limits.K, k, k2)
    return k_squared


def of_mode(
    quantity: str,
    k: Any = None,
    k2: Any = None,
    nu: Any = 0,
    dim: Any = 1,
    alternative: Any = Alternative.TWO_SIDED,
    z: Any = None,
) -> ModeRequest:
    dimension, side = laws.geometry(dim, alternative)
    one_wall = side != Alternative.TWO_SIDED
    k_squared, index = _wall(k, k2, any_sign=one_wall), inputs.whole(nu, "nu", limits.NU)
    place = inputs.between_walls(z, "z", k_squared) if quantity == "eigenfunction" else mpq(0)
    return ModeRequest(quantity, k_squared, index, dimension, one_wall, place)


def of_kernel(
    quantity: str, z: Any, k: Any = None, k2: Any = None, z0: Any = 0, **ends: Any
) -> KernelRequest:
    k_squared, duration = _wall(k, k2), window.duration(**ends)
    end, start = inputs.between_walls(z, "z", k_squared), inputs.between_walls(z0, "z0", k_squared)
    if quantity == "green" and duration.is_zero() and end == start and end**2 != k_squared:
        raise InputError("at T = 0 the Green's function is a delta: it has no value at z = z0")
    return KernelRequest(quantity, k_squared, end, start, duration)


_BELOW_SUPPORT = {"cdf": 0, "sf": 1, "pdf": 0, "logcdf": -math.inf, "logsf": 0}
_ABOVE_SUPPORT = {"cdf": 1, "sf": 0, "pdf": 0, "logcdf": 0, "logsf": -math.inf}


def _least_k(law: LawSpec) -> float:
    """A k below which K never is. For a finite sample, the support may start higher."""
    return -math.inf if law.one_sided and (law.family.samples or not law.is_pinned) else 0


def _is_below_support(quantity: str, law: LawSpec, k_squared: mpq | float) -> bool:
    if k_squared != _least_k(law):
        return bool(k_squared < _least_k(law))
    if k_squared or law.family.samples:  # At 0, a finite sample can have an atom.
        return bool(k_squared)
    # As in scipy, the pdf at the end of the support is its limit there. Mostly that is 0.
    is_exact = law.family.method == laws.Method.LIMIT and law.dim == 1
    return not (quantity == "pdf" and is_exact and (law.is_one_point or law.one_sided))


def at_k(quantity: str, law: LawSpec, k_squared: mpq | float) -> LawRequest | OffSupport:
    if k_squared == math.inf:
        return OffSupport(quantity, _ABOVE_SUPPORT[quantity])
    if _is_below_support(quantity, law, k_squared):
        return OffSupport(quantity, _BELOW_SUPPORT[quantity])
    return LawRequest(quantity, law, k_squared)


def of_law(quantity: str, law: LawSpec, k: Any = None, k2: Any = None) -> LawRequest | OffSupport:
    if quantity == "pdf" and not law.family.has_pdf:
        raise InputError(f"pdf is not offered with the method {law.family.method}: it has atoms")
    asked = at_k(quantity, law, inputs.signed_square(k, k2))
    if isinstance(asked, LawRequest) and asked.argument:
        inputs.require_size(asked.argument, law.family.k_range, k, k2)
    return asked


def of_quantile(law: LawSpec, name: str, probability: Any) -> LawRequest | OffSupport:
    """`name` is alpha for the upper tail, and p for the lower."""
    given = inputs.probability(probability, name, closed=True)
    alpha = given if name == "alpha" else 1 - given
    if alpha in (0, 1) and not law.family.samples:
        return OffSupport("critical", _least_k(law) if alpha else math.inf)
    return LawRequest("critical", law, alpha)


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
    law = laws.select(**{name: x for name, x in given.items() if name in laws.KEYWORDS})
    if quantity == "critical":
        return of_quantile(law, "alpha", given["alpha"])
    return of_law(quantity, law, given.get("k"), given.get("k2"))


def real_inputs(given: Mapping[str, Any]) -> list[str]:
    """The inputs that a condition number sums over. Whole numbers and words are not among them.

    Nor is an input at 0, or the ends of a window of one point: the law changes as √(b - a).
    """
    values = {
        n: inputs.exact(x, n) for n, x in given.items() if n in _REAL_INPUTS or is_observation(n)
    }
    if "a" in values and values["a"] == values.get("b"):
        del values["a"], values["b"]
    if values.get("trim") == mpq(1, 2):
        del values["trim"]
    return [name for name, value in values.items() if value]


def scale_bits(given: Mapping[str, Any]) -> int:
    """-log₂ of the least gap on whose scale a value changes.

    A difference step must be far below.
    """
    a, b, alpha, T = (inputs.exact(given.get(name, 0), name) for name in ("a", "b", "alpha", "T"))
    if "trim" in given:
        a, b = window.trimmed(None, None, given["trim"])
    gaps = (1 - b, b - a, 1 - alpha, T if "z0" in given else 1)
    return max(int(1 / gap).bit_length() for gap in gaps if gap)


def moved(quantity: str, given: Mapping[str, Any], name: str, step: mpq) -> Request:
    """The request with one input lowered by a relative step; or raised, if only that is valid."""
    value = inputs.exact(given[name], name)
    try:
        return request(quantity, {**given, name: value * (1 - step)})
    except InputError:
        return request(quantity, {**given, name: value * (1 + step)})
