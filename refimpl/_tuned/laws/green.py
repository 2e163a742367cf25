"""The paper's Green's function G(z, z0; T) = Σ e^(-θT)·φ(z)·φ(z0), which is symmetric.

It is Mehler's kernel where a bound shows that the walls cannot matter, the sum over modes where
that is short, and otherwise a contour integral of the resolvent through its saddle point.
"""

import math
import threading
from typing import Any

from gmpy2 import mpq, mpz

from refimpl._core.errors import Imprecise, InputError
from refimpl._core.window import Duration
from refimpl._tuned.arithmetic.ball import Ball
from refimpl._tuned.arithmetic.elementary import LN2, exp, expm1, log2, pi
from refimpl._tuned.arithmetic.precision import product_seconds, require_affordable
from refimpl._tuned.laplace.weber import Weber, series_threshold
from refimpl._tuned.spectrum.modes import Eigenfunction
from refimpl._tuned.spectrum.radial import Radial

from .limit import mode_seconds

_SPLITS = (1 / 64, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8)
_MPMATH_CACHES = threading.Lock()  # mpmath fills its tables of constants without a lock.


def green(k: mpq, z: mpq, z0: mpq, duration: Duration, prec: int) -> Ball:
    if k in (abs(z), abs(z0)):
        return Ball.of(0, prec)
    if duration.is_zero():
        if z == z0:
            raise InputError("at T = 0 the Green's function is a delta: it has no value at z = z0")
        return Ball.of(0, prec)
    time = float(duration)
    if _crossing_nats(k, z, z0, time) > prec * LN2:
        return mehler(z, z0, duration, prec).blurred(prec)
    # Beside a wall G is proportional to the gap.
    scale = min(k, mpq(min(1, math.sqrt(time))))
    prec += sum(max(0, int(log2(scale / (k - abs(x))))) for x in (z, z0))
    mode_prec, mode_cost = _plan_modes(k, z, z0, time, prec)
    contour_cost = _Contour(k, z, z0, duration, prec).seconds() if mode_cost > 0.2 else math.inf
    require_affordable(min(mode_cost, contour_cost), "the Green's function")
    if mode_cost <= contour_cost:
        return by_modes(k, z, z0, duration, mode_prec, prec)
    return by_contour(k, z, z0, duration, prec)


def mehler(z: mpq, z0: mpq, duration: Duration, prec: int) -> Ball:
    """The kernel with no walls."""
    loss = -expm1(-duration.ball(prec))
    tanh_half = loss / (2 - loss)
    exponent = (tanh_half * (z + z0) ** 2 + (z - z0) ** 2 / tanh_half) / -8
    return exp(exponent) / (pi(prec) * 2 * loss * (2 - loss)).sqrt()


def _mehler_nats(z: float, z0: float, time: float) -> float:
    """-ln of `mehler`."""
    tanh_half = math.tanh(time / 2)
    spread = math.log(-2 * math.pi * math.expm1(-2 * time)) / 2
    return ((z + z0) ** 2 * tanh_half + (z - z0) ** 2 / tanh_half) / 8 + spread


def _crossing_nats(k: mpq, z: mpq, z0: mpq, time: float) -> float:
    """A lower bound on -ln P(the bridge from z0 to z touches a wall).

    In Brownian time a wall is concave, so the bridge must cross one of its chords, extended.
    """
    if time > 30:
        return 0
    pieces = 1 + int(4 * time)
    half = time / (2 * pieces)

    def clearance(middle: float, gap: mpq) -> float:
        return float(gap) + float(k) * max(0, math.cosh(middle) / math.cosh(half) - 1 - 1e-15)

    least = min(
        clearance((2 * j + 1) * half, k - side * z0)
        * clearance((2 * (pieces - j) - 1) * half, k - side * z)
        for j in range(pieces)
        for side in (1, -1)
    )
    return least / math.sinh(time) * (1 - 1e-9) - math.log(2 * pieces)


def _diagonal_nats(z: mpq, z0: mpq, time: float) -> float:
    return sum(_mehler_nats(float(x), float(x), time) for x in (z, z0)) / 2


def _plan_modes(k: mpq, z: mpq, z0: mpq, time: float, prec: int) -> tuple[int, float]:
    """The precision that cancellation among the modes calls for, and their rough cost."""
    value = _mehler_nats(float(z), float(z0), time)
    wide = prec + max(0, int((value - _diagonal_nats(z, z0, time)) / LN2))
    span = min(
        max(0, prec * LN2 + value - _diagonal_nats(z, z0, time * split)) / (time * (1 - split))
        for split in _SPLITS
    )
    return wide, 3 * Radial(k * k, 1).levels_within(span) * mode_seconds(k * k, span, wide)


def by_modes(k: mpq, z: mpq, z0: mpq, duration: Duration, wide: int, prec: int) -> Ball:
    """By Cauchy-Schwarz, the modes from level θ on add at most e^(-θ·(T -
    t))·√(G(z,z;t)·G(z0,z0;t)).
    """
    rough = float(duration)
    wide += int(mpq(rough) * 3 / (k * k)).bit_length()
    time, total, nu = duration.ball(wide), Ball.of(0, wide), 0
    while True:
        mode = Eigenfunction(k, nu, wide)
        rest = min(
            (exp(-time * mode.theta * mpq(1 - split))).magnitude()
            + math.ceil(1 - _diagonal_nats(z, z0, rough * split) / LN2)
            for split in _SPLITS
        )
        if nu and rest < total.magnitude() - prec:
            return total.widened(Ball.around_zero(rest, prec))
        total += exp(-time * mode.theta) * mode(z) * mode(z0)
        nu += 1


