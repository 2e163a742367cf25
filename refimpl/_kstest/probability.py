"""A p-value: a number, and how it stands to the truth."""

import math
from typing import Literal, NamedTuple, TypeAlias

from gmpy2 import mpq, mpz

from refimpl._core.decimals import Rounded, round_rational

Source: TypeAlias = Literal["finite", "extrapolated", "permutation", "bootstrap", "limit"]

FLOOR = 1e-300
"""A float cannot be trusted with less."""


class Probability(NamedTuple):
    value: Rounded
    relation: Literal["=", "<="] = "="

    def __float__(self) -> float:
        return float(self.value.value())

    def __str__(self) -> str:
        return f"{self.relation} {self.value}".removeprefix("= ")

    @staticmethod
    def below(log2_value: float) -> "Probability":
        """The next power of ten."""
        power = math.ceil(max(log2_value * math.log10(2), math.log10(FLOOR)))
        return Probability(Rounded(mpz(1), power), "<=")

    def as_bound(self) -> "Probability":
        """Rounded up to three digits."""
        if self.relation != "=":
            return self
        return Probability(round_rational(min(mpq(1), self.value.value() * mpq(103, 100)), 3), "<=")
