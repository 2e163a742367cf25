"""Keep a caller's gmpy2 context, with its precision, rounding and traps, out of our arithmetic."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import gmpy2

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def in_own_context(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For every way into the library. A fraction that meets a float uses that context."""

    @wraps(function)
    def isolated(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with gmpy2.context():
            return function(*arguments, **keywords)

    return isolated