def by_contour(k: mpq, z: mpq, z0: mpq, duration: Duration, prec: int) -> Ball:
    with _MPMATH_CACHES:
        return _Contour(k, z, z0, duration, prec).integrate()


class _Contour:
    """The trapezoid rule along √s = c + iy, with the step halved until the sum stands still."""

    def __init__(self, k: mpq, z: mpq, z0: mpq, duration: Duration, prec: int) -> None:
        self.points = (min(z, z0), max(z, z0), k)
        self.duration, self.prec = duration, prec
        self.time = time = float(duration)
        self.c = max(self._saddle(), math.sqrt(prec / (12 * time)))
        self.bits = self._bits_at(self.c)
        # Where it costs little, move right until the fast series for w applies.
        c = self.c
        for _ in range(20):
            c = max(c, math.sqrt(series_threshold(self._bits_at(c)) + 1))
        self.by_series = c * c >= series_threshold(self._bits_at(c)) and c < 4 * self.c + 30
        if self.by_series and self._bits_at(c) < self.bits + 2 * prec:
            self.c, self.bits = c, self._bits_at(c)
        else:
            self.by_series = False
        nats = self.bits * LN2
        self.step = min(2 * math.pi * self.c / nats, math.pi / math.sqrt(nats * time))

    def _travel(self, c: float) -> float:
        low, high, _ = (float(x) / (2 * c) for x in self.points)
        return math.asinh(high) - math.asinh(low)

    def _saddle(self) -> float:
        """The √s at which the classical path between the two points takes time T."""
        low, high = 1e-3, 1e40
        for _ in range(80):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._travel(middle) > self.time else (low, middle)
        return low

    def _bits_at(self, c: float) -> int:
        """The precision to work at: the integrand at c can be larger than the integral."""
        low, high, _ = (float(x) for x in self.points)
        action = c * c * self._travel(c) + sum(
            sign * x * math.hypot(x / 2, c) / 2 for sign, x in ((1, high), (-1, low))
        )
        excess = c * c * self.time - action + _mehler_nats(low, high, self.time)
        # Doubles cannot resolve the difference when both are huge, and at the saddle it is small.
        return self.prec + 24 + max(0, int((excess - 1e-12 * action) / LN2))

    def seconds(self) -> float:
        k = float(self.points[2])
        nodes = 2 * math.sqrt(self.bits * LN2 / self.time) / self.step
        if k * k < self.time:
            return math.inf  # Few modes matter, and their sum is far below the integrand.
        per_node = self.bits**2 / 6 if self.by_series else 200 * (self.bits + k * self.c)
        return nodes * per_node * product_seconds(3 * self.bits)

    def _integrand(self, weber: Weber, root: Any, time: Any, spared: int = 0) -> Any:
        s = root * root
        solutions = weber.by_series(s, self.bits, spared) if self.by_series else weber.by_mpmath(s)
        (low, minus_low), (high, minus_high), (wall, minus_wall) = solutions.pairs
        from_left = low * wall - minus_low * minus_wall
        from_right = minus_high * wall - high * minus_wall
        scale = weber.mp.exp(s * time) * root / ((wall**2 - minus_wall**2) * solutions.wronskian)
        size = max(abs(low * wall), abs(minus_low * minus_wall)) * max(
            abs(minus_high * wall), abs(high * minus_wall)
        )
        return (from_left * from_right * scale).real, size * abs(scale)

    def integrate(self) -> Ball:
        import mpmath

        mp = mpmath.MPContext()
        # The exponents reach c²T, and must be right to `bits` after the point.
        mp.prec = self.bits + int(self.c * (self.c * (1 + self.time) + 200)).bit_length() + 16
        ball = self.duration.ball(mp.prec)
        time, weber = mp.mpf((int(ball.man), ball.exp)), Weber(mp, self.points)
        step = mp.mpf(self.step)
        total, mass = (x / 2 for x in self._integrand(weber, mp.mpc(self.c), time))
        slack = mp.zero  # The nodes' sizes, each times 2^(the bits that it was spared).

        def add_nodes(first: Any, spacing: Any) -> None:
            nonlocal total, mass, slack
            y, size = first, mass
            while size > mp.ldexp(mass, -self.bits) or y * y * time < 1:
                # A node far below the sum needs only the bits that reach it.
                spared = max(0, min(mp.mag(mass) - mp.mag(size), self.bits) - 24)
                value, size = self._integrand(weber, mp.mpc(self.c, y), time, spared)
                total, mass, y = total + value, mass + size, y + spacing
                slack += mp.ldexp(size, spared)

        add_nodes(step, step)
        for _ in range(4):
            coarse = 2 * total
            add_nodes(step / 2, step)
            step /= 2
            noise = mp.ldexp(max(mass, slack), 8 - self.bits)
            if abs(total - coarse) < max(noise, mp.ldexp(abs(total), -self.prec)):
                factor = 2 * step / mp.pi
                error = _to_ball((abs(total - coarse) + noise) * factor, self.prec)
                return _to_ball(total * factor, self.prec).widened(error)
        raise Imprecise


def _to_ball(value: Any, prec: int) -> Ball:
    sign, man, exponent, _ = value._mpf_
    return Ball(mpz(-man if sign else man), 1, int(exponent), prec)
