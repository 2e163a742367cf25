"""The density f_T(z; k) of the particles that are still between the walls at time T.

The stationary process is reversible, so f_T(z) is φ(z) times the chance that a path from z
survives. That chance comes from a bound, from the modes, or from its Laplace transform.
"""

import math

import gmpy2
from gmpy2 import mpc, mpq

from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, exp, log2
from refimpl._tuned.arithmetic.gaussian import normal_density
from refimpl._tuned.laplace import contour, resolvent
from refimpl._tuned.spectrum import kummer
from refimpl._tuned.spectrum.radial import Radial

from .limit import modes_are_cheaper


def _escape_nats(k: float, gap: float, time: float) -> float:
    """A lower bound on -ln P(a path from `gap` inside the wall leaves by this time)."""
    z = k - gap
    # e^(z²/2 - t) and e^(z²/4) - t/2 are supermartingales.
    squares = gap * (k + z)
    nats = max(squares / 2 - time, min(squares / 4, k * k / 4 - math.log(time / 2)) - LN2)
    if time < 20:
        # In Brownian time the wall is concave, so a path must first cross its chord.
        span, slope = math.expm1(2 * time), k / (math.exp(time) + 1)
        chord = (gap + slope * span) ** 2 / (2 * span) if gap > slope * span else 2 * slope * gap
        nats = max(nats, chord - LN2)
    return nats * (1 - 1e-9)


def density(k: mpq, z: mpq, duration: Duration, prec: int) -> Ball:
    gap, time = k - abs(z), float(duration)
    if not gap:
        return Ball.of(0, prec)
    free = normal_density(z * z, prec)
    if duration.is_zero():
        return free
    if _escape_nats(float(k), float(gap), time) > prec * LN2:
        return free.blurred(prec)
    # Beside the wall the chance of survival is proportional to the gap.
    wide = prec + max(0, int(log2(min(k, mpq(min(1, math.sqrt(time)))) / gap)))
    family = Radial(k * k, 1)
    if modes_are_cheaper(family, time, wide, wide):
        return free * survival_by_modes(family, z, duration, wide)
    return free * survival_by_contour(k, z, duration, wide)


def survival_by_modes(family: Radial, z: mpq, duration: Duration, prec: int) -> Ball:
    """The residues of (1 - u(z)/u(k))/s at s = -θ: Σ -e^(-θT)·u(z)/(θ·∂θu(k))."""
    bracket, guess = family.bracket(0)
    wide = prec + int(bracket.high * mpq(float(duration))).bit_length() + 12
    time = duration.ball(wide)
    # By Cauchy-Schwarz the rest is at most e^(z²/4 - θ·(T - t))·(2π·G(z, z; 2t)²)^(1/4), and the
    # kernel with no walls bounds G. Here t = T/8.
    spread = exp(Ball.of(z * z / 4, 53)) * mpq(2 + float(duration) ** -0.25)
    total, index = Ball.of(0, prec), 0
    while True:
        level = family.level_in(index, bracket, guess, wide)
        sums = kummer.sums(level.centre(), 1, z * z, wide)
        value = sums.value.widened(sums.slope * level.uncertainty().shifted(1))
        theta = level.theta()
        total -= exp(-time * theta) * value / (theta * family.mode(level).slope)
        index += 1
        bracket, guess = family.bracket(index)
        rest = spread * exp(-time * mpq(7 * bracket.low, 8))
        if rest.magnitude() < total.magnitude() - prec:
            return total.widened(rest).at(prec)


def survival_by_contour(k: mpq, z: mpq, duration: Duration, prec: int) -> Ball:
    """The chance of having left has the transform u(z)/(s·u(k))."""
    gap, time = k - abs(z), float(duration)
    # Killing paths at this depth changes the result by no more than their chance of escape.
    depth = max(float(gap) * 1.001, min(math.sqrt(time), 0.5))
    while depth <= k and _escape_nats(float(k), depth, time) < prec * LN2:
        depth *= 1.1

    def whole_interval(s: mpc, bits: int) -> mpc:
        here, wall = (resolvent.kummer(s, 1, x * x, bits)[0] for x in (z, k))
        return here / (wall * s)

    def layer(s: mpc, bits: int) -> mpc:
        series = resolvent.Layer(s, 1, k * k, depth, bits)
        with gmpy2.context(precision=series.point):
            (even_end, odd_end), (even, odd) = series.ends(), series.at(gap / mpq(depth))
            return (even - even_end / odd_end * odd) / s

    left = contour.invert(layer if depth <= k else whole_interval, duration, prec)
    return (1 - left).widened(Ball.around_zero(1 - prec, prec))
