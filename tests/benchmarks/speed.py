"""Time refimpl beside its peers, in one run: python tests/benchmarks/speed.py [--limit SECONDS]

Each measurement runs in a process of its own, so no cache carries over, and refimpl keeps no cache
of results. A result that disagrees with ours stops the run.
"""

import argparse
import math
import multiprocessing
import subprocess
import sys
import time
from functools import partial

import mpmath
import peers

import refimpl

PEERS = ("refimpl", "mpmath", "Arb", "Arb, rising", "PARI/GP")
COMMANDS = (
    "theta --k 3",
    "sf --k 3 --T 0.001 --digits 1000",
    "sf --k 70 --T 0.7 --digits 500",
    "critical --alpha 0.05 --n 1000 --digits 5000",
)
ROUNDS = 5
REPEAT_SECONDS = 2.5  # A slower measurement is made once.


def full_length(digits):
    """A k near 3 with as many digits as the result."""
    with mpmath.workdps(digits):
        return mpmath.nstr(mpmath.pi, digits)


def ours(quantity, k, nu, digits):
    if quantity == "theta":
        return refimpl.theta(k, nu, digits=digits)
    law = refimpl.law(n=1000, digits=digits)
    return law.cdf(k) if quantity == "cdf" else law.isf("0.05")


def starting_points(quantity, k, nu, digits):
    """Good to six digits: the one eigenvalue wanted, or every even one that reaches the cdf."""
    if quantity == "theta":
        return [float(f"{float(refimpl.theta(k, nu, digits=8)):.6g}")]
    starts = []
    while not starts or starts[-1] < (digits + 3) / 3:  # N^-θ = 10^(-3θ)
        starts.append(float(refimpl.theta(k, 2 * len(starts), digits=8)))
    return starts


def best_time(function):
    """The least of as many runs as fit in half a second."""
    best, end = math.inf, time.perf_counter() + 0.5
    while best == math.inf or time.perf_counter() < end:
        start = time.perf_counter()
        value = function()
        best = min(best, time.perf_counter() - start)
    return value, best


def measure(peer, quantity, k, nu, starts, digits, limit):
    sys.set_int_max_str_digits(0)
    if peer == "PARI/GP":
        return peers.pari(quantity, k, starts, digits, limit)
    function = {
        "refimpl": partial(ours, quantity, k, nu),
        "mpmath": partial(peers.plain_mpmath, quantity, k, starts),
        "Arb": partial(peers.arb_secant, quantity, k, starts),
        "Arb, rising": partial(peers.arb_secant, quantity, k, starts, rising=True),
    }[peer]
    value, seconds = best_time(partial(function, digits))
    if peer.startswith("Arb"):
        return value.str(digits + 5, radius=False), seconds
    return value if isinstance(value, str) else mpmath.nstr(value, digits + 5), seconds


def shown(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def in_own_process(limit, *case):
    """(value, seconds); None if the limit passes."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(measure, (*case, limit)).get(limit + 1)
        except (multiprocessing.TimeoutError, subprocess.TimeoutExpired):
            return None


def row(names, label, quantity, k, nu, digits, limit):
    starts, values = starting_points(quantity, k, nu, digits), {}
    best = {peer: math.inf for peer in names if peer != "PARI/GP" or peers.has_pari()}
    # The peers take turns, so that a slow spell of the machine does not fall on one alone.
    for turn in range(ROUNDS):
        for peer in [peer for peer in best if not turn or best[peer] < REPEAT_SECONDS]:
            if result := in_own_process(limit, peer, quantity, k, nu, starts, digits):
                values[peer], best[peer] = result[0], min(best[peer], result[1])
    cells = dict.fromkeys(names, "not installed") | dict.fromkeys(best, f"over {limit} s")
    for peer, value in values.items():
        with mpmath.workdps(digits + 20):
            if abs(mpmath.mpf(value) / mpmath.mpf(values["refimpl"]) - 1) * 10**digits > 1:
                sys.exit(f"{peer} disagrees on {label} at {digits} digits")
        ratio = "" if peer == "refimpl" else f" ({best[peer] / best['refimpl']:.1f}×)"
        cells[peer] = shown(best[peer]) + ratio
    print(f"| {label} | {digits:,} | {' | '.join(cells.values())} |", flush=True)


def sweep(inputs):
    return list(refimpl.table("theta", jobs=1, **inputs))


def scaling():
    """Ten times the work of each kind."""
    print("\n| Work | Once | Ten times | Ratio |\n|---|---|---|---|")
    for label, work in (
        ("θ₀ at 500 and 5,000 values of k", lambda n: {"k": f"1:{6 - 0.01 / n}:{0.01 / n}"}),
        ("The first 100 and 1,000 eigenvalues at k = 3", lambda n: {"k": 3, "nu": range(100 * n)}),
    ):
        turns = [[best_time(partial(sweep, work(n)))[1] for n in (1, 10)] for _ in range(ROUNDS)]
        once, ten = map(min, zip(*turns, strict=True))
        print(f"| {label} | {shown(once)} | {shown(ten)} | {ten / once:.1f} |")


def whole_commands():
    print("\n| Command | Time |\n|---|---|")
    for words in COMMANDS:
        command = [sys.executable, "-m", "refimpl", *words.split()]
        seconds = best_time(partial(subprocess.run, command, capture_output=True, check=True))[1]
        print(f"| `refimpl {words}` | {shown(seconds)} |", flush=True)


def cases():
    for label, quantity, nu, precisions in (
        ("θ₀", "theta", 0, (50, 1000, 10000)),
        ("θ at ν = 100", "theta", 100, (50, 1000, 10000)),
        ("θ at ν = 10⁴", "theta", 10_000, (50,)),
        ("cdf at N = 1000", "cdf", 0, (50, 1000)),
    ):
        for digits in precisions:
            yield f"{label}, k = 3", quantity, "3", nu, digits
            yield f"{label}, long k", quantity, full_length(digits), nu, digits
    for digits in (50, 1000):
        yield "k* at N = 1000", "critical", "3.417", 0, digits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=int, default=20, help="seconds for one measurement")
    parser.add_argument("--digits", type=int, help="only the rows with this many")
    parser.add_argument("--peer", choices=PEERS[1:], help="only this peer")
    options = parser.parse_args()
    sys.set_int_max_str_digits(0)
    names = ("refimpl", options.peer) if options.peer else PEERS
    print(f"| Quantity | Digits | {' | '.join(names)} |\n|---|---|{'---|' * len(names)}")
    for *case, digits in cases():
        if options.digits in (None, digits):
            row(names, *case, digits, options.limit)
    scaling()
    if options.digits is None:
        whole_commands()


if __name__ == "__main__":
    main()
