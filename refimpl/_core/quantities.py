"""Every quantity by name, and a request for one: its inputs, checked and exact.

The library, the commands, the sweeps and the golden suites all come through `request`. So a route
is only ever asked for a point in the quantity's domain.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gmpy2 import mpq

from . import inputs, laws, limits, window
from .errors import InputError, OutOfRange
from .inputs import SignedSquare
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
    "exit-pdf": ("k", "k2", *window.KEYWORDS, "z0", "dim", "alternative"),
    "exit-moment": ("k", "k2", "order", "central", "z0", "dim", "alternative"),
}
_REAL_INPUTS = ("k", "k2", "z", "alpha", *laws.of_form("real"))
WHOLE_INPUTS = ("nu", "order", "looks", *laws.of_form("whole"))
"""In a golden suite, `looks` is a count."""
SWITCHES = ("central",)
"""The inputs that are true or false. Their flags take no value."""
TEXT_INPUTS = (*laws.TEXT_INPUTS, *SWITCHES)
STATISTIC_INPUTS = laws.Statistic._fields
"""Golden suites also hold the statistic of a sample, which is in the columns u1, u2, and so on."""


class ModeRequest(NamedTuple):
    """theta, prefactor or eigenfunction."""

    quantity: str
    signed_k2: SignedSquare
    nu: int
    dim: int
    one_wall: bool
    z: mpq


class KernelRequest(NamedTuple):
    """density or green"""

    quantity: str
    signed_k2: SignedSquare
    z: mpq
    z0: mpq
    duration: Duration


class LawRequest(NamedTuple):
    """One of FUNCTIONS_OF_K."""

    quantity: str
    law: LawSpec
    signed_k2: SignedSquare


class CriticalRequest(NamedTuple):
    law: LawSpec
    alpha: mpq


class ExitRequest(NamedTuple):
    """exit-pdf, at the law's T; or exit-moment, whose law has T = 0."""

    quantity: str
    law: laws.OfTime
    signed_k2: SignedSquare
    order: int
    central: bool


class OffSupport(NamedTuple):
    """A value that holds by definition, as for a law outside its support or at its end."""

    quantity: str
    value: float | mpq


class StatisticRequest(NamedTuple):
    quantity: str
    law: laws.OneSample
    sample: tuple[mpq, ...]
    """In order."""


Request = (
    ModeRequest
    | KernelRequest
    | LawRequest
    | CriticalRequest
    | ExitRequest
    | OffSupport
    | StatisticRequest
)


def is_observation(name: str) -> bool:
    return name[:1] == "u" and name[1:].isdigit()


def required(quantity: str) -> list[str]:
    """Besides one of k and k2, and a window."""
    names = ("z", "z0") if quantity == "green" else ("z", "alpha")
    return [name for name in names if name in INPUTS[quantity]]


def check_names(quantity: str, given: Mapping[str, object]) -> None:
    offered = INPUTS[inputs.choice(quantity, "the quantity", list(INPUTS))]
    for name in given:
        if name not in offered:
            raise InputError(f"{quantity} does not take {name}; it takes {', '.join(offered)}")
    for name in required(quantity):
        if name not in given:
            raise InputError(f"{quantity} needs --{name}")
    if "k" in offered and "k" not in given and "k2" not in given:
        raise InputError(f"{quantity} needs --k or --k2")


def _wall(k: object, k2: object, any_sign: bool = False) -> SignedSquare:
    signed_k2 = inputs.signed_square(k, k2)
    if signed_k2 <= 0 and not any_sign:
        raise InputError(f"k must be positive, not {inputs.shown(k2 if k is None else k)}")
    return inputs.require_size(signed_k2, limits.K, k, k2) if signed_k2 else inputs.K_ZERO


def of_mode(
    quantity: str,
    k: object = None,
    k2: object = None,
    nu: object = 0,
    dim: object = 1,
    alternative: object = Alternative.TWO_SIDED,
    z: object = None,
) -> ModeRequest:
    dimension, side = laws.geometry(dim, alternative)
    one_wall = side != Alternative.TWO_SIDED
    signed_k2, index = _wall(k, k2, any_sign=one_wall), inputs.whole(nu, "nu", limits.NU)
    place = inputs.between_walls(z, "z", signed_k2) if quantity == "eigenfunction" else mpq(0)
    return ModeRequest(quantity, signed_k2, index, dimension, one_wall, place)


