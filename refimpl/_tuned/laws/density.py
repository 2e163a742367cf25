"""The density f_T(z; k) of the particles that are still between the walls at time T.

The stationary process is reversible, so f_T(z) is the normal density at z times the chance that a
path from z survives. That chance comes from a bound, from the modes, or from its Laplace transform.
"""

import math

import gmpy2
from gmpy2 import mpc, mpq

from refimpl._balls.ball import Ball
from refimpl._balls.elementary import LN2, exp, log2, time_ball
from refimpl._balls.gaussian import normal_density
from refimpl._core.inputs import square_of
from refimpl._core.window import Duration
from refimpl._tuned.laplace import contour
from refimpl._tuned.laplace.layer import Layer
from refimpl._tuned.spectrum import kummer
from refimpl._tuned.spectrum.radial import Radial

from .costs import modes_are_cheaper

ROUNDING_MARGIN = 1 - 1e-9
"""Times this, a lower bound that was worked out in doubles is still one."""


def escape_nats(k: float, gap: float, time: float) -> float:
    """A lower bound on -ln P(a path from `gap` inside the wall leaves by this time)."""
    # Doob's maximal inequality, for the supermartingales e^(z²/2 - t) and e^(z²/4) - t/2.
    k2_less_z2 = gap * (2 * k - gap)
    by_first = k2_less_z2 / 2 - time
    by_second = min(k2_less_z2 / 4, k * k / 4 - math.log(time / 2)) - LN2
    nats = max(by_first, by_second)
    if time < 20:
        # In Brownian time the wall is concave, so a path must first cross its chord.
        span, slope = math.expm1(2 * time), k / (math.exp(time) + 1)
        chord = (gap + slope * span) ** 2 / (2 * span) if gap > slope * span else 2 * slope * gap
        nats = max(nats, chord - LN2)
    return nats * ROUNDING_MARGIN


def bits_lost_beside_wall(k: mpq, z: mpq, time: float) -> int:
    """Within about √T of a wall, what survives is proportional to the gap."""
    layer_width = min(k, mpq(min(1, math.sqrt(time))))
    return max(0, int(log2(layer_width / (k - abs(z)))))


def density(k: mpq, z: mpq, duration: Duration, prec: int) -> Ball:
    gap, time = k - abs(z), float(duration)
    if not gap:
        return Ball.of(0, prec)
    free = normal_density(z * z, prec)
    if duration.is_zero():
        return free
    if escape_nats(float(k), float(gap), time) > prec * LN2:
        return free.blurred(prec)
    wide, problem = prec + bits_lost_beside_wall(k, z, time), Radial(k * k, 1)
    if modes_are_cheaper(problem, time, wide, prec):
        return free * survival_by_modes(problem, z, duration, wide)
    return free * survival_by_contour(k, z, duration, prec)


def survival_by_modes(problem: Radial, z: mpq, duration: Duration, prec: int) -> Ball:
    """The residues of (1 - u(z)/u(k))/s at s = -θ: Σ -e^(-θT)·u(z)/(θ·∂u(k)/∂θ)."""
    bracket, guess = problem.bracket(0)
    wide = prec + int(bracket.high * mpq(float(duration))).bit_length() + 12
    time = time_ball(duration, wide)
    # By Cauchy-Schwarz the rest is at most e^(z²/4 - θ·(T - t))·(2π·G(z, z; 2t)²)^(1/4), and the
    # kernel with no walls bounds G. Here t = T/8.
    rest_factor = exp(Ball.of(z * z / 4, 53)) * mpq(2 + float(duration) ** -0.25)
    total, index = Ball.of(0, prec), 0
    while True:
        eigenvalue = problem.eigenvalue_in(index, bracket, guess, wide)
        u, theta = problem.inner_value(eigenvalue, z, wide), eigenvalue.theta()
        total -= exp(-time * theta) * u / (theta * problem.mode(eigenvalue).du_dtheta)
        index += 1
        bracket, guess = problem.bracket(index)
        rest = rest_factor * exp(-time * mpq(7 * bracket.low, 8))
        if rest.magnitude() < total.magnitude() - prec:
            return total.widened(rest).at(prec)


def survival_by_contour(k: mpq, z: mpq, duration: Duration, prec: int) -> Ball:
    """The chance of survival has the transform (1 - u(z)/u(k))/s.

    Beside the wall that difference cancels. So it is taken with more bits, at no more nodes.
    """
    gap, time = k - abs(z), float(duration)
    wall_bits = bits_lost_beside_wall(k, z, time) + 4
    # A path that gets to this depth is taken to survive. Its chance of escape is below 2^-prec.
    depth = max(float(gap) * 1.001, min(math.sqrt(time), 0.5))
    while depth <= k and escape_nats(float(k), depth, time) < prec * LN2:
        depth *= 1.1

    def whole_interval(s: mpc, bits: int) -> mpc:
        here, wall = (kummer.at_complex(s, 1, x * x, bits + wall_bits)[0] for x in (z, k))
        return (wall - here) / (wall * s)

    def in_layer(s: mpc, bits: int) -> mpc:
        layer = Layer(s, 1, square_of(k), depth, bits + wall_bits)
        with gmpy2.context(precision=layer.fraction_bits):
            (a_end, b_end), (a_here, b_here) = layer.ends(), layer.at(gap / mpq(depth))
            return (1 - a_here + a_end / b_end * b_here) / s

    if depth > k:
        return contour.invert(whole_interval, duration, prec)
    # By the scale function, at most this share of the paths gets to that depth before the wall.
    deep_share = min(mpq(1), 3 * gap * max(1 / mpq(depth), k))
    escaping = Ball.of(deep_share, prec).shifted(-prec)
    return contour.invert(in_layer, duration, prec).widened(escaping)
