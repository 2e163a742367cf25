"""The process from a fixed start z₀, and the time τ at which it first reaches the wall.

Between the walls ±k, a path survives with the chance e^(z₀²/4)·∫e^(-z²/4)·G(z, T | z₀, 0) dz. The
moments of τ come from E e^(-sτ) = u(z₀)/u(k), where u'' + ((D - 1)/z - z)·u' = s·u.
"""

from collections.abc import Callable

from mpmath import mp, mpf

from .limit import checked_time, sum_over_modes
from .precision import GUARD_DIGITS, Real, despite_cancellation, exact, real
from .spectrum import Mode, checked_dim, checked_place, checked_wall, kummer


def _over_modes(factor: Callable[[mpf], mpf | int], k: Real, T: Real, z0: Real, call: str) -> mpf:
    """e^(z₀²/4)·Σ factor(θ_ν)·√(2π)·A_ν·φ̂_ν(z₀)·e^(-θ_ν·T)"""
    wall, time = checked_wall(k, call), checked_time(T)
    start = checked_place(z0, "z0", wall)
    if abs(start) == wall or time == 0:
        return mpf(0 if abs(start) == wall else factor(mpf(0)))

    def coefficient(mode: Mode) -> mpf:
        # The factor is at most θ, which the sum's bound on its rest leaves to the guard digits.
        return factor(mode.theta) * mode.amplitude() * mode.eigenfunction(start)

    def value_and_scale() -> tuple[mpf, mpf]:
        total, scale = sum_over_modes(coefficient, wall, time, 2, call)
        gauge = mp.sqrt(2 * mp.pi) * mp.exp(real(start**2) / 4)
        return gauge * total, gauge * scale * (1 + factor(real(1 / wall**2 + 1 / time)))

    return despite_cancellation(value_and_scale, call)


def start_cdf(k: Real, T: Real, z0: Real) -> mpf:
    """P(τ > T), which is P(K ≤ k) for a path that starts at z₀.

    Parameters
    ----------
    k, T, z0 : number
        The wall, the window's length, and a start in [-k, k].

    Returns
    -------
    mpf
        To `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> mpmath.nstr(refimpl.reference.start_cdf(2, 1, "0.5"), 12)
    '0.835063500584'
    """
    return _over_modes(lambda theta: 1, k, T, z0, "law")


def exit_pdf(T: Real, k: Real, z0: Real) -> mpf:
    """The density of τ, which is -∂/∂T of `start_cdf`.

    Parameters
    ----------
    T, k, z0 : number
        The time, the wall, and a start in [-k, k].

    Returns
    -------
    mpf
        To `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> mpmath.nstr(refimpl.reference.exit_pdf(1, 2, "0.5"), 6)
    '0.201515'
    """
    return _over_modes(lambda theta: theta, k, T, z0, "exit_pdf")


def exit_moment(k: Real, z0: Real, order: int = 1, dim: Real = 1, one_wall: bool = False) -> mpf:
    """E τⁿ = (-d/ds)ⁿ u(z₀)/u(k) at s = 0.

    Parameters
    ----------
    k, z0 : number
        The wall, and a start inside it.
    order, dim : int
        n, and the dimension D.
    one_wall : bool
        Whether there is no wall at -k. The first moment is then Siegert's formula.

    Returns
    -------
    mpf
        To `mp.dps` digits.

    Raises
    ------
    ValueError
        Outside the range in which the plain formulas serve.

    Examples
    --------
    >>> mpmath.nstr(refimpl.reference.exit_moment(1, 0, one_wall=True), 12)
    '2.09340664968'
    """
    wall, start, dimension = exact(k, "k"), exact(z0, "z0"), checked_dim(dim)
    if not (start if one_wall else abs(start)) < wall or order < 1 or (one_wall and dimension > 1):
        raise ValueError("z0 must be inside the wall, order at least 1, and dim 1 for one wall")

    def u(z: mpf, s: mpf) -> mpf:
        if one_wall:
            return mp.exp(z * z / 4) * mp.pcfd(-s, -z)
        return kummer(s / 2, mpf(dimension) / 2, z * z / 2)

    # τ is at most about e^(k²/2), and can be as small as the gap times k. The step is far below
    # the inverse of the first, and the differences lose the digits between the two.
    lost = int(real(wall**2) / 4 + abs(mp.log10(real(wall - start))) * 2) + GUARD_DIGITS
    step = mpf(10) ** -(mp.dps + lost)
    with mp.workdps((order + 1) * (mp.dps + 2 * lost)):
        value = mp.diff(lambda s: u(real(start), s) / u(real(wall), s), 0, order, h=step)
    return +abs(value)
