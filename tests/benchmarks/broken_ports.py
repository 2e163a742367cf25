"""Do the golden vectors catch a wrong port? python tests/benchmarks/broken_ports.py

Each variant is docs/ports/weighted_ks.c with one plausible fault. It is wrong for a suite if it is
over 1e-10 away from the whole port at 1% of a dense random sample of that suite's range. Then it
must fail that suite. The script exits 1 if one does not.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

import refimpl
from refimpl._check import export
from refimpl._check.scoring import Tolerance
from refimpl._workers.processes import Runner

ROOT = Path(__file__).parents[2]
SOURCE = (ROOT / "docs/ports/weighted_ks.c").read_text()
SUITES = [name + end for name in ("theta", "cdf", "sf", "critical") for end in ("", "-dim")]
SECONDS = 60  # For one run. A variant that hangs has failed.
RANGE_CHECK = "if (!(k >= 1e-100)) return NAN;"


def hole(condition, value="!upper"):
    return RANGE_CHECK, f"{RANGE_CHECK} if ({condition}) return {value};"


VARIANTS = {
    "sf = 0 for k > 4 and 0 < T < 0.5": hole("k > 4 && T > 0 && T < 0.5"),
    "sf = 0 for k > 27": hole("k > 27"),
    "cdf = 0 for k < 0.6 and T > 3": hole("k < 0.6 && T > 3", "upper"),
    "T below 3e-4 is taken as 0": (RANGE_CHECK, RANGE_CHECK + " if (T < 3e-4) T = 0;"),
    "T above 400 is capped": (RANGE_CHECK, RANGE_CHECK + " T = fmin(T, 400);"),
    "T in single precision": (RANGE_CHECK, RANGE_CHECK + " T = (float)T;"),
    "k in single precision": (
        "exp(-k * k / 4), constant",
        "exp(-(float)k * (double)(float)k / 4), constant",
    ),
    "pi to nine digits": ("3.14159265358979323846", "3.14159265"),
    "Taylor steps too long": ("STEP_PHASE 1.5", "STEP_PHASE 9"),
    "12 Taylor terms": ("TAYLOR_TERMS 28", "TAYLOR_TERMS 12"),
    "16 Taylor terms": ("TAYLOR_TERMS 28", "TAYLOR_TERMS 16"),
    "a layer of 15 nats": ("LAYER_NATS 40.0", "LAYER_NATS 15.0"),
    "a layer of 8 nats": ("LAYER_NATS 40.0", "LAYER_NATS 8.0"),
    "24 contour nodes": ("CONTOUR_NODES 38", "CONTOUR_NODES 24"),
    "28 contour nodes": ("CONTOUR_NODES 38", "CONTOUR_NODES 28"),
    "a contour step of 1/4": ("CONTOUR_STEP 0.125", "CONTOUR_STEP 0.25"),
    "modes to 15 nats": ("MODE_NATS 38.0", "MODE_NATS 15.0"),
    "modes to 8 nats": ("MODE_NATS 38.0", "MODE_NATS 8.0"),
    "the leading mode alone": ("(theta - lowest) * T < MODE_NATS", "index < 2"),
    "three modes at most": ("(theta - lowest) * T < MODE_NATS", "index < 4"),
    "10 terms of the continued fraction": ("FRACTION_TERMS 200", "FRACTION_TERMS 10"),
    "the continued fraction from k = 0.3": ("if (k * k > dim + 1) {", "if (k * k > 0.1) {"),
    "the gamma series to 1e-7": ("total * DBL_EPSILON / 8", "total * 1e-7"),
    "sf as 1 - cdf": ("fmin(sf, 1)", "1 - (1 - sf)"),
    "the cdf always by the contour": ("absorbed < inside / 3", "1"),
    "the cdf as 1 - sf in a long window": ("sf < 0.6", "1"),
    "sf by the modes down to 1e-9": ("upper || sf < 0.6", "sf < 1e-9"),
    "the mass outside is dropped": (
        "mass_outside(k, dim) + absorbed",
        "absorbed + (T < 100) * mass_outside(k, dim)",
    ),
    "the first node at full weight": ("(node ? 1 : 0.5)", "(node ? 1 : T < 1e-3 ? 1 : 0.5)"),
    "no rescaling of u": ("if (size(y->u) > 0x1p700)", "if (0)"),
    "no guard for a small s in the layer": ("LAYER_NATS + log1p(1 / cabs(s))", "LAYER_NATS / 4"),
    "steps ignore the singular point": ("(dim + 4) / y.z + 2", "0"),
    "steps ignore the drift": ("root_s + y.z + (dim", "root_s + (dim"),
    "Kummer's series out to z = 1": ("fmin(1, STEP_PHASE * sqrt(dim / (cabs(s) + 1)))", "1"),
    "a term of the recurrence is dropped": ("r * ((s + (n - 1)) * before)", "r * (s * before)"),
    "a complex step of 2^-12": ("0x1p-60", "0x1p-12"),
    "eigenvalues from 1e-30": ("fmax(2.0 * index, 0x1p-1074)", "fmax(2.0 * index, 1e-30)"),
    "no well in the upper bound": ("zero * zero + k * k / 4", "zero * zero"),
    "the upper bound ignores dim": ("index + 1 + dim / 4.0", "index + 1"),
    "odd modes lack their shift": (
        "return nu % 2 + radial",
        "return (nu < 100) * (nu % 2) + radial",
    ),
    "bisection to 1e-9": ("middle <= low || middle >= high", "high - low < 1e-9 * high"),
    "bisection to an absolute 1e-15": (
        "middle <= low || middle >= high",
        "middle <= low || middle >= high || high - low < 1e-15",
    ),
    "k* always from the cdf": ("p->alpha <= 0.5 ||", ""),
    "k* below 30": ("&p, 1e-17, FAR_WALL", "&p, 1e-17, 30"),
    "k* above 0.5": ("&p, 1e-17, FAR_WALL", "&p, 0.5, FAR_WALL"),
    "the density underflows early": (
        "half * pow(k, dim - 1) * half",
        "(float)(half * half) * pow(k, dim - 1)",
    ),
    "Gamma by integer division": ("tgamma(dim / 2.0)", "tgamma(dim > 40 ? dim / 2 : dim / 2.0)"),
}


def build(source, folder):
    Path(folder, "port.c").write_text(source)
    subprocess.run(["cc", "-std=c99", "-O2", "-o", "port", "port.c", "-lm"], cwd=folder, check=True)
    return str(Path(folder, "port"))


def answers(program, suite, points):
    lines = "".join(" ".join(map(str, point)) + "\n" for point in points)
    try:
        done = subprocess.run(
            [program, suite], input=lines, capture_output=True, text=True, timeout=SECONDS
        )
    except subprocess.TimeoutExpired:
        return np.full(len(points), math.nan)
    return np.array(done.stdout.split(), float)


def sample(suite, count):
    """Even in ln x, in ln(x + 1) for a whole number, and in ln(-ln α)."""
    ranges = json.loads((ROOT / "golden/manifest.json").read_text())["suites"][suite]["range"]
    rng, columns = np.random.default_rng(0), []
    for name, ends in ranges.items():
        ends = np.array(ends, float) + ([1, 2] if name in ("nu", "dim") else 0)
        drawn = np.exp(
            np.interp(rng.random(count), [0, 1], np.log(-np.log(ends) if name == "alpha" else ends))
        )
        columns.append(
            np.exp(-drawn)
            if name == "alpha"
            else drawn // 1 - 1
            if name in ("nu", "dim")
            else drawn
        )
    return np.transpose(columns).tolist()


def samples(count):
    """k* takes sixty tails, so it has fewer points."""
    return {name: sample(name, count // 5 if "critical" in name else count) for name in SUITES}


@cache
def vectors(name):
    suite = refimpl.golden.load(name)
    rows = export.rows(suite, Tolerance.choose(suite, None, None, None))
    points = [[row[column] for column in suite.inputs] for row in rows]
    return points, *(np.array([row[end] for row in rows], float) for end in ("low", "high"))


def passes(program, suite):
    points, low, high = vectors(suite)
    got = answers(program, suite, points)
    return bool(((low <= got) & (got <= high)).all())


def trial(count, truths, variant):
    """The suites that fail it, and those that pass it though it is wrong."""
    old, new = VARIANTS[variant]
    assert SOURCE.count(old) == 1, variant
    with tempfile.TemporaryDirectory() as folder:
        program, failed, missed = build(SOURCE.replace(old, new), folder), [], []
        for suite, points in samples(count).items():
            if not passes(program, suite):
                failed.append(suite)
                continue
            got, true = answers(program, suite, points), truths[suite]
            share = np.mean(~(np.abs(got - true) <= 1e-10 * true + 1e-305))
            missed += [f"{suite} ({share:.1%})"] * int(share >= 0.01)
    return failed, missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        program = build(SOURCE, folder)
        assert all(passes(program, suite) for suite in SUITES)
        truths = {name: answers(program, name, x) for name, x in samples(options.points).items()}
    attempt, caught, escaped = partial(trial, options.points, truths), 0, 0
    for variant, (failed, missed) in zip(
        VARIANTS, Runner(options.jobs).map(attempt, VARIANTS, len(VARIANTS)), strict=True
    ):
        print(
            f"{variant}: fails {len(failed)} suites",
            *(f"MISSED BY {x}" for x in missed),
            flush=True,
        )
        caught, escaped = caught + bool(failed), escaped + bool(missed)
    print(
        f"{caught} of {len(VARIANTS)} variants fail; {escaped} pass a suite that should fail them"
    )
    sys.exit(bool(escaped))


if __name__ == "__main__":
    main()
