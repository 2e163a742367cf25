"""The time of exit τ, from Q(s) = E e^(-sτ): its law from a fixed start, and its moments.

docs/proofs.md derives the bounds.
"""

import math
from collections.abc import Callable
from typing import Literal

from flint import acb, arb, ctx, fmpq

from refimpl._core.laws import FromStart, OfTime

from . import laplace, spectrum
from .balls import (
    FlintSquare,
    accurate,
    aim,
    as_fraction,
    log2_size,
    precision,
    rational,
    square_of,
    time_of,
    within,
)
from .spectrum import Problem
from .weighted import decay_rate, invert_shifted

_SMALL_NATS = 60  # From a tail this small, a line through the saddle point is tried.
_CLEARANCE = 10  # That line keeps at least this over T from a pole.
_MOST_NODES = 6000  # Past this many on that line, the parabola is cheaper.
_LARGE_S = 200  # From here U is slow. The steps of `moment`, which need every bit, stay below it.
_ALIAS_GUARD_BITS, _TAIL_GUARD_BITS = 24, 8


def _solution(at: Problem, s: acb) -> acb:
    """Below 0, one wall's two series cancel. Their sum is Tricomi's U.

    For a large s it comes from the Wronskian with the mirror image, whose R is between 0 and the
    mirror's. For a real s that is all that is used, so the result is only good to a factor of 3/2.
    """
    if at.signed_k2 >= 0:
        return at.solution(s)
    if not (abs(s) > _LARGE_S and (s.imag > 0 or s.real > 0)):
        return acb(-at.signed_k2 / 2).hypgeom_u(s / 2, 0.5) / arb.pi().sqrt()
    mirror = at._replace(signed_k2=FlintSquare(-at.signed_k2))
    slope = mirror.slope(s)
    rest = laplace.log_derivative(at, s) * mirror.solution(s) if s.imag > 0 else slope / 2
    at_zero = arb(8).sqrt() * (s / 2).rgamma() * ((s + 1) / 2).rgamma()
    return at_zero * arb(-at.signed_k2 / 2).exp() / (slope + rest)


def _ratio(problem: Problem, start: fmpq, s: acb) -> acb:
    return _solution(problem._replace(signed_k2=square_of(start)), s) / _solution(problem, s)


def _gap(problem: Problem, start: fmpq) -> arb:
    return accurate(lambda: problem.k - start, ctx.prec)


def _on_parabola(problem: Problem, start: fmpq, time: arb, is_density: bool) -> arb:
    """The cdf, whose transform is F = (1 - Q)/s; or the density, from -s·F."""
    sigma, gap = decay_rate(problem, time), _gap(problem, start)

    def transform(s: acb) -> acb:
        with precision(ctx.prec + 64):
            distance = _gap(problem, start)
        if beside := laplace.layer(problem, s, as_fraction(distance.upper())):
            rest = 1 - beside.at(distance)[0]
        else:
            rest = 1 - _ratio(problem, start, s)
        return -rest if is_density else rest / s

    def bound(mu: arb) -> tuple[arb, float]:
        # In more dimensions, the bound is taken a little off the centre.
        inner, power = arb(start), 0.0
        off_centre = min((problem.k / 2).lower(), ((mu + sigma + 1).rsqrt() / 2).lower())
        if problem.dim > 1 and not inner > off_centre:
            inner, power = inner.max(off_centre), (problem.dim - 1) / 2
        # ρ(k)/ρ(z) is log-convex, and so is largest at an end.
        at_inner = ((inner**2 - problem.k**2) / 2).exp()
        if problem.dim > 1:
            at_inner *= (problem.k / inner) ** (problem.dim - 1)
        if sigma.is_zero():  # Riccati's equation keeps R(s) below |k| + √s.
            slope = (abs(problem.k) + mu.sqrt()) / mu
        else:
            slope = accurate(lambda: _slope_over_s(problem, mu - sigma), 8, ctx.prec)
        size = (gap * at_inner.max(1) * slope / mu).sqrt()
        size = 2 * size + off_centre**2 if power else size
        return (size * (mu + sigma), power + 2) if is_density else (size, power)

    return invert_shifted(transform, sigma, time, bound)


def _slope_over_s(problem: Problem, s: arb) -> arb:
    return problem.slope(s) / (s * problem.solution(s))


def _saddle(exponent: Callable[[arb], arb], pole: arb, time: arb, guess: arb) -> tuple[arb, arb]:
    """Roughly the least point of a convex function, kept clear of the pole, and its curvature."""

    nudge = arb(2) ** -(log2_size(guess * time + 1) + 20)

    def slope(x: arb) -> arb:
        low, high = (pole + x).mid(), (pole + x * (1 + nudge)).mid()
        return ((exponent(high) - exponent(low)) / (high - low) - _CLEARANCE / x).mid()

    low = (_CLEARANCE / time).mid()
    high = (2 * low + guess).mid()
    while slope(high) < 0:
        low, high = high, 4 * high
    at_low, at_high = slope(low), slope(high)
    while (high - low) * (at_high - at_low) > 1:
        middle = (low * high).sqrt().mid()
        if (here := slope(middle)) < 0:
            low, at_low = middle, here
        else:
            high, at_high = middle, here
    return (pole + high).mid(), (at_high - at_low) / (high - low)


