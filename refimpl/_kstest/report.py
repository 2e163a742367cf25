"""What `refimpl test` reports, for programs and for people. Real numbers are text."""

from collections.abc import Mapping

from gmpy2 import mpq

from refimpl._core.inputs import SignedSquare
from refimpl._io.text import printable
from refimpl._tuned import as_text

from .analysis import Analysis
from .probability import Probability
from .result import result_of


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _statistic(analysis: Analysis, scale: mpq | int = 1) -> str:
    """K times the root of `scale`."""
    peak = analysis.peak
    if not isinstance(peak.signed_square, float):
        peak = peak._replace(signed_square=SignedSquare(peak.signed_square * scale))
    return as_text(peak.statistic, max(15, analysis.design.digits))


def _pair(name: str, probability: Probability | None) -> dict[str, object]:
    value, relation = probability or (None, None)
    return {name: _text(value), f"{name}_relation": relation}


class Report:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.result, self.spec = analysis, result_of(analysis), analysis.design.spec
        self.classical = None if analysis.fit else analysis.classical
        if self.classical:
            analysis.compute_on_two_cores()

    def _distance(self, classical: Analysis) -> str:
        """Kolmogorov's D."""
        n, m = self.result.n, self.result.m
        return _statistic(classical, mpq(n + m, n * m) if m else mpq(1, n))

    def _assumptions(self) -> str:
        if self.result.estimator:
            return "independent observations; the parameters are fitted anew to each resample"
        if self.result.m is None:
            return "independent observations, and parameters that were not fitted to them"
        ties = "; it is conditional on their ties" if self.analysis.data.has_ties else ""
        return f"independent observations, within and between the samples{ties}"

    def _is_unreached(self) -> bool:
        found = self.analysis
        return found.is_simulated and found.simulation.is_past_all(found.statistic)

    def _fixed(self) -> list[str]:
        return list(self.analysis.fit.family.known) if self.analysis.fit else []

    def as_json(self) -> dict[str, object]:
        analysis, result, spec, classical = self.analysis, self.result, self.spec, self.classical
        facts = {
            "n": result.n,
            "m": result.m,
            "windows": [[str(end) for end in window] for window in spec.windows],
            "ranks": spec.ranks,
            "weight": spec.weight,
            "alternative": spec.alternative,
            "statistic": _statistic(analysis),
            "u": repr(result.statistic_u),
            "x": _text(result.statistic_location),
            "tail": result.tail,
            "sign": result.statistic_sign,
            **_pair("pvalue", analysis.probability),
            "pvalue_method": result.method,
            "assumes": self._assumptions(),
            **_pair("pvalue_limit", analysis.limit_probability),
            "classical": None,
            "critical": str(analysis.critical),
            "critical_method": analysis.critical_source,
            "critical_limit": _text(analysis.limit_critical),
        }
        if classical is not None:
            facts["classical"] = {
                "statistic": _statistic(classical),
                "D": self._distance(classical),
                **_pair("pvalue", classical.probability),
                "pvalue_method": classical.method,
            }
        if result.resamples:
            facts |= {"pvalue_error": f"{result.pvalue_error:.2g}", "resamples": result.resamples}
            facts["reached"] = not self._is_unreached()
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
        analysis, result, spec, classical = self.analysis, self.result, self.spec, self.classical
        window = spec.window_in_words().removeprefix("on ")
        ranks = ", ranks {} to {}".format(*spec.ranks) if spec.ranks else ""
        lines: dict[str, object] = {
            **sources,
            "n": result.n,
            "m": result.m,
            "fitted": ", ".join(
                f"{name} = {value:.6g}" + (" (fixed)" if name in self._fixed() else "")
                for name, value in result.parameters.items()
            ),
            "estimator": result.estimator,
            "window": f"{window}{ranks}, weight {spec.weight}, {spec.alternative}",
            "statistic K": _statistic(analysis),
            "reached at": self._place(),
            f"p-value ({result.method})": analysis.probability,
            "Monte Carlo error": result.resamples
            and f"{result.pvalue_error:.2g}, from {result.resamples} resamples with --seed {seed}",
            "note": self._is_unreached()
            and "no resample reached K, so the p-value may be far less",
            "p-value (limit)": analysis.limit_probability,
            f"k* at {alpha} ({analysis.critical_source})": analysis.critical,
            f"k* at {alpha} (limit)": analysis.limit_critical,
        }
        if classical is not None:
            pvalue = f"p-value ({classical.method}) {classical.probability}"
            lines["classical KS"] = f"D = {self._distance(classical)}, {pvalue}"
        lines["the p-value assumes"] = self._assumptions()
        shown = {label: printable(str(text)) for label, text in lines.items() if text}
        width = max(map(len, shown))
        return "\n".join(f"{label:{width}}  {text}" for label, text in shown.items())
