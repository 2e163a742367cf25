"""A seeded random sweep over the stated range: python tests/benchmarks/arb_sweep.py [--points N]

Each point is printed, timed, and put to the Arb proofs. It exits 1 if a digit is wrong. Run it at
hundreds of digits too: guard bits can hide a loss that grows with the precision. The test suite
runs a short sweep of the cheaper points.
"""

import argparse
import math
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from functools import partial

from refimpl import RefimplError
from refimpl._core.errors import Unproved
from refimpl._core.quantities import FUNCTIONS_OF_K, request
from refimpl._parallel import Runner
from refimpl._proof.digits import is_correctly_rounded
from refimpl._tuned.quantities import printed

KINDS = (
    *("theta", "prefactor", "eigenfunction", "density", "green", *FUNCTIONS_OF_K, "critical"),
    *("dim", "one-sided", "unweighted", "finite"),
)


def log_uniform(rng, low, high):
    return f"{10 ** rng.uniform(low, high):.{rng.choice((0, 2, 5, 15))}e}"


def wall(rng):
    """A third of the points each: anywhere in the range, far walls, and ordinary walls."""
    return log_uniform(rng, *rng.choice(((-30, 2), (0.7, 2), (-1, 1))))


def window(rng):
    a, b = sorted(f"{rng.uniform(0.001, 0.999):.4f}" for _ in range(2))
    return rng.choice(
        (
            {"T": log_uniform(rng, -12, 12)},
            {"T": log_uniform(rng, -12, 12)},
            {"T": log_uniform(rng, -3, 2)},
            {"T": rng.choice(("0", "1e-12", "1e12"))},
            {"n": str(int(10 ** rng.uniform(0, 7)))},
            {"n": f"1e{rng.randint(1, 1000)}"},
            {"a": a, "b": b},
        )
    )


def argument(rng, quantity):
    if quantity != "critical":
        return {"k": wall(rng)}
    near_one = f"0.{'9' * rng.randint(1, 30)}"
    return {"alpha": rng.choice((log_uniform(rng, -300, -1), log_uniform(rng, -4, -0.1), near_one))}


def place(rng, k):
    """Mostly anywhere between the walls; sometimes a hair from one."""
    share = 1 - 10 ** -rng.uniform(1, 12) if rng.random() < 0.15 else rng.random()
    return f"{float(k) * share * rng.choice((1, -1)):.14e}"


def point(seed):
    rng = random.Random(seed)
    kind = quantity = KINDS[seed % len(KINDS)]
    extra = {}
    if kind in ("dim", "one-sided"):
        quantity = rng.choice(("theta", "prefactor", "critical", *FUNCTIONS_OF_K))
        extra = (
            {"dim": str(round(10 ** rng.uniform(0.3, 2)))}
            if kind == "dim"
            else {"alternative": "less"}
        )
    if kind in ("unweighted", "finite"):
        quantity = rng.choice(("cdf", "sf", "sf", "critical"))
        a, b = sorted(f"{rng.uniform(0.01, 0.99):.2f}" for _ in range(2))
        weights = ("flat", "tails") if kind == "unweighted" else ("flat", "tails", "variance")
        extra = {"a": a, "b": b, "weight": rng.choice(weights)}
        extra["alternative"] = rng.choice(("two-sided", "two-sided", "greater", "less"))
        if kind == "finite":
            extra |= {"method": "finite", "n": str(int(10 ** rng.uniform(0, 2.3)))}
        first = (
            {"alpha": log_uniform(rng, -9, -0.5)}
            if quantity == "critical"
            else {"k": log_uniform(rng, -1, 0.8)}
        )
        return kind, quantity, first | extra
    given = argument(rng, quantity) | extra
    if quantity in ("theta", "prefactor", "eigenfunction"):
        given["nu"] = str(int(10 ** rng.uniform(0, 4)) - rng.randint(0, 1))
    else:
        given |= window(rng)
    for name in {"eigenfunction": ["z"], "density": ["z"], "green": ["z", "z0"]}.get(quantity, []):
        given[name] = place(rng, given["k"])
    return kind, quantity, given


def _out_of_time(*_):
    raise TimeoutError


def trial(limit, seed, digits=50):
    """(outcome, seconds that the library took)"""
    _, quantity, given = point(seed)
    signal.signal(signal.SIGALRM, _out_of_time)
    signal.alarm(limit)
    start, seconds = time.perf_counter(), math.inf
    try:
        value = printed(quantity, given, digits)
        seconds = time.perf_counter() - start
        signal.alarm(limit)
        right = is_correctly_rounded(request(quantity, given), value)
        return "proved" if right else "WRONG", seconds
    except RefimplError as error:
        return f"refused: {error}", time.perf_counter() - start
    except (Unproved, TimeoutError):
        return "undecided by Arb" if seconds < math.inf else "timed out", seconds
    finally:
        signal.alarm(0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1500)
    parser.add_argument("--digits", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--limit", type=int, default=30, help="seconds for one value or one proof")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.points)
    counts, slowest = defaultdict(Counter), defaultdict(float)
    attempt = partial(trial, options.limit, digits=options.digits)
    results = Runner(options.jobs).map(attempt, seeds, len(seeds))
    for seed, (outcome, seconds) in zip(seeds, results, strict=True):
        kind, quantity, given = point(seed)
        counts[kind][outcome.partition(":")[0]] += 1
        slowest[kind] = max(slowest[kind], seconds)
        if outcome != "proved" or seconds > 3:
            flags = " ".join(f"--{name} {value}" for name, value in given.items())
            print(f"{quantity} {flags}: {outcome} ({seconds:.1f} s)", file=sys.stderr, flush=True)
    for kind, count in counts.items():
        print(f"{kind}: {dict(count)}; slowest {slowest[kind]:.2f} s")
    sys.exit(any(count["WRONG"] for count in counts.values()))


if __name__ == "__main__":
    main()
