"""The Green's function by the method of steepest descent.

Its Laplace transform is the resolvent of the Schrödinger operator: the solution that vanishes at -k
times the one that vanishes at k, over their Wronskian. In a short window G is far smaller than that
transform on a parabolic contour, so the contour is the line √s = c + iy through the saddle point.
The rule is the trapezoid rule, with its step halved until the sum stands still.
"""

import math
from typing import TYPE_CHECKING

from gmpy2 import mpq, mpz

from refimpl._balls.ball import ONE, Ball
from refimpl._balls.elementary import LN2, time_ball
from refimpl._balls.precision import product_seconds
from refimpl._core.errors import Imprecise
from refimpl._core.locks import ForkSafeLock
from refimpl._core.window import Duration

from .weber import Weber, series_threshold

if TYPE_CHECKING:
    from mpmath import MPContext, mpc, mpf

_MPMATH_CACHES = ForkSafeLock()  # mpmath fills its tables of constants without a lock.
_MOST_HALVINGS = 4
_PRODUCTS_PER_PCFD_TERM = 200  # Measured: six calls of mpmath's pcfd, of about bits + k·c terms.


def mehler_nats(z: float, z0: float, time: float) -> float:
    """-ln G with no walls."""
    tanh_half = math.tanh(time / 2)
    log_width = math.log(-2 * math.pi * math.expm1(-2 * time)) / 2
    return ((z + z0) ** 2 * tanh_half + (z - z0) ** 2 / tanh_half) / 8 + log_width


class SaddleContour:
    def __init__(
        self, k: mpq, z: mpq, z0: mpq, duration: Duration, prec: int, wall_bits: int = 0
    ) -> None:
        """`wall_bits` cancel within each node, beside a wall. They call for no more nodes."""
        self.wall_bits = wall_bits
        self.points = (min(z, z0), max(z, z0), k)
        self.duration, self.prec = duration, prec
        self.time = time = float(duration)
        # The line must also keep clear of the poles, which are at imaginary √s.
        self.c = max(self._saddle(), math.sqrt(prec / (12 * time)))
        self.bits = self._bits_at(self.c)
        # Where it costs little, move right until the fast Liouville-Green series applies.
        c = self.c
        for _ in range(20):
            c = max(c, math.sqrt(series_threshold(self._bits_at(c) + wall_bits) + 1))
        applies = c * c >= series_threshold(self._bits_at(c) + wall_bits)
        is_cheap = c < 4 * self.c + 30 and self._bits_at(c) < self.bits + 2 * prec
        self.by_series = applies and is_cheap
        if self.by_series:
            self.c, self.bits = c, self._bits_at(c)
        nats = self.bits * LN2
        self.step = min(2 * math.pi * self.c / nats, math.pi / math.sqrt(nats * time))

    def _travel_time(self, c: float) -> float:
        """The time that the classical path with energy -c² takes between the two points."""
        low, high, _ = (float(x) / (2 * c) for x in self.points)
        return math.asinh(high) - math.asinh(low)

    def _saddle(self) -> float:
        """The c at which that time is T, by bisection of its logarithm."""
        low, high = 1e-3, 1e40
        for _ in range(80):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._travel_time(middle) > self.time else (low, middle)
        return low

    def _bits_at(self, c: float) -> int:
        """The precision to work at: the integrand at c can be larger than the integral."""
        low, high, _ = (float(x) for x in self.points)
        boundary_terms = (high * math.hypot(high / 2, c) - low * math.hypot(low / 2, c)) / 2
        action = c * c * self._travel_time(c) + boundary_terms  # ∫√(z²/4 + c²) dz
        excess = c * c * self.time - action + mehler_nats(low, high, self.time)
        # Doubles cannot resolve the difference when both are huge, and at the saddle it is small.
        return self.prec + 24 + max(0, int((excess - 1e-12 * action) / LN2))

    def seconds(self) -> float:
        k = float(self.points[2])
        if k * k < self.time:
            return math.inf  # Few modes matter, and their sum is far below the integrand.
        nodes = 2 * math.sqrt(self.bits * LN2 / self.time) / self.step
        bits = self.bits + self.wall_bits
        if self.by_series:
            products = bits**2 / 6
        else:
            products = _PRODUCTS_PER_PCFD_TERM * (bits + k * self.c)
        return nodes * products * product_seconds(3 * bits)

    def _integrand(
        self, weber: Weber, root_s: "mpc", time: "mpf", spared_bits: int = 0
    ) -> tuple["mpf", "mpf"]:
        """Its real part, and the size of what cancels in it."""
        s, bits = root_s * root_s, self.bits + self.wall_bits
        w = weber.by_series(s, bits, spared_bits) if self.by_series else weber.by_mpmath(s)
        (low, minus_low), (high, minus_high), (wall, minus_wall) = w.pairs
        left_terms = low * wall, minus_low * minus_wall
        right_terms = minus_high * wall, high * minus_wall
        factor = weber.mp.exp(s * time) * root_s / ((wall**2 - minus_wall**2) * w.wronskian)
        value = (left_terms[0] - left_terms[1]) * (right_terms[0] - right_terms[1]) * factor
        size = max(map(abs, left_terms)) * max(map(abs, right_terms)) * abs(factor)
        return value.real, max(abs(value), weber.mp.ldexp(size, -self.wall_bits))

    def integrate(self) -> Ball:
        import mpmath

        with _MPMATH_CACHES:
            return self._trapezoid(mpmath.MPContext())

    def _trapezoid(self, mp: "MPContext") -> Ball:
        # The exponents reach c²T, and must be right to `bits` after the point.
        exponent_bits = int(self.c * (self.c * (1 + self.time) + 200)).bit_length()
        mp.prec = self.bits + self.wall_bits + exponent_bits + 16
        ball = time_ball(self.duration, mp.prec)
        time, weber = mp.mpf((int(ball.man), ball.exp)), Weber(mp, self.points)
        step = mp.mpf(self.step)
        total, sizes = (x / 2 for x in self._integrand(weber, mp.mpc(self.c), time))
        spared_sizes = mp.zero  # The nodes' sizes, each times 2^(the bits that it was spared).

        def add_nodes(first: "mpf", spacing: "mpf") -> None:
            nonlocal total, sizes, spared_sizes
            y, size = first, sizes
            while size > mp.ldexp(sizes, -self.bits) or y * y * time < 1:
                # A node far below the sum needs only the bits that reach it.
                spared_bits = max(0, min(mp.mag(sizes) - mp.mag(size), self.bits) - 24)
                value, size = self._integrand(weber, mp.mpc(self.c, y), time, spared_bits)
                total, sizes, y = total + value, sizes + size, y + spacing
                spared_sizes += mp.ldexp(size, spared_bits)

        add_nodes(step, step)
        for _ in range(_MOST_HALVINGS):
            coarse = 2 * total
            add_nodes(step / 2, step)
            step /= 2
            noise = mp.ldexp(max(sizes, spared_sizes), 8 - self.bits)
            if abs(total - coarse) < max(noise, mp.ldexp(abs(total), -self.prec)):
                factor = 2 * step / mp.pi
                error = _to_ball((abs(total - coarse) + noise) * factor, self.prec)
                return _to_ball(total * factor, self.prec).widened(error)
        raise Imprecise


def _to_ball(value: "mpf", prec: int) -> Ball:
    sign, man, exponent, _ = value._mpf_
    return Ball(mpz(-man if sign else man), ONE, int(exponent), prec)
