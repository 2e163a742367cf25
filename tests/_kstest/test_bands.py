"""The band on the order statistics is the exact test."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import refimpl


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trim": "0.25"},
        {"weight": "tails", "a": "0.2", "b": "0.7"},
        {"alternative": "less"},
        {"a": 0, "b": 1, "alternative": "greater", "ranks": "1:4"},
    ],
    ids=str,
)
@pytest.mark.parametrize("alpha", ["0.05", "0.3"])
def test_a_sample_is_in_the_band_just_if_it_is_accepted(options, alpha):
    samples = np.sort(np.random.default_rng(0).random((20_000, 9)))
    lower, upper = refimpl.band(9, alpha, **options)
    is_inside = ((lower <= samples) & (samples <= upper)).all(axis=1)
    critical = float(refimpl.law(n=9, method="finite", **options).isf(alpha))
    assert np.array_equal(is_inside, refimpl.statistic(samples, **options) <= critical + 1e-12)
    assert is_inside.mean() > 1 - float(alpha) - 0.01


def test_the_flat_band_is_kolmogorovs():
    distance, ranks = stats.kstwo.isf(0.05, 20), np.arange(1, 21)
    lower, upper = refimpl.band(20, weight="flat")
    assert lower == pytest.approx(np.maximum(0, ranks / 20 - distance), abs=1e-12)
    assert upper == pytest.approx(np.minimum(1, (ranks - 1) / 20 + distance), abs=1e-12)


def test_the_command_rounds_outwards_and_changes_scale(cli):
    def printed(flags):
        rows = list(csv.reader(io.StringIO(cli(f"band --n 30 --csv {flags}").out)))[1:]
        return np.array(rows, dtype=float).T[1:]

    (lower, upper), (rough_lower, rough_upper) = refimpl.band(30), printed("--digits 2")
    assert ((lower - 0.01 < rough_lower) & (rough_lower <= lower)).all()
    assert ((upper <= rough_upper) & (rough_upper < upper + 0.01)).all()
    expected = stats.norm(5, 2).ppf([lower, upper])
    assert printed("--dist norm --args 5,2") == pytest.approx(expected, rel=1e-12)
