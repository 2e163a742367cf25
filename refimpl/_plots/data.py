"""The figure of `test`: the weighted deviation inside its band, and the same band on a QQ plot."""

from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq
from scipy.special import expit, logit

from refimpl._balls.ball import ONE, Ball
from refimpl._core.decimals import Rounded
from refimpl._core.types import Floats, Integers
from refimpl._kstest.analysis import Analysis
from refimpl._kstest.bands import bounds_at
from refimpl._kstest.pooled import Pooled
from refimpl._kstest.result import result_of
from refimpl._kstest.uniforms import Uniforms
from refimpl._kstest.vectorised import weighted

from . import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 4000
_LARGEST_BAND = 1_000_000
_EDGE = 1e-15


def _thinned(n: int) -> Integers:
    """Positions to draw: all in the tails, and fewer in between."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    half = np.geomspace(1, n / 2, _MOST_POINTS // 2).astype(int) - 1
    return np.unique(np.concatenate([half, n - 1 - half]))


def _curve(data: Uniforms | Pooled, low: float, high: float) -> tuple[Floats, Floats]:
    if isinstance(data, Pooled):
        u, sizes = data.deviations()
        return u[(u >= low) & (u <= high)], sizes[(u >= low) & (u <= high)]
    spec = data.spec
    jumps = data.lower[_thinned(spec.n)]
    jumps = jumps[(jumps > low) & (jumps <= high)]
    between = expit(np.linspace(logit(low), logit(high), 600))
    u = np.sort(np.concatenate([between, jumps, np.nextafter(jumps, 0)]))
    return u, weighted(spec, data.lower.searchsorted(u, "right") - spec.n * u, u, 1 - u)


def _deviation(axes: "Axes", analysis: Analysis, critical: float | None) -> None:
    """On a logit axis, which spreads out the tails."""
    spec, result = analysis.design.spec, result_of(analysis)
    gaps = [float(x) for a, b in spec.windows for x in (a, 1 - b)] + [
        result.statistic_u,
        1 - result.statistic_u,
    ]
    edge = max(_EDGE, min(0.5 / (spec.size + 1), *filter(None, gaps)))
    for a, b in spec.windows:
        low, high = np.clip([float(a), float(b)], edge, 1 - edge)
        axes.plot(*_curve(analysis.data, low, high), "C0", linewidth=0.9)
        if critical is not None:
            bottom, top = (x * critical if x in spec.alternative.signs else 0 for x in (-1, 1))
            axes.fill_between([low, high], bottom, top, color="0.9")
    peak = np.clip(result.statistic_u, edge, 1 - edge), result.statistic_sign * result.statistic
    axes.plot(*peak, "C3o", label=f"$K = {result.statistic:.4g}$")
    if critical is not None:
        axes.fill_between([], [], color="0.9", label=f"band, $k^* = {critical:.4g}$")
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.set(xscale="logit", xlabel="share of the pooled values" if result.m else "$u = F(x)$")
    axes.set_ylabel("weighted deviation of $F_N$")
    axes.legend(fontsize="small")


def _quantile_plot(axes: "Axes", data: Uniforms, critical: Rounded | None) -> None:
    spec = data.spec
    shown = _thinned(spec.n)
    expected = data.model.quantiles((shown + 1) / (spec.n + 1), (spec.n - shown) / (spec.n + 1))
    observed = data.observations[shown]
    finite = np.concatenate([expected, observed[np.isfinite(observed)]])
    margin = 0.15 * (np.ptp(finite) or 1)
    bottom, top = finite.min() - margin, finite.max() + margin
    is_outside = np.zeros(len(shown), dtype=bool)
    if critical is not None and spec.n <= _LARGEST_BAND:
        integer, power = critical
        k = Ball(2 * integer, ONE, -1, 64) * mpq(10) ** power  # All that round to it.
        lower, upper = (side[shown] for side in bounds_at(spec, k).as_floats(data.model))
        is_outside = (observed < lower) | (observed > upper)
        lower, upper = (np.clip(side, bottom, top) for side in (lower, upper))
        axes.fill_between(expected, lower, upper, color="0.9", label="simultaneous band")
    axes.plot(expected, expected, color="0.5", linewidth=0.6)
    axes.plot(expected[~is_outside], observed[~is_outside], "C0.", markersize=4, label="inside")
    if is_outside.any():
        axes.plot(expected[is_outside], observed[is_outside], "C3.", markersize=5, label="outside")
    axes.set(xlabel="quantile of the model", ylabel="sorted observation", ylim=(bottom, top))
    axes.legend(fontsize="small")


def test(analysis: Analysis) -> "Figure":
    data, result = analysis.data, result_of(analysis)
    critical = None if isinstance(analysis.critical, float) else analysis.critical
    figure = new_figure(7.5 if result.m else 11.5, 4.4)
    panels = figure.subplots(1, 1 if result.m else 2, squeeze=False)[0]
    _deviation(panels[0], analysis, None if critical is None else float(critical.value()))
    if isinstance(data, Uniforms):
        _quantile_plot(panels[1], data, critical)
    sizes = f"N = {result.n}" + (f", M = {result.m}" if result.m else "")
    figure.suptitle(f"{sizes}, p {result.pvalue_relation} {result.pvalue:.3g} ({result.method})")
    return figure