def of_kernel(
    quantity: str, z: object, k: object = None, k2: object = None, z0: object = 0, **ends: object
) -> KernelRequest:
    signed_k2, duration = _wall(k, k2), window.duration(**ends)
    end, start = inputs.between_walls(z, "z", signed_k2), inputs.between_walls(z0, "z0", signed_k2)
    if quantity == "green" and duration.is_zero() and end == start and end**2 != signed_k2:
        raise InputError("at T = 0 the Green's function is a delta: it has no value at z = z0")
    return KernelRequest(quantity, signed_k2, end, start, duration)


def of_exit(
    quantity: str,
    k: object = None,
    k2: object = None,
    order: object = 1,
    central: object = False,
    **keywords: object,
) -> ExitRequest | OffSupport:
    is_moment = quantity == "exit-moment"
    law = law_of({**keywords, "T": 0} if is_moment else keywords)
    assert isinstance(law, laws.OfTime)
    signed_k2 = _wall(k, k2, any_sign=law.one_sided)
    power = inputs.whole(order, "order", limits.ORDER)
    asked = ExitRequest(quantity, law, signed_k2, power, inputs.truth(central, "central"))
    starts_outside = law.start is not None and signed_k2 <= inputs.square_of(law.start)
    if starts_outside or (asked.central and power == 1):
        return OffSupport(quantity, 0)
    if not is_moment and law.duration.is_zero():  # Some stationary paths start beside the wall.
        return OffSupport(quantity, math.inf if law.start is None else 0)
    return asked


_BELOW_SUPPORT = {"cdf": 0, "sf": 1, "pdf": 0, "logcdf": -math.inf, "logsf": 0}
_ABOVE_SUPPORT = {"cdf": 1, "sf": 0, "pdf": 0, "logcdf": 0, "logsf": -math.inf}


def _is_below_support(quantity: str, law: LawSpec, signed_k2: SignedSquare) -> bool:
    if law.start is not None:
        if quantity == "pdf" and signed_k2 == inputs.square_of(law.start):
            raise InputError("pdf is not offered at the start itself, where it jumps from 0")
        return signed_k2 <= inputs.square_of(law.start)
    if signed_k2 or law.least_k:
        return signed_k2 < 0 and not law.least_k
    # At 0 there can be an atom. As in scipy, the pdf at the end of the support is its limit there.
    return not (law.has_atoms or (quantity == "pdf" and law.has_density_at_zero))


def _stays_at_start(law: LawSpec) -> bool:
    return law.start is not None and law.time is not None and law.time.is_zero()


def at_k(quantity: str, law: LawSpec, signed_k2: SignedSquare | float) -> LawRequest | OffSupport:
    if signed_k2 == math.inf:
        return OffSupport(quantity, _ABOVE_SUPPORT[quantity])
    if signed_k2 == -math.inf and (stand_in := law.stand_in_for_minus_infinity()) is not None:
        return LawRequest(quantity, law, stand_in)
    if isinstance(signed_k2, float) or _is_below_support(quantity, law, signed_k2):
        return OffSupport(quantity, _BELOW_SUPPORT[quantity])
    if _stays_at_start(law):
        return OffSupport(quantity, _ABOVE_SUPPORT[quantity])
    return LawRequest(quantity, law, signed_k2)


_TO_INTEGRATE = (
    ". To integrate over k, stop where the tail is below your digits, as in "
    "mp.quad(law.sf, [0, 2, 4, 8, 18]); see docs/study.md"
)


def of_law(
    quantity: str, law: LawSpec, k: object = None, k2: object = None
) -> LawRequest | OffSupport:
    if quantity == "pdf" and law.why_no_pdf:
        raise InputError(f"pdf is not offered {law.why_no_pdf}")
    signed_k2 = inputs.signed_square(k, k2)
    asked = at_k(quantity, law, signed_k2)
    has_limits = isinstance(asked, LawRequest) or _stays_at_start(law)
    if has_limits and signed_k2 not in (0, -math.inf, math.inf):
        try:
            inputs.require_size(signed_k2, law.k_range, k, k2)
        except OutOfRange as error:
            advice = "" if -1 < signed_k2 < 1 else _TO_INTEGRATE
            raise OutOfRange(f"{error}{advice}") from None
    return asked


