"""The solution u of u'' + ((dim - 1)/z - z)·u' = s·u for complex s, as seen from the wall.

Kummer's series needs about k·√|s| terms, which is 10⁹ in the shortest windows. But then only a thin
layer beside the wall matters, and a Taylor series about the wall crosses it in a few hundred.

Both series are summed in fixed point, which is several times as fast as complex floats. The
fraction bits allow for the size of the terms in absolute value, which bounds a rounding's effect.
"""

import cmath
import math
from functools import reduce
from itertools import count
from operator import mul

import gmpy2
from gmpy2 import mpc, mpfr, mpq, mpz

from refimpl._core.errors import Imprecise
from refimpl._tuned.arithmetic.elementary import LN2, log2, shortened

_FAINTEST = 14  # Bits below 1 that a layer's 32 guard bits allow its solutions to be.
_LAYER_FROM = 55  # Measured: the two series cost the same near hump = 55·√bits.


def _fixed(point: int, *values: mpfr) -> tuple[int, list[mpz]]:
    """The values over 2^shift, for the least shift up to `point`. Short factors are faster."""
    scaled = [mpz(gmpy2.mul_2exp(value, point)) for value in values]
    zeros = min([point, *(value.bit_scan1() for value in scaled if value)])
    return point - zeros, [value >> zeros for value in scaled]


def _floating(real: mpz, imag: mpz, point: int) -> mpc:
    return mpc(real, imag) * gmpy2.div_2exp(1, point)


def _hump(s: mpc, square: mpq) -> float:
    """A term of Kummer's series past which they fall."""
    return float(square) / 2 + math.sqrt(float((abs(s) + 2) * square))


def kummer(s: mpc, dim: int, square: mpq, bits: int) -> tuple[mpc, mpc]:
    """u and z·u' for the solution that is regular at 0, to `bits` relative bits."""
    hump = _hump(s, square)
    # The terms sum to less than 4·e^hump in absolute value, and near a pole u is small.
    growth = int(hump / LN2)
    point = bits + growth + dim + 28
    with gmpy2.context(precision=point + 2 * growth.bit_length()):
        lead = s * mpfr(square) / 2
        shift, (factor, factor_imag, step) = _fixed(point, lead.real, lead.imag, mpfr(square))
        small = 16 << max(0, growth - int(abs(lead)).bit_length())
        # Terms are in units of the second one, so that z·u' keeps its bits when s·z² is tiny.
        real, imag = mpz(1) << point, mpz(0)
        total = total_imag = totals = totals_imag = mpz(0)
        m = 1
        while not (m > hump and -small < real < small and -small < imag < small):
            total += real
            total_imag += imag
            totals += total
            totals_imag += total_imag
            factor += step
            bottom = (2 * m + dim) * (m + 1)
            real, imag = (
                (real * factor - imag * factor_imag >> shift) // bottom,
                (real * factor_imag + imag * factor >> shift) // bottom,
            )
            m += 1
        value = 1 + lead / dim * _floating(total, total_imag, point)
        # Σ j·t_j is m·Σ t_j less the partial sums.
        moment = lead / dim * _floating(m * total - totals, m * total_imag - totals_imag, point)
        floor = gmpy2.exp2(-2 * (dim + 12))
        if gmpy2.norm(value) < floor or gmpy2.norm(moment) < floor * min(1, gmpy2.norm(lead)):
            raise Imprecise
        return value, 2 * moment


