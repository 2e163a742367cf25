"""Conversions between MPFR's floats and fixed point, in which an integer n stands for n/2^bits.

Complex series are summed in fixed point, which is several times as fast as complex floats.
"""

import gmpy2
from gmpy2 import mpc, mpfr, mpz


def to_fixed(most_bits: int, *values: mpfr) -> tuple[int, list[mpz]]:
    """(bits, integers), with as few fraction bits as hold the values: short factors are faster."""
    scaled = [mpz(gmpy2.mul_2exp(value, most_bits)) for value in values]
    zeros = min([most_bits, *(value.bit_scan1() for value in scaled if value)])
    return most_bits - zeros, [value >> zeros for value in scaled]


def to_complex(real: mpz | int, imag: mpz | int, bits: int) -> mpc:
    return mpc(real, imag) * gmpy2.div_2exp(1, bits)
