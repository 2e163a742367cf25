"""The density and the Green's function, from their Laplace transforms."""

from flint import acb, arb, ctx, fmpq

from . import laplace, spectrum
from .balls import aim, precision, square_of, within
from .spectrum import Problem
from .weighted import decay_rate, invert_shifted

_MOST_MODES = 24


def _escape_bound(k: fmpq, z: fmpq, time: arb) -> arb:
    """At least the chance that a path from z reaches ±k by this time."""
    wall, start, gap = arb(k), arb(z), arb(k - abs(z))
    bounds = [
        (time + (start**2 - wall**2) / 2).exp(),
        ((start**2 / 4).exp() + time / 2) * (-(wall**2) / 4).exp(),
    ]
    if time < 20:  # In Brownian time the wall stays at least `gap` away.
        bounds.append(2 * (-(gap**2) / (2 * (2 * time).expm1())).exp())
    return min(bound.upper() for bound in bounds)


def density(k: fmpq, z: fmpq, time: arb) -> arb:
    if abs(z) == k:
        return arb(0)
    normal = arb(-z * z / 2).exp() / (2 * arb.pi()).sqrt()
    if time.is_zero():
        return normal
    escape = _escape_bound(k, z, time)
    if escape < arb(2) ** -aim():
        return normal * (1 + within(escape))
    sigma = decay_rate(Problem(square_of(k)), time)

    def survival(s: acb) -> acb:
        beside = laplace.layer(Problem(square_of(k)), s, k - abs(z))
        if beside is not None:
            return (1 - beside.at(k - abs(z))[0]) / s
        laplace.require_short_series(k, s)
        return (1 - spectrum.even_solution(z * z, s) / spectrum.even_solution(k * k, s)) / s

    def bound(mu: arb) -> arb:
        if sigma.is_zero():
            # u(z)/u(k) is g = e^((z² - k²)/2) plus (1 - s) times the resolvent applied to g.
            return 2 / mu + (1 + 1 / mu) * (2 * arb(k) * spectrum.resolvent_bound(mu) / mu).sqrt()
        # Cauchy-Schwarz over the modes, against the constant function, whose norm is at most 1.
        return (spectrum.resolvent_bound(mu) * (1 + sigma / mu) / (mu * normal)).sqrt()

    return normal * invert_shifted(survival, sigma, time, lambda mu: (bound(mu), 0))


def _crossing_bound(k: fmpq, z: fmpq, z0: fmpq, time: arb) -> arb:
    """At least the chance that the bridge from z0 to z reaches ±k: a sum over chords."""
    if not time < 40:
        return arb(1)
    pieces = 1 + 4 * int(float(time))
    half, total = time / (2 * pieces), arb(0)
    for side in (1, -1):
        for j in range(pieces):
            start, end = (
                arb(k) * (m * half).cosh() / half.cosh() for m in (2 * j + 1, 2 * (pieces - j) - 1)
            )
            total += (-(start - side * arb(z0)) * (end - side * arb(z)) / time.sinh()).exp()
    return total


def _mehler(z: fmpq, z0: fmpq, time: arb) -> arb:
    """G with no walls, which is at least G."""
    variance = -(-2 * time).expm1()
    exponent = arb(z * z - z0 * z0) / 4 - (arb(z) - arb(z0) * (-time).exp()) ** 2 / (2 * variance)
    return exponent.exp() / (2 * arb.pi() * variance).sqrt()


def _modes_left_out(z: fmpq, z0: fmpq, time: arb, count: int) -> arb:
    """As θ_ν ≥ ν, for any t < T they add at most e^(-count·(T - t))·√(G(z, z; t)·G(z0, z0; t))."""
    bounds = (
        (count * (t - time)).exp() * (_mehler(z, z, t) * _mehler(z0, z0, t)).sqrt()
        for t in (time * j / 16 for j in range(1, 16))
    )
    return min(bound.upper() for bound in bounds)


def _green_by_modes(k: fmpq, z: fmpq, z0: fmpq, time: arb, count: int) -> arb:
    k2, total = square_of(k), within(_modes_left_out(z, z0, time, count))
    for nu in range(count):
        # A mode is about e^(-z²/4) out there, and its residue keeps half of the working bits.
        with precision(2 * ctx.prec + int(float(k * k) * 1.5)):
            product = spectrum.eigenfunction(k2, z, nu) * spectrum.eigenfunction(k2, z0, nu)
        total += (-spectrum.paper_eigenvalue(k2, nu) * time).exp() * product
    return total


def green(k: fmpq, z: fmpq, z0: fmpq, time: arb) -> arb:
    if k in (abs(z), abs(z0)) or time.is_zero():
        return arb(0)
    crossing = _crossing_bound(k, z, z0, time)
    if crossing < arb(2) ** -aim():
        return _mehler(z, z0, time) * (1 + within(crossing))
    # Far from the centre G is tiny beside the contour's error bound, so few modes are cheaper.
    if k > 10 and time > 1:
        goal = _mehler(z, z0, time) * arb(2) ** -aim()
        for count in range(1, _MOST_MODES + int(float(k)), 2):
            if _modes_left_out(z, z0, time, count) < goal:
                return _green_by_modes(k, z, z0, time, count)
    sigma = decay_rate(Problem(square_of(k)), time)
    near, far = sorted((abs(z), abs(z0)))

    def resolvent(s: acb) -> acb:
        beside = laplace.layer(Problem(square_of(k)), s, k - near) if z * z0 > 0 else None
        if beside is not None:
            gauge = arb((2 * k * k - z * z - z0 * z0) / 4).exp()
            return gauge * beside.at(k - near)[0] * beside.at(k - far)[1]
        laplace.require_short_series(k, s)
        even, odd = spectrum.parity_resolvents(square_of(k), near, far, s)
        return even + odd if z * z0 > 0 else even - odd

    return invert_shifted(
        resolvent, sigma, time, lambda mu: (spectrum.resolvent_bound(mu) * (1 + sigma / mu), 0)
    )
