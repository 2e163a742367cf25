"""The finite-sample law by Steck's determinant (1971), and the statistic from its definition."""

from flint import arb, ctx, fmpq

from refimpl._core.laws import LawSpec, Weight

from .balls import precision, rational, within


def _unit(law: LawSpec, u: fmpq) -> fmpq:
    """The square of the deviation F_N(u) - u that makes K = 1."""
    return (u * (1 - u) if law.weight == Weight.VARIANCE else fmpq(1)) / law.n


def _windows(law: LawSpec) -> list[tuple[fmpq, fmpq]]:
    return [(rational(a), rational(b)) for a, b in law.windows]


def _lower_bound(law: LawSpec, windows: list[tuple[fmpq, fmpq]], k_squared: fmpq, i: int) -> arb:
    """The last u in the windows at which F_N(u) = i/N would be too high."""
    height, c = fmpq(i, law.n), k_squared / law.n

    def too_high(u: fmpq) -> bool:
        return bool(height > u and (height - u) ** 2 > k_squared * _unit(law, u))

    for a, b in reversed(windows):
        if too_high(b):
            return arb(b)
        if too_high(a) and law.weight == Weight.VARIANCE:  # The lower end of Wilson's interval.
            half_width = arb(c * (height * (1 - height) + c / 4)).sqrt()
            return (arb(height + c / 2) - half_width) / arb(1 + c)
        if too_high(a):
            return arb(height) - arb(c).sqrt()
    return arb(0)


def _steck(low: list[arb], high: list[arb]) -> arb:
    """P(low[i] < U_(i+1) < high[i] for all i) = N!·det[(high[i] - low[j])₊^(j-i+1)/(j - i + 1)!].

    The matrix is upper Hessenberg, so each leading minor follows from the smaller ones.
    """
    over_factorial = [1 / arb.fac_ui(j) for j in range(len(low) + 1)]
    minors = [arb(1)]
    for size in range(1, len(low) + 1):
        total = arb(0)
        for j in range(1, size + 1):
            room = high[size - j] - low[size - 1]
            if room <= 0:
                break
            power = room**j if room > 0 else within(room.abs_upper() ** j)
            term = power * over_factorial[j] * minors[size - j]
            total += term if j % 2 else -term
        minors.append(total)
    return minors[-1] / over_factorial[-1]


def _cdf(law: LawSpec, k_squared: fmpq) -> arb:
    n, signs = law.n, law.alternative.signs
    above = _windows(law) if 1 in signs else []
    mirrored = [(1 - b, 1 - a) for a, b in reversed(_windows(law))] if -1 in signs else []
    with precision(ctx.prec + n * n.bit_length()):  # The determinant's terms alternate.
        low = [_lower_bound(law, above, k_squared, i) for i in range(1, n + 1)]
        gaps = [_lower_bound(law, mirrored, k_squared, i) for i in range(n, 0, -1)]
        if all(bound.is_zero() for bound in low + gaps):
            return arb(1)
        high = [1 - gap for gap in gaps]
        if any(lower >= upper for lower, upper in zip(low, high, strict=True)):
            return arb(0)
        return _steck(low, high)


def tail(law: LawSpec, k_squared: fmpq, upper: bool) -> arb:
    cdf = _cdf(law, k_squared)
    return 1 - cdf if upper else cdf


def statistic(law: LawSpec, sample: list[fmpq]) -> arb:
    """Between jumps the deviation is monotone, so the supremum is at a jump or an end."""
    signed_squares = []
    for a, b in _windows(law):
        places = [(u, sum(x <= u for x in sample)) for u in (a, b, *sample) if a <= u <= b]
        places += [(u, sum(x < u for x in sample)) for u in sample if a < u <= b]
        for u, count in places:
            for sign in law.alternative.signs:
                deviation = sign * (fmpq(count, law.n) - u)
                signed_squares.append(deviation * abs(deviation) / _unit(law, u))
    best = max(signed_squares)
    return arb(abs(best)).sqrt() * (-1 if best < 0 else 1)