class Layer:
    """The solutions A = 1 + O(τ²) and B = τ + O(τ²), as Taylor series in τ, where z = k - depth·τ.

    They converge at τ = 1 if dim is 1 or depth ≤ k/2. Combine their values at `point` bits.
    """

    def __init__(self, s: mpc, dim: int, square: mpq, depth: float, bits: int) -> None:
        # The series' errors are absolute. Where Re s < 0 and the drift is strong, both solutions
        # decay across the layer, and as many more bits are needed.
        middle = math.sqrt(square) - depth / 2
        decay = middle / 2 - cmath.sqrt(complex(s) + middle**2 / 4).real
        allowed = max(0, int(1.1 * depth * decay / LN2))
        while True:
            self._expand(s, dim, square, depth, bits + allowed)
            kept = min(max(abs(sum(x)), abs(sum(y))).bit_length() for x, y in self._series)
            if self.point - kept <= allowed + _FAINTEST:
                return
            allowed = self.point - kept

    def _expand(self, s: mpc, dim: int, square: mpq, depth: float, bits: int) -> None:
        """Take the series to an absolute error of about 2^-(bits + 32)."""
        k = math.sqrt(square)
        growth = int((depth * (math.sqrt(abs(s)) + k + depth) * 1.4 + dim) / LN2)
        self.point = point = bits + growth + 40
        self._hump = 2 * depth * (k + math.sqrt(abs(s)) + depth)
        self._small = 256 << growth
        with gmpy2.context(precision=point + 2 * growth.bit_length()):
            wall, area = gmpy2.sqrt(mpfr(square)), mpfr(depth) ** 2
            ratio, pull = depth / wall * (dim > 1), s * area
            coupled = ratio * (pull - area)
            shift, (drift, spread, bend, real, imag, third, third_imag, third_step) = _fixed(
                point,
                *(wall * depth, area, ratio, pull.real, pull.imag),
                *(coupled.real, coupled.imag, ratio * area),
            )
        # Each series is a pair of lists, its real and imaginary parts, from a zero at τ^-1.
        zero, one = mpz(0), mpz(1) << point
        self._series = [([zero, one, zero], [zero] * 3), ([zero, zero, one], [zero] * 3)]
        n = 0
        while n % 8 or not self._has_converged(n):
            first, bottom = (n + 1) * (bend * (n + dim - 1) - drift), (n + 1) * (n + 2)
            for x, y in self._series:
                new = first * x[-1] + real * x[-2] - imag * y[-2]
                new_imag = first * y[-1] + real * y[-2] + imag * x[-2]
                if dim > 1:
                    new -= third * x[-3] - third_imag * y[-3]
                    new_imag -= third * y[-3] + third_imag * x[-3]
                x.append((new >> shift) // bottom)
                y.append((new_imag >> shift) // bottom)
            real += 2 * spread if dim > 1 else spread
            third += third_step
            n += 1

    def _has_converged(self, n: int) -> bool:
        last = (abs(c) for series in self._series for part in series for c in part[-3:])
        return n >= self._hump and sum(last) < self._small

    def ends(self) -> list[mpc]:
        """A and B at τ = 1."""
        return [_floating(sum(x), sum(y), self.point) for x, y in self._series]

    def end_slope(self) -> mpc:
        """B' at τ = 1."""
        real, imag = (sum(map(mul, part, count(-1))) for part in self._series[1])
        return _floating(real, imag, self.point)

    def at(self, place: mpq) -> list[mpc]:
        """A and B at a τ in [0, 1]."""
        tau = mpz(place * 2**self.point)

        def horner(part: list[mpz]) -> mpz:
            return reduce(lambda total, c: (total * tau >> self.point) + c, part[:0:-1])

        return [_floating(horner(x), horner(y), self.point) for x, y in self._series]


def _forgetting_depth(s: complex, dim: int, k: float, nats: float, most: float) -> float | None:
    """How far in from the wall the WKB growth reaches e^nats; None if that is past `most`."""
    if most <= k and 2 * most * math.sqrt(abs(s) + k * k / 4 + dim + (dim / k) ** 2) < nats:
        return None  # Even the greatest rate in the outer half falls short.
    depth, growth = 0.0, 0.0
    while growth < nats:
        z = k - depth
        potential = z * z / 4 - dim / 2 + ((dim - 1) * (dim - 3) / (4 * z * z) if dim > 1 else 0)
        rate = 2 * cmath.sqrt(s + potential).real
        step = min(0.25, nats / 24 / max(rate, 1))
        depth, growth = depth + step, growth + rate * step
        if depth > most:
            return None
    return min(most, shortened(depth))


def by_layer(s: mpc, dim: int, one_wall: bool, square: mpq, bits: int) -> mpc | None:
    """R(s), or None if the layer would reach more than halfway to the centre."""
    k = math.sqrt(square)
    # Weyl's disc below shrinks with Im s, and needs the imaginary parts to that many more bits.
    flatness = max(0, math.ceil(-log2(mpq(s.imag))))
    nats = (bits + 16 + 2 * flatness) * LN2
    while one_wall or k > 1e-100:
        depth = _forgetting_depth(complex(s), dim, k, nats, math.inf if one_wall else k / 2)
        if depth is None:
            break
        layer = Layer(s, dim, square, depth, bits + flatness)
        with gmpy2.context(precision=layer.point):
            (even, end), end_slope = layer.ends(), layer.end_slope()
            result = even / end
            # Whatever lies beyond the layer, R is in Weyl's disc. Its diameter is the Wronskian,
            # ρ(k)/ρ(k - depth), over |Im(B·conj B')|; `result` is on its rim.
            wronskian = gmpy2.exp(mpfr(depth * depth / 2 - k * depth))
            if dim > 1:
                wronskian /= (1 - depth / k) ** (dim - 1)
            diameter = wronskian / abs((end * end_slope.conjugate()).imag)
            if diameter < abs(result) * gmpy2.exp2(-bits):
                return result / depth
        nats *= 1.25
    return None


def log_derivative(s: mpc, dim: int, one_wall: bool, square: mpq, bits: int) -> mpc:
    """R(s) = u'(k)/u(k), for s in the upper half-plane."""
    if one_wall or _hump(s, square) > _LAYER_FROM * math.sqrt(bits):
        result = by_layer(s, dim, one_wall, square, bits)
        if result is not None:
            return result
    value, flux = kummer(s, dim, square, bits)
    return flux / (value * gmpy2.sqrt(mpfr(square)))
