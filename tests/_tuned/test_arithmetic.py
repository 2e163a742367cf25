"""Balls, their functions, and correct rounding, against exact rationals, Arb and decimal."""

import decimal
from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from gmpy2 import mpq, mpz
from hypothesis import given, settings
from hypothesis import strategies as st

import refimpl
from refimpl._balls import elementary as functions
from refimpl._balls import gaussian
from refimpl._balls.ball import Ball, ExactBall
from refimpl._balls.mpf import to_mpf
from refimpl._balls.rounding import rounded
from refimpl._core.decimals import exact_decimal, round_rational
from refimpl._core.errors import Imprecise
from refimpl._proof.balls import precision

balls = st.builds(
    Ball,
    st.integers(-(2**90), 2**90).map(mpz),
    st.integers(0, 2**20),
    st.integers(-300, 100),
    st.integers(20, 120),
)


def ends(ball):
    return [(ball.man + side * ball.rad) * mpq(2) ** ball.exp for side in (-1, 1)]


def as_arb(value):
    return arb(fmpq(int(value.numerator), int(value.denominator)))


def contains(ball, value):
    low, high = map(as_arb, ends(ball))
    return low <= value <= high


@settings(max_examples=400)
@given(balls, balls)
def test_arithmetic_contains_the_result_at_every_corner(x, y):
    for operation in (
        lambda p, q: p + q,
        lambda p, q: p - q,
        lambda p, q: p * q,
        lambda p, q: p / q,
    ):
        try:
            low, high = ends(operation(x, y))
        except Imprecise:
            assert y.sign() == 0
            continue
        assert all(low <= operation(p, q) <= high for p in ends(x) for q in ends(y))


@settings(max_examples=200)
@given(balls, balls, st.integers(-2000, 2000), st.integers(-(2**70), 2**70))
def test_sums_and_multiples_are_right_and_narrow_at_any_distance(x, y, shift, whole):
    y = y.shifted(shift)
    (x_low, x_high), (y_low, y_high) = ends(x), ends(y)
    error = max(-y_low, y_high)
    for result, least, most in (
        (x + y, x_low + y_low, x_high + y_high),
        (x - y, x_low - y_high, x_high - y_low),
        (x.widened(y), x_low - error, x_high + error),
        (x * whole, *sorted([x_low * whole, x_high * whole])),
    ):
        low, high = ends(result)
        assert low <= least <= most <= high
        size = max(-x_low, x_high, error, -least, most)
        assert high - low <= (most - least) * mpq(101, 100) + size * mpq(2) ** (5 - result.prec)


@pytest.mark.parametrize(
    "name", ["exp", "expm1", "log", "log1p", "sin", "cos", "atan", "erfc", "sqrt"]
)
@given(st.integers(2**59, 2**60), st.integers(0, 2**20), st.integers(-200, -54))
def test_functions_contain_arbs_value_and_stay_narrow(name, man, rad, exp):
    x = Ball(mpz(man), rad, exp, 70)
    result = x.sqrt() if name == "sqrt" else getattr(functions, name)(x)
    with precision(900):
        assert all(contains(result, getattr(as_arb(end), name)()) for end in ends(x))
    assert result.accuracy() > 20 or result.rad * mpq(2) ** result.exp < 2**-25


@given(st.integers(2**59, 2**60), st.integers(0, 2**20), st.integers(-60, -52))
def test_special_functions_contain_arbs_value(man, rad, exp):
    x = Ball(mpz(man), rad, exp, 70)
    results = functions.log_gamma(x), functions.digamma(x), *functions.bessel_j(0, x)
    with precision(900):
        for end in map(as_arb, ends(x)):
            truths = end.lgamma(), end.digamma(), end.bessel_j(0), end.bessel_j(1)
            assert all(map(contains, results, truths))


def test_exp_and_log_reach_beyond_mpfrs_exponents():
    value = functions.exp(Ball.of(-(10**30), 300))
    with mpmath.workdps(100):
        expected = mpmath.nstr(mpmath.exp(-(mpmath.mpf(10) ** 30)), 40, strip_zeros=False)
    assert str(rounded(lambda prec: value, 40)) == expected
    assert (functions.log(value) + 10**30).magnitude() < -150


@given(st.integers(1, 100), st.integers(1, 10**6), st.integers(-80, -2))
def test_chi_tails_are_relatively_accurate(dim, top, tens):
    square = top * mpq(10) ** tens
    with precision(1500):
        x, b = as_arb(square / 2), arb(dim) / 2
        for ours, true in (
            (gaussian.chi_tail(dim, square, 100), x.gamma_upper(b, regularized=1)),
            (gaussian.chi_inside(dim, square, 100), x.gamma_lower(b, regularized=1)),
        ):
            assert contains(ours, true)
            assert ours.accuracy() > 80


@settings(max_examples=300)
@given(
    st.decimals(allow_nan=False, allow_infinity=False, places=12),
    st.integers(-9, 9),
    st.integers(1, 15),
)
def test_rounding_agrees_with_the_decimal_module(value, tens, digits):
    value = decimal.Context(prec=1000).scaleb(value, tens)
    text = str(round_rational(mpq(Fraction(value)), digits))
    assert decimal.Decimal(text) == decimal.Context(prec=digits).plus(value)
    assert value == 0 or len(decimal.Decimal(text).as_tuple().digits) == digits
    assert decimal.Decimal(exact_decimal(mpq(Fraction(value)))) == value


@pytest.mark.parametrize(("side", "expected"), [(1, "0.13"), (-1, "0.12")])
def test_precision_rises_beside_a_rounding_boundary(side, expected):
    value = mpq(1, 8) + mpq(side, 10**300)
    assert str(rounded(lambda prec: Ball.of(value, prec), 2)) == expected


def test_a_tie_is_refused_unless_it_is_known_exactly():
    assert str(rounded(lambda prec: ExactBall(mpq(3, 20), prec), 1)) == "0.2"
    with pytest.raises(refimpl.PrecisionError, match="one more digit"):
        rounded(lambda prec: Ball.of(mpq(3, 20), prec), 1)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_ball_that_is_clear_of_a_tie_is_not_computed_again(side):
    """More bits can take a grid from long doubles to MPFR."""
    calls, value = [], mpq(123455, 10**6) + mpq(side, 4 * 10**7)

    def evaluate(prec):
        calls.append(prec)
        return Ball.of(value, 99).blurred(24)

    assert mpmath.nstr(to_mpf(evaluate, 5), 5) == ("0.12346" if side > 0 else "0.12345")
    assert len(calls) == 1
