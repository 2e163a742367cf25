"""The law on a grid: the process Z is looked at only at the information times t = u/(1 - u).

Its values there are a Markov chain. From x, the next is normal with mean ρx and variance
σ² = 1 - ρ², where ρ = e^(-ΔT) = √(t/t'). The density of the paths that have stayed within the wall
is carried from each point to the next on Gauss-Legendre nodes.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from mpmath import mp, mpf

from .precision import GUARD_DIGITS, Real, exact, out_of_range, real
from .spectrum import checked_dim, checked_wall, chi_density

MOST_NODES = 400


def transition(x: mpf, y: mpf, rho: mpf, dim: int, one_wall: bool) -> mpf:
    """The density of a step from x to y: of Z itself with one wall, and else of its norm."""
    sigma = mp.sqrt(1 - rho**2)
    if one_wall:
        return mp.npdf(y, rho * x, sigma)
    directions = mp.hyp0f1(mpf(dim) / 2, (rho * x * y / (2 * sigma**2)) ** 2)
    return chi_density(y / sigma, dim) / sigma * mp.exp(-((rho * x / sigma) ** 2) / 2) * directions


def nodes_needed(length: mpf, sigma: mpf, dim: int) -> int:
    """The integrand is x^(D-1) times Gaussians of width σ/√2 or more. On Bernstein's ellipse e^t
    they grow by e^((length·sinh t/2σ)²), and the error of n nodes is that times e^(-2nt)."""
    nats = mp.dps * mp.ln10 + dim * mp.log(2 + length / sigma)
    ellipses = (mpf(j) / 8 for j in range(1, 40))
    return (
        int(min((nats + (length * mp.sinh(t) / (2 * sigma)) ** 2) / (2 * t) for t in ellipses))
        + dim
    )


def grid_cdf(k: Real, times: Sequence[Real], dim: Real = 1, one_wall: bool = False) -> mpf:
    """P(K ≤ k), where K is the largest value at finitely many points.

    Parameters
    ----------
    k : number
        The wall.
    times : list of numbers
        The information times, rising. The point u of the window has the time u/(1 - u).
    dim : int
        The dimension of the bridge whose norm is taken.
    one_wall : bool
        Take the bridge itself, in one dimension, and not its norm.

    Returns
    -------
    mpf
        The cdf, to `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> with mpmath.workdps(12):
    ...     mpmath.nstr(refimpl.reference.grid_cdf("2.413", [1, 2, 3, 4, 5]), 12)
    '0.949977772465'
    """
    wall, dimension = exact(k, "k") if one_wall else checked_wall(k, "law"), checked_dim(dim)
    steps = list(pairwise([Fraction(0), *(exact(t, "a time") for t in times)]))
    if not steps or any(before >= after for before, after in steps):
        raise ValueError("the times must be positive and rising")
    if one_wall and dimension > 1:
        raise ValueError("one wall needs dim = 1")
    with mp.extradps(GUARD_DIGITS):
        top, rhos = real(wall), [mp.sqrt(real(before / after)) for before, after in steps]
        # With one wall, the cdf is above Φ(k) to the power of the points (Slepian's inequality).
        depth = mp.dps * mp.ln10 - len(steps) * mp.log(mp.ncdf(top))
        bottom = -mp.sqrt(2 * depth) if one_wall else 0
        with mp.extradps(int(depth / mp.ln10) - mp.dps if one_wall else 0):
            count = nodes_needed(top - bottom, mp.sqrt(1 - max(rhos) ** 2), dimension)
        if count > MOST_NODES:
            raise out_of_range(f"this grid needs over {MOST_NODES} nodes", "law")
        half = (top - bottom) / 2
        rule = [
            (bottom + half * (1 + x), half * w)
            for x, w in zip(*mp.gauss_quadrature(count), strict=True)
        ]
        masses = [(mpf(0), mpf(1))]  # The first ρ is 0, so the chain starts in its stationary law.
        for rho in rhos:
            masses = [
                (y, w * mp.fsum(m * transition(x, y, rho, dimension, one_wall) for x, m in masses))
                for y, w in rule
            ]
        value = mp.fsum(mass for _, mass in masses)
    return +value
