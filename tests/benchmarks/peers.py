"""The same quantities by plain mpmath, by a secant iteration on Arb, and by PARI/GP.

Each peer is handed starting points or brackets worked out beforehand, which are not timed. Ours
finds and counts its own. Each returns its value as a decimal string.
"""

import shutil
import subprocess
from fractions import Fraction

import mpmath
from flint import arb, ctx, fmpq

GUARD_DIGITS = 10


def plain_mpmath(quantity, k, starts, digits):
    """findroot on hyp1f1, and quad for norms. `starts` holds the even eigenvalues that matter."""
    mp = mpmath.MPContext()  # A fresh context has no cached quadrature nodes.
    mp.dps = digits + GUARD_DIGITS

    def u(theta, z):
        return mp.hyp1f1(-theta / 2, 0.5, z * z / 2, zeroprec=4 * mp.prec)

    def eigenvalue(wall, start):
        return mp.findroot(lambda theta: u(theta, wall), (start, start * (1 + 1e-9)), verify=False)

    def cdf(wall):
        total = 0
        for start in starts:
            theta = eigenvalue(wall, mp.mpf(start))
            mass, norm = (
                mp.quad(
                    lambda z, p=p, t=theta: mp.npdf(z) * u(t, z) ** p,
                    [0, wall],
                    method="gauss-legendre",
                )
                for p in (1, 2)
            )
            total += 2 * mass**2 / norm * mp.mpf(1000) ** -theta
        return total

    if quantity == "theta":
        return mp.nstr(eigenvalue(mp.mpf(k), mp.mpf(starts[0])), mp.dps)
    if quantity == "cdf":
        return mp.nstr(cdf(mp.mpf(k)), mp.dps)
    return mp.nstr(mp.findroot(lambda x: cdf(x) - mp.mpf("0.95"), (3.4169, 3.417)), mp.dps)


def _secant(function, start, bits, lost=0, rising=False):
    """`lost` bits go to cancellation. With `rising`, a step works to the bits it can use."""
    wanted = 120 if rising else bits
    ctx.prec = wanted + lost
    x0, x1 = arb(start), (arb(start) * (1 + 1e-9)).mid()
    f0 = function(x0).mid()
    while (f1 := function(x1).mid()) != f0 and f1 != 0:
        step = (f1 * (x1 - x0) / (f1 - f0)).mid()
        x0, f0, x1 = x1, f1, (x1 - step).mid()
        man, exp = (step / x1).mid().man_exp()
        good = -int(man.bit_length() + exp)
        if wanted == bits and good > bits * 2 // 3:
            break
        wanted = min(bits, max(wanted, int(4.4 * good) + 120))
        ctx.prec = wanted + lost
    return x1


def arb_secant(quantity, k, starts, digits, rising=False):
    """Weights come from the closed form, with ∂u/∂θ as a difference quotient at twice the bits."""
    bits, before = int((digits + GUARD_DIGITS) * 3.33) + 30, ctx.prec
    exact_k = fmpq(*Fraction(k).as_integer_ratio())

    def lost(start):
        return int(5 * start**0.5)

    def eigenvalue(wall, start):
        return _secant(
            lambda theta: (wall() ** 2 / 2).hypgeom_1f1(-theta / 2, 0.5),
            start,
            bits,
            lost(start),
            rising,
        )

    def cdf(wall):
        total, outer = arb(0), ctx.prec
        for start in starts:
            theta = eigenvalue(lambda: wall, start)
            ctx.prec = bits * 3 // 2 + lost(start)
            x, h = wall**2 / 2, arb(2) ** -(bits // 2)
            left, right = (x.hypgeom_1f1(-(theta + j * h) / 2, 0.5) for j in (-1, 1))
            ctx.prec = bits + lost(start)
            flux = -theta * wall * x.hypgeom_1f1(1 - theta / 2, 1.5)
            density = (-x).exp() / (2 * arb.pi()).sqrt()
            total += 4 * h * density * flux / (right - left) / theta**2 * arb(1000) ** -theta
        ctx.prec = outer
        return total

    try:
        ctx.prec = bits
        if quantity == "theta":
            result = eigenvalue(lambda: arb(exact_k), starts[0])
        elif quantity == "cdf":
            result = cdf(arb(exact_k).mid())
        else:
            result = _secant(lambda x: cdf(x) - arb(fmpq(19, 20)), 3.417, bits)
        return result.mid()
    finally:
        ctx.prec = before


def has_pari():
    return shutil.which("gp") is not None


def pari(quantity, k, starts, digits, seconds):
    """solve on hypergeom. Returns the value and gp's own time, which leaves out its start-up."""
    task = {
        "theta": "eigenvalue(k, starts[1])",
        "cdf": "cdf(k)",
        "critical": "solve(z = 3.4169, 3.417, cdf(z) - 95/100)",
    }[quantity]
    script = f"""
default(parisize, 10^9);
default(realprecision, {digits + GUARD_DIGITS});
u(t, z) = hypergeom([-t/2], [1/2], z^2/2);
eigenvalue(z, s) = solve(t = s * 0.999, s * 1.001, u(t, z));
starts = {list(starts)};
flux(z, t) = -t * z * hypergeom([1 - t/2], [3/2], z^2/2);
weight(z, t) = 2 * exp(-z^2/2) / sqrt(2*Pi) * flux(z, t) / t^2 / derivnum(s = t, u(s, z));
cdf(z) = sum(i = 1, #starts, my(t = eigenvalue(z, starts[i])); weight(z, t) * 1000^-t);
k = {k} * 1.;
task() = {task};
start = getwalltime(); runs = 0; until(getwalltime() - start > 300, value = task(); runs++);
print(value); print((getwalltime() - start) / runs / 1000.);
"""
    done = subprocess.run(
        ["gp", "-q", "-f"],
        input=script,
        text=True,
        capture_output=True,
        timeout=seconds,
        check=True,
    )
    value, time = (line.replace(" ", "") for line in done.stdout.splitlines()[-2:])
    return value, float(time)
