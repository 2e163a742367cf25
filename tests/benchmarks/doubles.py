"""The limit laws in doubles: python tests/benchmarks/doubles.py

It puts `as_scipy` to every golden row of an exact limit law and to fresh points, and times a
million points beside scipy's `kstwobign.sf`. It exits 1 if a row fails.
"""

import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import ports
from scipy import stats
from support import SCIPY_METHODS, in_doubles

import refimpl
from refimpl._workers.processes import Runner
from refimpl.golden._catalogue import STANDARD
from refimpl.testing import assert_conforms

FRESH_POINTS = 40  # Each has a window of its own, whose pieces are built afresh.
NOT_A_LIMIT_LAW = {"method", "grid", "at", "looks", "z0"}


def failure(name):
    try:
        for points in ({}, {"random": FRESH_POINTS, "seed": 1}):
            assert_conforms(in_doubles(refimpl.golden.load(name)), name, ulps=16, **points)
    except AssertionError as report:
        return str(report)
    return ""


def speed():
    rng, law = np.random.default_rng(0), refimpl.law(trim="0.15").as_scipy()
    k, p = rng.uniform(0.5, 5, 10**6), rng.random(10**6)
    peer = min(timeit.repeat(partial(stats.kstwobign.sf, k), number=1))
    print("| Method | First call | Later | Times `kstwobign.sf` |\n|---|---|---|---|")
    for method, points in (("sf", k), ("cdf", k), ("logsf", k), ("pdf", k), ("isf", p)):
        start, call = time.perf_counter(), partial(getattr(law, method), points)
        call()
        first, later = time.perf_counter() - start, min(timeit.repeat(call, number=1))
        print(f"| `{method}` | {first:.2g} s | {later:.2g} s | {later / peer:.1f} |", flush=True)


def beside_the_port(count=2000):
    """Each value has its own k, and with as_scipy a new window would build its pieces afresh."""
    points = [(k, 1.7346) for k in np.random.default_rng(0).uniform(2, 5, count)]
    with tempfile.TemporaryDirectory() as folder:
        program = ports.build(ports.SOURCE, folder)
        seconds = timeit.timeit(partial(ports.answers, program, "sf", points), number=1)
    law = refimpl.law(T=1.7346).as_scipy()
    first, later = (timeit.timeit(partial(law.sf, 3.0), number=1) for _ in range(2))
    print(
        f"\nOne sf takes {1000 * seconds / count:.2g} ms in the C port. With as_scipy the first "
        f"takes {1000 * first:.2g} ms, and a later one {1000 * later:.2g} ms."
    )


if __name__ == "__main__":
    speed()
    beside_the_port()
    names = [
        name
        for name, plan in STANDARD.items()
        if plan.quantity in SCIPY_METHODS and not NOT_A_LIMIT_LAW & {*plan.fixed, *plan.inputs}
    ]
    failures = [report for report in Runner().map(failure, names, len(names)) if report]
    print(*failures, f"{len(names) - len(failures)} of {len(names)} suites pass", sep="\n")
    sys.exit(bool(failures))
