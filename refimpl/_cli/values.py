"""The commands that print one number."""

from collections.abc import Callable

import typer

from refimpl._core import quantities
from refimpl._core.limits import DEFAULT_DIGITS
from refimpl._tuned import printed

from .options import Digits, Prove, present, with_inputs

_HELP = {
    "theta": "The eigenvalue theta_nu(k): the decay rate of mode nu.",
    "prefactor": "The weight of mode nu in the law.",
    "eigenfunction": "Mode nu at z, with unit norm on [-k, k].",
    "density": "The density f_T(z; k) of the paths that survive.",
    "green": "The symmetric Green's function from z0 to z.",
    "cdf": "P(K <= k).",
    "sf": "P(K > k), accurate far into the tail.",
    "pdf": "The density of K at k.",
    "logcdf": "ln P(K <= k).",
    "logsf": "ln P(K > k).",
    "critical": "The critical value k*: the least k with P(K > k) <= alpha.",
    "exit-pdf": "The density at T of the time at which the process first reaches the wall.",
    "exit-moment": "A moment of that time. With no --z0, a path that starts outside counts as 0.",
}
_WINDOW = "\n\nGive one window: --n, or --a and --b, or --trim, or --T."


def _command(quantity: str) -> Callable[..., None]:
    @with_inputs(quantities.INPUTS[quantity], quantities.required(quantity))
    def command(
        *, digits: Digits = str(DEFAULT_DIGITS), prove: Prove = False, **given: object
    ) -> None:
        value_at = printed
        if prove:
            from refimpl._api.prove import proved as value_at  # flint is slow to import.
        print(value_at(quantity, present(given), digits))

    return command


def register(app: typer.Typer) -> None:
    for quantity, text in _HELP.items():
        has_window = "T" in quantities.INPUTS[quantity]
        app.command(quantity, help=text + _WINDOW if has_window else text)(_command(quantity))