def of_quantile(law: LawSpec, name: str, probability: object) -> CriticalRequest | OffSupport:
    """`name` is alpha for the upper tail, and p for the lower."""
    given = inputs.probability(probability, name, closed=True)
    alpha = given if name == "alpha" else 1 - given
    if law.start is not None and (alpha == 1 or _stays_at_start(law)):
        return OffSupport("critical", law.start)
    if alpha in (0, 1) and not law.has_atoms:
        return OffSupport("critical", law.least_k if alpha else math.inf)
    return CriticalRequest(law, alpha)


def _of_statistic(given: Mapping[str, object]) -> StatisticRequest:
    unit = limits.Range("0", "1")
    sample = [inputs.within(x, name, unit) for name, x in given.items() if is_observation(name)]
    keywords = {name: x for name, x in given.items() if not is_observation(name)}
    if not sample or not set(keywords) <= set(STATISTIC_INPUTS):
        raise InputError(f"the statistic takes u1, u2, ... and {', '.join(STATISTIC_INPUTS)}")
    law = laws.OneSample.for_size(len(sample), laws.Statistic(**keywords))
    return StatisticRequest("statistic", law, tuple(sorted(sample)))


def law_of(given: Mapping[str, object]) -> LawSpec:
    return laws.select(**{name: x for name, x in given.items() if name in laws.KEYWORDS})


def duration_of(quantity: str, given: Mapping[str, object]) -> Duration | None:
    """T, if the quantity is a function of it."""
    if quantity in (*FUNCTIONS_OF_K, "critical", "exit-pdf"):
        return law_of(given).time
    asked = request(quantity, given)
    return asked.duration if isinstance(asked, KernelRequest) else None


def request(quantity: str, given: Mapping[str, object]) -> Request:
    if quantity == "statistic":
        return _of_statistic(given)
    check_names(quantity, given)
    if "nu" in INPUTS[quantity]:
        return of_mode(quantity, **given)
    if "z" in INPUTS[quantity]:
        return of_kernel(quantity, **given)
    if quantity.startswith("exit-"):
        return of_exit(quantity, **given)
    law = law_of(given)
    if quantity == "critical":
        return of_quantile(law, "alpha", given["alpha"])
    return of_law(quantity, law, given.get("k"), given.get("k2"))


def real_inputs(given: Mapping[str, object]) -> list[str]:
    """The inputs that a condition number sums over. Whole numbers and words are not among them.

    Nor is an input at 0, or the ends of a window of one point: the law changes as √(b - a). The
    window of a grid only picks its points.
    """
    smooth = set(_REAL_INPUTS).difference(window.KEYWORDS if "grid" in given else ())
    values = {n: inputs.exact(x, n) for n, x in given.items() if n in smooth or is_observation(n)}
    if "a" in values and values["a"] == values.get("b"):
        del values["a"], values["b"]
    if values.get("trim") == mpq(1, 2):
        del values["trim"]
    return [name for name, value in values.items() if value]


def scale_bits(given: Mapping[str, object]) -> int:
    """-log₂ of the least gap on whose scale a value changes.

    A difference step must be far below.
    """
    a, b, alpha, T = (inputs.exact(given.get(name, 0), name) for name in ("a", "b", "alpha", "T"))
    if "trim" in given:
        a, b = (inputs.exact(end, "trim") for end in window.trimmed(None, None, given["trim"]))
    gaps = [1 - b, b - a, 1 - alpha, T if "z0" in given else 1]
    if "z0" in given and "k" in given and "z" not in given:
        k, z0 = (abs(inputs.exact(given[name], name)) for name in ("k", "z0"))
        gaps.append(abs(k - z0) / (k or 1))
    return max(int(1 / gap).bit_length() for gap in gaps if gap)


def moved(quantity: str, given: Mapping[str, object], name: str, step: mpq) -> Request:
    """The request with one input lowered by a relative step; or raised, if only that is valid."""
    value = inputs.exact(given[name], name)
    try:
        return request(quantity, {**given, name: value * (1 - step)})
    except InputError:
        return request(quantity, {**given, name: value * (1 + step)})


def can_jump(asked: Request) -> bool:
    """Whether the value can be discontinuous in its inputs."""
    has_atoms = isinstance(asked, LawRequest | CriticalRequest) and asked.law.has_atoms
    return has_atoms or isinstance(asked, StatisticRequest)
