"""What `refimpl test` reports, for programs and for people. Real numbers are text."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.decimals import Decimal
from refimpl._io.text import printable
from refimpl._tuned.quantities import as_text
from refimpl._workers.processes import meanwhile

from .design import OneSampleDesign, TwoSampleDesign, critical_under
from .probability import Probability
from .result import FittedResult, KSResult


class _Aside(NamedTuple):
    """What is worked out on a second core, from the design alone."""

    classical: Probability | None
    critical: Decimal | float | None
    limit_critical: Decimal | float | None
    warnings: list[str]


def _aside(design: OneSampleDesign | TwoSampleDesign, classical_square: mpq | float) -> _Aside:
    classical, limit = design.classical(), design.spec.limit()
    with warnings.catch_warnings(record=True, action="always") as notes:
        is_simulated = classical.source(classical_square) == "permutation"
        pvalue = None if is_simulated else classical.pvalue(classical_square)
    critical = (
        None if limit is None else critical_under(limit, design.alpha, design.critical_digits)
    )
    own = None if design.critical_source == "permutation" else design.critical()
    return _Aside(
        pvalue, own, critical, [f"for the classical test, {note.message}" for note in notes]
    )


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _statistic(result: KSResult, scale: mpq | int = 1) -> str:
    square = result._peak.signed_square
    peak = result._peak._replace(
        signed_square=square if isinstance(square, float) else square * scale
    )
    return as_text(peak.statistic, max(15, result._design.digits))


def _pair(name: str, probability: Probability | None) -> dict[str, object]:
    value, relation = probability or (None, None)
    return {name: _text(value), f"{name}_relation": relation}


class Report:
    def __init__(self, result: KSResult) -> None:
        self.result, self.spec = result, result._design.spec
        self.classical: KSResult | None = None
        self.limit_critical: Decimal | float | None = None
        if not isinstance(result, FittedResult):
            self._compute_on_two_cores()
        self.critical, self.critical_source = result._critical

    def _compute_on_two_cores(self) -> None:
        """The classical p-value takes about as long as the weighted one."""
        result, classical = self.result, self.result.classical
        with meanwhile(partial(_aside, result._design, classical._peak.signed_square)) as aside:
            _ = result._probability, result._limit_probability
            pvalue, critical, self.limit_critical, notes = aside()
        if pvalue is not None:
            classical._probability = pvalue
        if critical is not None:
            result._critical = critical, result._design.critical_source
        self.classical = classical
        for note in notes:
            warnings.warn(note, stacklevel=2)

    def _distance(self, classical: KSResult) -> str:
        """Kolmogorov's D."""
        n, m = classical.n, classical.m
        return _statistic(classical, mpq(n + m, n * m) if m else mpq(1, n))

    def _assumptions(self) -> str:
        if self.result.estimator:
            return "independent observations; the parameters are fitted anew to each resample"
        if self.result.m is None:
            return "independent observations, and parameters that were not fitted to them"
        ties = "; it is conditional on their ties" if self.result._data.has_ties else ""
        return f"independent observations, within and between the samples{ties}"

    def _fixed(self) -> list[str]:
        return list(self.result._fit.family.known) if isinstance(self.result, FittedResult) else []

    def as_json(self) -> dict[str, object]:
        result, spec, classical = self.result, self.spec, self.classical
        facts = {
            "n": result.n,
            "m": result.m,
            "windows": [[str(end) for end in window] for window in spec.windows],
            "ranks": spec.counted_ranks,
            "weight": spec.weight,
            "alternative": spec.alternative,
            "statistic": _statistic(result),
            "u": repr(result.statistic_u),
            "x": _text(result.statistic_location),
            "tail": result.tail,
            "sign": result.statistic_sign,
            **_pair("pvalue", result._probability),
            "pvalue_method": result.method,
            "assumes": self._assumptions(),
            **_pair("pvalue_limit", result._limit_probability),
            "classical": None,
            "critical": str(self.critical),
            "critical_method": self.critical_source,
            "critical_limit": _text(self.limit_critical),
        }
        if classical is not None:
            facts["classical"] = {
                "statistic": _statistic(classical),
                "D": self._distance(classical),
                **_pair("pvalue", classical._probability),
                "pvalue_method": classical.method,
            }
        if result.resamples:
            facts |= {"pvalue_error": f"{result.pvalue_error:.2g}", "resamples": result.resamples}
        if result.estimator:
            parameters = {name: repr(value) for name, value in result.parameters.items()}
            facts |= {
                "parameters": parameters,
                "fixed": self._fixed(),
                "estimator": result.estimator,
            }
        return facts

    def _place(self) -> str:
        result, x = self.result, self.result.statistic_location
        side = "above" if result.statistic_sign > 0 else "below"
        return (
            f"{'an end of the window' if x is None else f'x = {x!r}'}, "
            f"u = {result.statistic_u:.6g}, "
            f"in the {result.tail} tail; the empirical cdf is {side} the "
            + ("second sample's" if result.m else "model's")
        )

    def as_text(self, sources: Mapping[str, str], alpha: str, seed: int) -> str:
        """`sources` are the first lines: what was read."""
        result, spec, classical = self.result, self.spec, self.classical
        window = spec.window_in_words().removeprefix("on ")
        ranks = ", ranks {} to {}".format(*spec.counted_ranks) if spec.counted_ranks else ""
        lines: dict[str, object] = {
            **sources,
            "n": result.n,
            "m": result.m,
            "fitted": ", ".join(
                f"{name} = {value:.6g}" + " (fixed)" * (name in self._fixed())
                for name, value in result.parameters.items()
            ),
            "estimator": result.estimator,
            "window": f"{window}{ranks}, weight {spec.weight}, {spec.alternative}",
            "statistic K": _statistic(result),
            "reached at": self._place(),
            f"p-value ({result.method})": result._probability,
            "Monte Carlo error": result.resamples
            and f"{result.pvalue_error:.2g}, from {result.resamples} resamples with --seed {seed}",
            "p-value (limit)": result._limit_probability,
            f"k* at {alpha} ({self.critical_source})": self.critical,
            f"k* at {alpha} (limit)": self.limit_critical,
        }
        if classical is not None:
            pvalue = f"p-value ({classical.method}) {classical._probability}"
            lines["classical KS"] = f"D = {self._distance(classical)}, {pvalue}"
        lines["the p-value assumes"] = self._assumptions()
        shown = {label: printable(str(text)) for label, text in lines.items() if text}
        width = max(map(len, shown))
        return "\n".join(f"{label:{width}}  {text}" for label, text in shown.items())
