"""Every quantity by name: from raw inputs to a computation that can be run at any precision.

The library, the commands, the sweeps and the golden suites all come through here.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from refimpl._core import inputs, limits, window
from refimpl._core.errors import InputError, MinusInfinity
from refimpl._tuned.arithmetic.precision import Evaluator
from refimpl._tuned.arithmetic.rounding import rounded
from refimpl._tuned.laws.density import density as _density
from refimpl._tuned.laws.distribution import Distribution
from refimpl._tuned.laws.green import green as _green

from .laws import quantile, selection
from .spectrum import modes

_WINDOW = ("n", "a", "b", "T")
TAILS = ("cdf", "sf", "pdf", "logcdf", "logsf")

INPUTS: dict[str, tuple[str, ...]] = {
    "theta": ("k", "nu", "dim", "alternative"),
    "prefactor": ("k", "nu", "dim", "alternative"),
    "eigenfunction": ("k", "z", "nu"),
    "density": ("k", "z", *_WINDOW),
    "green": ("k", "z", "z0", *_WINDOW),
    **dict.fromkeys(TAILS, ("k", *selection.KEYWORDS)),
    "critical": ("alpha", *selection.KEYWORDS),
}
WORDS = ("method", "weight", "alternative")
"""The inputs that are not numbers."""
REQUIRED = ("k", "z", "z0", "alpha")


def theta(k: Any, nu: Any = 0, dim: Any = 1, alternative: Any = "two-sided") -> Evaluator:
    return partial(modes.theta, *_mode(k, nu), *selection.geometry(dim, alternative))


def prefactor(k: Any, nu: Any = 0, dim: Any = 1, alternative: Any = "two-sided") -> Evaluator:
    return partial(modes.weight, *_mode(k, nu), *selection.geometry(dim, alternative))


def _mode(k: Any, nu: Any) -> tuple[Any, int]:
    return inputs.within(k, "k", limits.K), inputs.whole(nu, "nu", limits.NU)


def eigenfunction(k: Any, z: Any, nu: Any = 0) -> Evaluator:
    wall, index = _mode(k, nu)
    place = inputs.between_walls(z, "z", wall)
    return lambda prec: modes.Eigenfunction(wall, index, prec)(place)


def density(
    k: Any, z: Any, n: Any = None, a: Any = None, b: Any = None, T: Any = None
) -> Evaluator:
    wall = inputs.within(k, "k", limits.K)
    return partial(_density, wall, inputs.between_walls(z, "z", wall), window.duration(n, a, b, T))


def green(
    k: Any, z: Any, z0: Any, n: Any = None, a: Any = None, b: Any = None, T: Any = None
) -> Evaluator:
    wall = inputs.within(k, "k", limits.K)
    places = inputs.between_walls(z, "z", wall), inputs.between_walls(z0, "z0", wall)
    return partial(_green, wall, *places, window.duration(n, a, b, T))


def of_law(law: Distribution, name: str, argument: Any) -> Evaluator:
    if name == "critical":
        return partial(quantile.isf, law, inputs.probability(argument, "alpha"))
    if name == "ppf":
        return partial(quantile.isf, law, 1 - inputs.probability(argument, "p"))
    return partial(getattr(law, name), inputs.within(argument, "k", law.k_range) ** 2)


_SPECTRAL: dict[str, Callable[..., Evaluator]] = {
    f.__name__: f for f in (theta, prefactor, eigenfunction, density, green)
}


def check_names(quantity: str, given: Mapping[str, Any]) -> None:
    offered = INPUTS[inputs.choice(quantity, "the quantity", list(INPUTS))]
    for name in given:
        if name not in offered:
            raise InputError(f"{quantity} does not take {name}; it takes {', '.join(offered)}")
    for name in offered:
        if name in REQUIRED and name not in given:
            raise InputError(f"{quantity} needs {name}")


def evaluator(quantity: str, given: Mapping[str, Any]) -> Evaluator:
    check_names(quantity, given)
    if quantity in _SPECTRAL:
        return _SPECTRAL[quantity](**given)
    keywords = dict(given)
    argument = keywords.pop(INPUTS[quantity][0])
    return of_law(selection.select(**keywords), quantity, argument)


def printed(quantity: str, given: Mapping[str, Any], digits: Any) -> str:
    """The value, correctly rounded to `digits` significant digits."""
    evaluate = evaluator(quantity, given)
    try:
        return str(rounded(evaluate, inputs.whole(digits, "digits", limits.DIGITS)))
    except MinusInfinity:
        return "-inf"
