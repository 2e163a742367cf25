"""Evaluate derived expressions as they are written, with plain mpmath at its current precision."""

from collections.abc import Callable

import mpmath
import sympy as sp


def _hyper(top: list[mpmath.mpf], bottom: list[mpmath.mpf], x: mpmath.mpf) -> mpmath.mpf:
    return mpmath.hyper(top, bottom, x, zeroprec=4 * mpmath.mp.prec + 1000)


def function(expression: sp.Expr, *symbols: sp.Symbol) -> Callable[..., mpmath.mpf]:
    """As a function of `symbols`."""
    compiled = sp.lambdify(symbols, expression, [{"hyper": _hyper}, "mpmath"])
    return lambda *point: compiled(*map(mpmath.mpf, point))
