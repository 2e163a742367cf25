"""The figures of `check`, `audit` and `test`."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit, logit

from refimpl._core import inputs
from refimpl._core.laws import Alternative, Weight
from refimpl._tuned.arithmetic.elementary import log2

from . import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from refimpl._audit.report import Audit
    from refimpl._check.report import Report
    from refimpl._kstest.result import KSResult

_MOST_PANELS = 4


def check(report: "Report") -> "Figure":
    """The error against each input."""
    names = report.suite.inputs[:_MOST_PANELS]
    figure = new_figure(1 + 3.6 * len(names), 4)
    errors = np.array([s.log2_error for s in report.scores]) * math.log10(2)
    limit = log2(report.tolerance.limit) * math.log10(2) if report.tolerance.limit else -20
    # Exact answers sit on the floor, and wild ones or non-numbers on the ceiling.
    floor, ceiling = limit - 5, max(limit + 3, 18 if report.unit == "ulps" else 2)
    errors, passed = np.clip(errors, floor, ceiling), np.array([s.passed for s in report.scores])
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        x = np.array([float(s.row.inputs[name]) for s in report.scores])
        axes.plot(x[passed], errors[passed], "C0.", markersize=4, label="pass")
        axes.plot(x[~passed], errors[~passed], "C3x", markersize=4, label="fail")
        axes.axhline(limit, color="k", linewidth=0.8, label="tolerance")
        if x.min() > 0 and x.max() > 300 * x.min():
            axes.set_xscale("log")
        elif x.max() > 30:
            axes.set_xscale("symlog", linthresh=1)
            axes.set_xlim(min(-0.2, 1.5 * x.min()), 1.5 * x.max())
        axes.set_xlabel(name, parse_math=False)
    panels[0].set_ylabel(f"log10 error ({report.unit})")
    panels[0].legend(fontsize="small")
    figure.suptitle(f"Suite {report.suite.name}", parse_math=False)
    return figure


def audit(result: "Audit") -> "Figure":
    figure = new_figure(7.5, 4.4)
    axes, errors = figure.subplots(), 100 * np.array(result.relative_errors())
    verdicts = np.array([j.verdict for j in result.judged])
    k = np.array(
        [math.sqrt(min(cell.k_squared(), inputs.exact("1e300", ""))) for cell in result.cells]
    )
    for verdict, style in (("differs", "C3."), ("last-digit", "C1."), ("correct", "C0.")):
        chosen = verdicts == verdict
        if chosen.any():
            axes.plot(
                k[chosen], errors[chosen], style, markersize=4, label=f"{verdict} ({chosen.sum()})"
            )
    if typos := [index for index, _ in result.pattern.typos]:
        axes.plot(
            k[typos], errors[typos], "ko", fillstyle="none", markersize=9, label="likely typo"
        )
    axes.axhline(0, color="k", linewidth=0.8)
    axes.set(
        xlabel="$k$", ylabel="printed / exact - 1 (%)", title="Printed values against the exact law"
    )
    if (verdicts != "refused").any():
        axes.legend(fontsize="small")
    return figure


def deviation(result: "KSResult", critical: float | None) -> "Figure":
    """The weighted deviation inside its band, on a logit axis that spreads out the tails."""
    figure, spec = new_figure(7.5, 4.4), result._design.spec
    axes, n = figure.subplots(), spec.n
    uniforms = np.array([float(u) for u in result._data.uniforms])
    edge = max(
        1e-15,
        min(0.5 / (n + 1), *(float(x) for w in spec.windows for x in (w[0], 1 - w[1]) if x), 1),
    )
    for a, b in spec.windows:
        low, high = np.clip([float(a), float(b)], edge, 1 - edge)
        between = expit(np.linspace(logit(low), logit(high), 600))
        jumps = uniforms[(uniforms > low) & (uniforms <= high)]
        u = np.sort(np.concatenate([between, jumps, np.nextafter(jumps, 0)]))
        scale = np.sqrt(n * u * (1 - u)) if spec.weight == Weight.VARIANCE else math.sqrt(n)
        axes.plot(u, (uniforms.searchsorted(u, "right") - n * u) / scale, "C0", linewidth=0.9)
        if critical is not None:
            bottom = 0 if spec.alternative == Alternative.GREATER else -critical
            top = 0 if spec.alternative == Alternative.LESS else critical
            axes.fill_between([low, high], bottom, top, color="0.9")
    peak = np.clip(result.statistic_u, edge, 1 - edge), result.statistic_sign * result.statistic
    axes.plot(*peak, "C3o", label=f"$K = {result.statistic:.4g}$")
    if critical is not None:
        axes.fill_between([], [], color="0.9", label=f"band, $k^* = {critical:.4g}$")
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.set(xscale="logit", xlabel="$u = F(x)$", ylabel="weighted deviation of $F_N$")
    axes.set_title(f"N = {n}, p {result.pvalue_relation} {result.pvalue:.3g} ({result.method} law)")
    axes.legend(fontsize="small")
    return figure
