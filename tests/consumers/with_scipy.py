"""The spectrum and the law in doubles, on scipy. It is good in the bulk, and not in the tails.

refimpl check cdf --flag bulk --rtol 1e-9 -- python with_scipy.py cdf
"""

import math
import sys
from functools import cache
from itertools import count

import numpy as np
from scipy.optimize import brentq
from scipy.special import hyp1f1

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(160)


def solution(z, eigenvalue, odd):
    return np.exp(-z * z / 4) * z**odd * hyp1f1((odd - eigenvalue) / 2, odd + 0.5, z * z / 2)


@cache
def theta(k, nu):
    """Eigenvalues of one parity are over max(2, 16/k²) apart, so a finer scan cannot skip one."""
    nu, step = int(nu), max(0.7, 7 / k**2)
    left = theta(k, nu - 2) + step if nu > 1 else 0

    def at_wall(eigenvalue):
        return solution(k, eigenvalue, nu % 2)

    while at_wall(left) * at_wall(left + step) > 0:
        left += step
    return brentq(at_wall, left, left + step, xtol=1e-300, rtol=1e-15)


def eigenfunction(k, z, nu):
    eigenvalue, odd = theta(k, nu), int(nu) % 2
    return solution(z, eigenvalue, odd) / np.sqrt(
        k * _WEIGHTS @ solution(k * _NODES, eigenvalue, odd) ** 2
    )


def prefactor(k, nu):
    z = k * _NODES
    return (k * _WEIGHTS @ (np.exp(-z * z / 4) * eigenfunction(k, z, nu))) ** 2 / math.sqrt(
        2 * math.pi
    )


def modes_for(k, T, stride):
    """The modes that reach a double's last digit."""
    for nu in count(0, stride):
        yield nu
        if (theta(k, nu) - theta(k, 0)) * T > 38:
            return


def cdf(k, T):
    if T == 0:
        return math.erf(k / math.sqrt(2))
    return sum(prefactor(k, nu) * math.exp(-theta(k, nu) * T) for nu in modes_for(k, T, 2))


if __name__ == "__main__":
    function = {f.__name__: f for f in (theta, eigenfunction, prefactor, cdf)}[sys.argv[1]]
    for line in sys.stdin:
        print(repr(float(function(*map(float, line.split("\t"))))))
