"""The one-sided unweighted laws as bivariate normal orthants, with relative accuracy.

This serves far tails, where 1 - cdf would need thousands of bits, and k ≤ 0. X and Y are the bridge
at a and at b, and every bound on them is a rational multiple of |k|.
"""

from flint import acb, arb, ctx, fmpq

from .balls import FlintSquare, aim, normal_sf, precision, within


def _wedge(h_squared: fmpq, p_squared: fmpq) -> arb:
    """P(X > h, Y > X·p/h) for independent standard normals, given h² and p·|p|.

    For p ≥ 0 it is e^(-(h² + p²)/2)/(2π) times ∫e^(-v·(v + 2p)/2)·h/(h² + (p + v)²) dv over v > 0.
    """
    if p_squared < 0:
        return normal_sf(h_squared) - _wedge(h_squared, -p_squared)
    if h_squared == 0:
        return arb(0)
    goal, nats = arb(2) ** -ctx.prec, 0.7 * aim() + 10
    with precision(ctx.prec + 30):
        h, p, r_squared = arb(h_squared).sqrt(), arb(p_squared).sqrt(), arb(h_squared + p_squared)
        end = (2 * nats / (p + (p * p + 2 * nats).sqrt())).mid()

        def integrand(v: acb, _: bool) -> acb:
            growth = v * (v + 2 * p)
            return (-growth / 2).exp() / (1 + growth / r_squared)

        size = min(end, r_squared.sqrt().mid()) / nats
        area = acb.integral(integrand, 0, end, abs_tol=goal * size, rel_tol=goal).real
        rest = integrand(acb(end), False).real / (p + end)
    with precision(ctx.prec + int((h_squared + p_squared).floor()).bit_length()):
        decay = arb(-(h_squared + p_squared) / 2).exp()
    return decay * h / r_squared * (area + within(rest)) / (2 * arb.pi())


class _Pair:
    def __init__(self, a: fmpq, b: fmpq, signed_k2: FlintSquare) -> None:
        self.variances, self.covariance = (a * (1 - a), b * (1 - b)), a * (1 - b)
        self.unit_squared = abs(signed_k2)

    def single(self, which: int, x: fmpq) -> arb:
        if self.variances[which] == 0:
            return arb(1 if x < 0 else 0)
        return normal_sf(x * abs(x) * self.unit_squared / self.variances[which])

    def beyond(self, side_x: int, x: fmpq, side_y: int, y: fmpq) -> arb:
        """P(side_x·X > x·|k|, side_y·Y > y·|k|)."""
        var_x, var_y = self.variances
        if var_x == 0 or var_y == 0:
            return self.single(0, x) * self.single(1, y)
        if x < 0:
            return self.single(1, y) - self.beyond(-side_x, -x, side_y, y)
        if y < 0:
            return self.single(0, x) - self.beyond(side_x, x, -side_y, -y)
        covariance = side_x * side_y * self.covariance
        determinant = var_x * var_y - covariance**2
        if self.unit_squared == 0 or x == y == 0:  # Sheppard's formula.
            return arb.atan2(arb(determinant).sqrt(), arb(-covariance)) / (2 * arb.pi())
        total = arb(0)
        for near, other, variance in ((x, y, var_x), (y, x, var_y)):
            residual, scale = other * variance - covariance * near, self.unit_squared / variance
            total += _wedge(near**2 * scale, residual * abs(residual) * scale / determinant)
        return total


def _reflection(signed_k2: FlintSquare) -> arb:
    with precision(ctx.prec + int(abs(signed_k2).floor()).bit_length() + 4):
        return arb(-2 * abs(signed_k2)).exp()


def flat_tail(a: fmpq, b: fmpq, signed_k2: FlintSquare, upper: bool) -> arb:
    """On [a, b]. A path that is below k at both ends but crosses between them is reflected."""
    pair, sign = _Pair(a, b, signed_k2), fmpq(-1 if signed_k2 < 0 else 1)
    reflected = pair.beyond(-1, sign * (2 * a - 1), 1, sign * (1 - 2 * b)) * _reflection(signed_k2)
    if signed_k2 <= 0:
        cdf = pair.beyond(-1, -sign, -1, -sign) - reflected
        return 1 - cdf if upper else cdf
    above_at_an_end = pair.single(0, sign) + pair.beyond(-1, -sign, 1, sign)
    sf = above_at_an_end + reflected
    return sf if upper else 1 - sf


def tails_sf(a: fmpq, b: fmpq, signed_k2: FlintSquare) -> arb:
    """On [0, a] and [b, 1], for k > 0: the chance of crossing in each, less that of both."""
    pair, one, reflection = _Pair(a, b, signed_k2), fmpq(1), _reflection(signed_k2)
    both = (
        pair.beyond(1, one, 1, one)
        + pair.beyond(-1, 1 - 2 * a, 1, 2 * b - 1) * reflection
        + pair.beyond(1, 1 - 2 * a, -1, 2 * b - 1) * reflection
        + pair.beyond(-1, one, -1, one)
    )
    first, last = flat_tail(fmpq(0), a, signed_k2, True), flat_tail(b, one, signed_k2, True)
    return first + last - both
