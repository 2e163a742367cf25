"""From a request to a computation that can be run at any precision, and to its printed digits."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from refimpl._core import inputs, limits
from refimpl._core.errors import MinusInfinity
from refimpl._core.quantities import (
    KernelRequest,
    LawRequest,
    ModeRequest,
    Request,
    request,
)

from .arithmetic.precision import Evaluator
from .arithmetic.rounding import rounded
from .laws import quantile
from .laws.density import density
from .laws.green import green
from .laws.selection import distribution
from .spectrum import modes
from .statistic import supremum


def evaluator_for(asked: Request) -> Evaluator:
    match asked:
        case ModeRequest("eigenfunction", k, nu, z=z):
            return lambda prec: modes.Eigenfunction(k, nu, prec)(z)
        case ModeRequest(quantity, k, nu, dim, one_wall):
            function = modes.theta if quantity == "theta" else modes.weight
            return partial(function, k * k, nu, dim, one_wall)
        case KernelRequest("density", k, z, _, duration):
            return partial(density, k, z, duration)
        case KernelRequest(_, k, z, z0, duration):
            return partial(green, k, z, z0, duration)
        case LawRequest("critical", law, alpha):
            return partial(quantile.isf, distribution(law), alpha)
        case LawRequest(quantity, law, k_squared):
            return partial(getattr(distribution(law), quantity), k_squared)
    return supremum(asked.law, asked.sample).statistic


def evaluator(quantity: str, given: Mapping[str, Any]) -> Evaluator:
    return evaluator_for(request(quantity, given))


def printed(quantity: str, given: Mapping[str, Any], digits: Any) -> str:
    """The value, correctly rounded to `digits` significant digits."""
    evaluate = evaluator(quantity, given)
    try:
        return str(rounded(evaluate, inputs.whole(digits, "digits", limits.DIGITS)))
    except MinusInfinity:
        return "-inf"
