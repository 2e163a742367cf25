"""The variance-weighted laws, the density and the Green's function, from their transforms."""

from collections.abc import Callable

from flint import acb, arb, ctx, fmpq

from . import laplace
from . import spectrum as levels
from .balls import log2_size, precision, within
from .spectrum import Problem

_MOST_MODES = 24


def _decay(problem: Problem, time: arb) -> arb:
    """An exact σ ≤ θ₀, within 1/T of it unless θ₀·T is small anyway."""
    if problem.k**2 > 4 * problem.dim + 100:
        return arb(0)
    size = max(0, log2_size(time * (problem.dim**2 * 10 / arb(problem.k) ** 2 + 1)))
    with precision(64 + size // 32 * 32 + 32):  # In steps, so that other times share the level.
        lowest = levels.level(problem, 0).lower()
    return lowest if lowest * time > 4 else arb(0)


def _shifted(
    transform: Callable[[acb], acb],
    sigma: arb,
    time: arb,
    bound: Callable[[arb], arb] | None = None,
) -> arb:
    """Invert with the contour moved left by σ, so that a factor e^(-σT) costs no accuracy."""

    def moved(s: acb) -> acb:
        with precision(ctx.prec + 2 * abs(log2_size(sigma)) + 400):
            point = s - sigma
        return transform(point)

    return laplace.invert(moved, time, bound) * (-sigma * time).exp()


def limit_tail(problem: Problem, time: arb, upper: bool) -> arb:
    if time.is_zero():
        return problem.outside() if upper else problem.inside()

    def flow(s: acb) -> acb:
        return laplace.log_derivative(problem, s) / (s * s)

    sigma = _decay(problem, time)
    if sigma.is_zero():
        left = problem.wall_density() * laplace.invert(flow, time)
        return problem.outside() + left if upper else problem.inside() - left
    cdf = _shifted(lambda s: problem.inside() / s - problem.wall_density() * flow(s), sigma, time)
    return 1 - cdf if upper else cdf


def limit_pdf(problem: Problem, time: arb) -> arb:
    if time.is_zero():
        return problem.wall_density()
    sigma = _decay(problem, time)
    square = _shifted(lambda s: (laplace.log_derivative(problem, s) / s) ** 2, sigma, time)
    return problem.wall_density() * square


def approximate_tail(method: str, problem: Problem, time: arb, upper: bool) -> arb:
    k, pi = arb(problem.k), arb.pi()
    normal = (-k * k / 2).exp() / (2 * pi).sqrt()
    if method == "miller-siegmund":
        sf = normal * (4 / k + 2 * time * (k - 1 / k))
        return sf if upper else 1 - sf
    if method == "large-k":
        exponent = -2 * k * normal * time
        return -exponent.expm1() if upper else exponent.exp()
    if method == "small-k":
        cdf = 16 * k / (pi**2 * (2 * pi).sqrt()) * ((0.5 - (pi / (2 * k)) ** 2) * time).exp()
    else:
        cdf = levels.weight(problem, 0) * (-levels.level(problem, 0) * time).exp()
    return 1 - cdf if upper else cdf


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
    if escape < arb(2) ** -ctx.prec:
        return normal * (1 + within(escape))
    sigma = _decay(Problem(k, 1, False), time)

    def survival(s: acb) -> acb:
        beside = laplace.layer(Problem(k, 1, False), s, k - abs(z))
        if beside is not None:
            return (1 - beside.at(k - abs(z))[0]) / s
        laplace.require_short_series(k, s)
        return (1 - levels.even_solution(abs(z), s) / levels.even_solution(k, s)) / s

    def bound(mu: arb) -> arb:
        if sigma.is_zero():
            # u(z)/u(k) is g = e^((z² - k²)/2) plus (1 - s) times the resolvent applied to g.
            return 2 / mu + (1 + 1 / mu) * (2 * arb(k) * levels.resolvent_bound(mu) / mu).sqrt()
        # Cauchy-Schwarz over the modes, against the constant function, whose norm is at most 1.
        return (levels.resolvent_bound(mu) * (1 + sigma / mu) / (mu * normal)).sqrt()

    return normal * _shifted(survival, sigma, time, bound)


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


def _green_by_modes(k: fmpq, z: fmpq, z0: fmpq, time: arb, count: int) -> arb:
    """As θ_ν ≥ ν and G(z, z; 1) < 1, the modes left out add under e^(-count·(T - 1))."""
    total = within((count * (1 - time)).exp())
    for nu in range(count):
        with precision(2 * ctx.prec + int(float(k * k) * 1.5)):
            product = levels.eigenfunction(k, z, nu) * levels.eigenfunction(k, z0, nu)
        total += (-levels.paper_level(k, nu) * time).exp() * product
    return total


def green(k: fmpq, z: fmpq, z0: fmpq, time: arb) -> arb:
    if k in (abs(z), abs(z0)) or time.is_zero():
        return arb(0)
    crossing = _crossing_bound(k, z, z0, time)
    if crossing < arb(2) ** -ctx.prec:
        variance = -(-2 * time).expm1()
        exponent = arb(z * z - z0 * z0) / 4 - (arb(z) - arb(z0) * (-time).exp()) ** 2 / (
            2 * variance
        )
        return exponent.exp() / (2 * arb.pi() * variance).sqrt() * (1 + within(crossing))
    # Far from the centre G is tiny beside the contour's error bound, so few modes are cheaper.
    nats = 0.7 * ctx.prec + float(z * z + z0 * z0) / 4
    if k > 10 and time > 1 + nats / _MOST_MODES:
        return _green_by_modes(k, z, z0, time, 1 + int(nats / float(time - 1)))
    sigma = _decay(Problem(k, 1, False), time)
    near, far = sorted((abs(z), abs(z0)))

    def resolvent(s: acb) -> acb:
        beside = laplace.layer(Problem(k, 1, False), s, k - near) if z * z0 > 0 else None
        if beside is not None:
            gauge = arb((2 * k * k - z * z - z0 * z0) / 4).exp()
            return gauge * beside.at(k - near)[0] * beside.at(k - far)[1]
        laplace.require_short_series(k, s)
        even, odd = levels.parity_resolvents(k, near, far, s)
        return even + odd if z * z0 > 0 else even - odd

    return _shifted(
        resolvent, sigma, time, lambda mu: levels.resolvent_bound(mu) * (1 + sigma / mu)
    )
