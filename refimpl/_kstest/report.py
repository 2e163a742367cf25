"""What `refimpl test` reports, for programs and for people. Real numbers are text."""

from functools import partial
from typing import Any

from gmpy2 import mpq

from refimpl._core.laws import Method
from refimpl._io.text import printable
from refimpl._tuned.quantities import as_text
from refimpl._workers.processes import meanwhile

from .design import Design, Probability, pvalue
from .result import FittedResult, KSResult


def _without_data(
    design: Design, classical_square: mpq | float
) -> tuple[dict[str, Any], Probability]:
    classical = design.classical()
    return design.critical_values(), pvalue(classical.law(), classical_square, design.digits)


def _statistic(result: KSResult, scale: mpq | int = 1) -> str:
    peak = (
        result._peak._replace(signed_square=result._peak.signed_square * scale)
        if scale != 1
        else result._peak
    )
    return as_text(peak.statistic, max(15, result._design.digits))


def _assumptions(result: KSResult) -> str:
    if isinstance(result, FittedResult):
        return "independent observations; the parameters are fitted anew to each resample"
    if result.m is None:
        return "independent observations, and parameters that were not fitted to them"
    if result.method == Method.LIMIT:
        return "independent observations, and samples that are too large for the exact law"
    ties = "; it is conditional on their ties" if result._design.spec.tied else ""
    return f"independent observations, within and between the samples{ties}"


def _exact_part(result: KSResult) -> dict[str, Any]:
    classical, n, m = result.classical, result.n, result.m
    # On a second core, as this takes about as long as the weighted p-value.
    with meanwhile(partial(_without_data, result._design, classical._peak.signed_square)) as others:
        limit, _ = result._limit_probability, result._probability
        critical_values, classical_pvalue = others()
    return {
        "pvalue_limit": limit and limit.text,
        "pvalue_limit_relation": limit and limit.relation,
        "classical": {
            "statistic": _statistic(classical),
            "D": _statistic(classical, mpq(n + m, n * m) if m else mpq(1, n)),
            "pvalue": classical_pvalue.text,
            "pvalue_relation": classical_pvalue.relation,
            "pvalue_method": classical.method,
        },
        **critical_values,
    }


def _fitted_part(result: FittedResult) -> dict[str, Any]:
    return {
        **dict.fromkeys(("pvalue_limit", "pvalue_limit_relation", "classical", "critical_limit")),
        "critical": f"{result.critical_value:.3g}",
        "critical_method": result.method,
        "pvalue_error": f"{result.pvalue_error:.2g}",
        "resamples": result.resamples,
        "parameters": {name: repr(value) for name, value in result.parameters.items()},
        "fixed": list(result._fit.known),
    }


def describe(result: KSResult) -> dict[str, Any]:
    spec, place = result._design.spec, result.statistic_location
    rest = _fitted_part(result) if isinstance(result, FittedResult) else _exact_part(result)
    return {
        "n": result.n,
        "m": result.m,
        "windows": [[str(end) for end in window] for window in spec.windows],
        "ranks": spec.ranks,
        "weight": spec.weight,
        "alternative": spec.alternative,
        "statistic": _statistic(result),
        "u": repr(result.statistic_u),
        "x": None if place is None else repr(place),
        "tail": result.tail,
        "sign": result.statistic_sign,
        "pvalue": result._probability.text,
        "pvalue_relation": result.pvalue_relation,
        "pvalue_method": result.method,
        "assumes": _assumptions(result),
        **rest,
    }


def _probability(source: dict[str, Any], key: str) -> str | None:
    return source[key] and f"{source[f'{key}_relation']} {source[key]}".removeprefix("= ")


def _source(facts: dict[str, Any]) -> str:
    first, last = facts["lines"]
    dropped = f"; {facts['skipped']} missing values dropped" if facts["skipped"] else ""
    return printable(f"column {facts['column']}, lines {first} to {last}{dropped}")


def as_lines(facts: dict[str, Any]) -> str:
    place = "an end of the window" if facts["x"] is None else f"x = {facts['x']}"
    side = "above" if facts["sign"] > 0 else "below"
    other = "second sample's" if facts["m"] else "model's"
    window = " and ".join(f"[{a}, {b}]" for a, b in facts["windows"])
    ranks = ", ranks {} to {}".format(*facts["ranks"]) if facts["ranks"] else ""
    lines = {
        "read": _source(facts),
        "read for m": facts["m"] and _source(facts["versus"]),
        "n": str(facts["n"]),
        "m": facts["m"] and str(facts["m"]),
        "fitted": ", ".join(
            f"{name} = {float(value):.6g}" + " (fixed)" * (name in facts["fixed"])
            for name, value in facts.get("parameters", {}).items()
        ),
        "window": f"{window}{ranks}, weight {facts['weight']}, {facts['alternative']}",
        "statistic K": facts["statistic"],
        "reached at": f"{place}, u = {float(facts['u']):.6g}, in the {facts['tail']} tail; "
        f"the empirical cdf is {side} the {other}",
        f"p-value ({facts['pvalue_method']})": _probability(facts, "pvalue"),
        "Monte Carlo error": "resamples" in facts
        and (
            f"{facts['pvalue_error']}, from {facts['resamples']} resamples with --seed "
            f"{facts['seed']}"
        ),
        "p-value (limit)": _probability(facts, "pvalue_limit"),
        f"k* at {facts['alpha']} ({facts['critical_method']})": facts["critical"],
        f"k* at {facts['alpha']} (limit)": facts["critical_limit"],
    }
    if classical := facts["classical"]:
        shown = f"p-value ({classical['pvalue_method']}) {_probability(classical, 'pvalue')}"
        lines["classical KS"] = f"D = {classical['D']}, {shown}"
    lines["the p-value assumes"] = facts["assumes"]
    width = max(len(label) for label, text in lines.items() if text)
    return "\n".join(f"{label:{width}}  {text}" for label, text in lines.items() if text)
