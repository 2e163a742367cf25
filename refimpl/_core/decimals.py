"""Exact rationals as decimals: rounded to significant digits, or written in full."""

from typing import NamedTuple

from gmpy2 import mpq, mpz, remove


class Rounded(NamedTuple):
    """integer·10^power. The integer has exactly the digits asked for, or is zero."""

    integer: mpz
    power: int

    def __str__(self) -> str:
        if not self.integer:
            return "0"
        sign, digits = "-" if self.integer < 0 else "", str(abs(self.integer))
        point = len(digits) + self.power
        if self.power == 0:
            return sign + digits
        if self.power < 0 < point:
            return f"{sign}{digits[:point]}.{digits[point:]}"
        if -4 < point <= 0:
            return f"{sign}0.{'0' * -point}{digits}"
        fraction = "." + digits[1:] if len(digits) > 1 else ""
        plus = "+" if point > 0 else ""
        return f"{sign}{digits[0]}{fraction}e{plus}{mpz(point - 1)}"

    def positional(self) -> str:
        """With no exponent, for a power that is not positive."""
        digits = str(abs(self.integer)).rjust(1 - self.power, "0")
        point = len(digits) + self.power
        return f"{'-' if self.integer < 0 else ''}{digits[:point]}.{digits[point:]}".rstrip(".")

    @staticmethod
    def of_float(number: float) -> "Rounded":
        """The shortest that reads back as this double."""
        mantissa, _, exponent = repr(number).partition("e")
        whole, _, fraction = mantissa.partition(".")
        return Rounded(mpz(whole + fraction), int(exponent or 0) - len(fraction))

    @property
    def digits(self) -> int:
        return len(str(abs(self.integer)))

    def value(self) -> mpq:
        return self.integer * mpq(10) ** self.power


def round_rational(value: mpq, digits: int) -> Rounded:
    """To the nearest, and to even at a tie."""
    if not value:
        return Rounded(mpz(0), 0)
    # num_digits may count one too many, so start below the true power.
    power = value.numerator.num_digits() - value.denominator.num_digits() - digits - 2
    scaled, bound = value / mpq(10) ** power, mpz(10) ** digits
    while abs(scaled) >= bound - mpq(1, 2):
        scaled /= 10
        power += 1
    return Rounded(mpz(round(scaled)), power)


def exact_decimal(value: mpq) -> str:
    """A rational written exactly: as a plain decimal if it has one, else as a fraction."""
    rest, twos = remove(value.denominator, 2)
    rest, fives = remove(rest, 5)
    if rest != 1:
        return str(value)
    places = max(twos, fives)
    digits = str(abs(value * mpz(10) ** places).numerator).rjust(places + 1, "0")
    sign, whole = "-" if value < 0 else "", digits[: len(digits) - places]
    return f"{sign}{whole}.{digits[-places:]}" if places else sign + whole