def _on_line(
    problem: Problem, start: fmpq, time: arb, quantity: str, aimed_bits: int
) -> arb | None:
    """The midpoint rule on a vertical line, whose error Poisson's summation formula gives.

    None if that takes too many nodes.
    """
    gap, is_density = _gap(problem, start), quantity == "exit-pdf"
    guess = (gap / (2 * time)) ** 2
    size_bits = log2_size(guess * time + 1) + 30

    def term(s: acb, bits: int = 2 * size_bits) -> acb:
        return accurate(lambda: _ratio(problem, start, s) * (s * time).exp(), bits, 64 + size_bits)

    def exponent(s: arb) -> arb:
        return abs(term(acb(s))).log()

    pole = -decay_rate(problem, time)
    c, curvature = _saddle(exponent, pole, time, guess)
    if pole < 0 and not is_density and not c * time < -2 * _CLEARANCE:
        pole = arb(0)
        c, curvature = _saddle(exponent, pole, time, guess)
    nats = (aimed_bits + _ALIAS_GUARD_BITS) * math.log(2)
    room = c - pole if is_density else min((c - pole).mid(), abs(c))
    reach = min((2 * nats / curvature).sqrt().mid(), (room * 0.9).mid())
    sides = (c - reach).mid(), (c + reach).mid()
    period = (nats + max(exponent(x).mid() for x in sides) - exponent(c)) / reach
    step = arb(float(2 * arb.pi() / period))
    # Two modes of the outer half of the gap decay no faster than this, which makes Q fall as 1/s².
    well = max(abs(problem.signed_k2), start**2) / 4
    well += problem.dim**2 / problem.signed_k2 if problem.dim > 1 else 0
    rate = well + (4 * arb.pi() / gap) ** 2 + abs(c) + reach
    peak = abs(term(acb(c)))
    goal = peak * step / rate * arb(2) ** -(aimed_bits + _TAIL_GUARD_BITS)
    if not abs(term(acb(c, step * _MOST_NODES))) < goal:
        return None
    total, y, size = arb(0), step / -2, peak
    while not size < goal:
        y += step
        value = term(acb(c, y), max(30, aimed_bits + 24 + log2_size(size) - log2_size(peak)))
        total += (value if is_density else value / acb(c, y)).real
        size = abs(value)
    left_out = size * (rate + y) * (1 if is_density else 1 / y)
    # Chernoff's bound on the aliases. The 2 covers the rough `_solution` at a real s.
    aliased = 2 * sum(abs(term(acb(x))) / (abs(x - c) * 2 * arb.pi() / step).expm1() for x in sides)
    found = total * step / arb.pi() + within(left_out + aliased * (rate if is_density else 1))
    if is_density:
        return found
    # Left of the pole at 0, the integral is sf - 1.
    cdf, sf = (1 - found, found) if c > 0 else (-found, 1 + found)
    return sf if quantity == "sf" else cdf


def _from_start(
    law: OfTime, signed_k2: FlintSquare, quantity: Literal["cdf", "sf", "exit-pdf"]
) -> arb:
    assert law.start is not None
    problem, time = Problem(signed_k2, law.dim, law.one_sided), time_of(law.duration)
    start = rational(law.start)
    if signed_k2 <= square_of(start):
        return arb(1 if quantity == "sf" else 0)
    gap = _gap(problem, start)
    if gap * (gap / time + abs(problem.k) + abs(start)) / 4 > _SMALL_NATS:
        aimed_bits = aim()
        with precision(ctx.prec + 90 + 2 * log2_size(gap * gap / time + 1)):  # For exact nodes.
            found = _on_line(problem, start, time_of(law.duration), quantity, aimed_bits)
        if found is not None:
            return found
    found = _on_parabola(problem, start, time, quantity == "exit-pdf")
    return 1 - found if quantity == "sf" else found


def tail(law: FromStart, signed_k2: FlintSquare, upper: bool) -> arb:
    return _from_start(law, signed_k2, "sf" if upper else "cdf")


def exit_pdf(law: OfTime, signed_k2: FlintSquare) -> arb:
    if law.start is not None:
        return _from_start(law, signed_k2, "exit-pdf")
    problem, time = Problem(signed_k2, law.dim, law.one_sided), time_of(law.duration)
    sigma = decay_rate(problem, time)
    per_density = invert_shifted(lambda s: laplace.log_derivative(problem, s) / s, sigma, time)
    return problem.wall_density() * per_density


def moment(law: OfTime, signed_k2: FlintSquare, order: int, central: bool) -> arb:
    """(1 - e^(-hτ))/h ≤ τ ≤ (e^(hτ) - 1)/h, so differences of Q enclose E τⁿ, if n·h < θ₀."""
    problem = Problem(signed_k2, law.dim, law.one_sided)
    with precision(64):
        lowest = spectrum.eigenvalue(problem, 0).lower()
    if not lowest > 0:
        return arb("nan")
    step = arb(2) ** (log2_size(lowest) - aim() - 12)
    bits = (order + 1) * (ctx.prec + 24) + problem.lost_bits(arb(0))

    def transform(s: arb) -> arb:
        """Less the paths that start outside, whose constant has no differences."""
        if law.start is None:
            return problem.wall_density() * _slope_over_s(problem, s)
        return _ratio(problem, rational(law.start), acb(s)).real

    def difference(values: list[arb], n: int) -> arb:
        terms = (x * math.comb(n, j) * (-1) ** j for j, x in enumerate(values[: n + 1]))
        return abs(sum(terms, arb(0))) / step**n

    with precision(bits):
        at_zero = problem.inside() if law.start is None else arb(1)
        right, left = (
            [at_zero, *(transform(side * j * step) for j in range(1, order + 1))]
            for side in (1, -1)
        )
        raw = [arb(1)]
        raw += [difference(right, n).union(difference(left, n)) for n in range(1, order + 1)]
        if not central:
            return raw[order]
        terms = (x * (-raw[1]) ** (order - n) * math.comb(order, n) for n, x in enumerate(raw))
        return sum(terms, arb(0))
