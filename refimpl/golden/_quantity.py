"""What a suite can hold: any quantity of the library, or the statistic of a sample."""

from collections.abc import Mapping
from typing import Any

from refimpl._core import inputs, limits
from refimpl._core.errors import InputError
from refimpl._tuned import quantities as _quantities
from refimpl._tuned.arithmetic.precision import Evaluator
from refimpl._tuned.laws import selection
from refimpl._tuned.statistic import supremum


def is_observation(name: str) -> bool:
    """The statistic's sample is in the columns u1, u2, and so on."""
    return name[0] == "u" and name[1:].isdigit()


def evaluator(quantity: str, given: Mapping[str, Any]) -> Evaluator:
    if quantity != "statistic":
        return _quantities.evaluator(quantity, given)
    sample = sorted(
        inputs.within(value, name, limits.Range("0", "1"))
        for name, value in given.items()
        if is_observation(name)
    )
    keywords = {name: value for name, value in given.items() if not is_observation(name)}
    if not sample or set(keywords) - {"a", "b", "weight", "alternative"}:
        raise InputError("the statistic takes u1, u2, ... and any of a, b, weight, alternative")
    defaults: dict[str, Any] = {
        "a": None,
        "b": None,
        "weight": "variance",
        "alternative": "two-sided",
    }
    setting, _ = selection.sample_setting(len(sample), **defaults | keywords)
    return supremum(setting, sample).statistic
