"""No part of a suite's stated range is without rows."""

import hashlib
import json
import math
from itertools import combinations, product

import numpy as np
import pytest
from support import ROOT

import refimpl

MANIFEST = json.loads((ROOT / "golden/manifest.json").read_text())["suites"]
# Each axis in units of the box that may not be empty: its map, and the ends of its range.
AXES = {
    "k": (math.log2, 0.25, 37),
    "T": (math.log10, 1e-4, 1000),
    "nu": (lambda nu: math.log(nu + 1, 4), 0, 300),
    "alpha": (lambda alpha: -math.log(-math.log(alpha), 4), 1e-300, 0.99),
}
DENSE = [
    *("theta", "prefactor", "eigenfunction", "cdf", "sf", "pdf", "logcdf", "logsf", "critical"),
    *("cdf-one-sided", "sf-one-sided"),
]


def has_empty_box(rows, names):
    """An empty box can slide down until it meets a row or an end, so only those are tried."""
    maps, lows, highs = zip(*(AXES[name] for name in names), strict=True)
    inside = [x for x in rows if all(a <= y <= b for y, a, b in zip(x, lows, highs, strict=True))]
    *points, low, high = (
        [f(y) for f, y in zip(maps, x, strict=True)] for x in (*inside, lows, highs)
    )
    (x, y), hair = np.transpose(points), 1e-9
    for left in (low[0], *(x[x < high[0] - 1] + hair)):
        heights = np.sort(y[(x >= left) & (x <= left + 1)])
        if np.diff([low[1], *heights, high[1]]).max() > 1:
            return True
    return False


@pytest.mark.parametrize("name", DENSE)
def test_no_box_is_empty(name):
    suite = refimpl.golden.load(name)
    names = [column for column in suite.inputs if column in AXES]
    rows = [[float(row[column]) for column in names] for row in suite]
    assert not has_empty_box(rows, names)
    assert has_empty_box(rows[:-20], names)


def coordinate(row, axis):
    top, _, bottom = axis.partition("/")
    return float(row[top]) / float(row[bottom] if bottom else 1)


def middle(axis, low, high):
    if axis == "alpha":
        return math.exp(-math.sqrt(math.log(low) * math.log(high)))
    is_linear = low <= 0 or axis in ("a", "b")
    return (
        math.sqrt(high + 1) - 1
        if axis == "nu"
        else (low + high) / 2
        if is_linear
        else math.sqrt(low * high)
    )


@pytest.mark.parametrize("name", MANIFEST)
def test_each_pair_of_inputs_has_rows_in_all_four_quarters_of_its_range(name):
    ranges = {axis: list(map(float, ends)) for axis, ends in MANIFEST[name]["range"].items()}
    suite = refimpl.golden.load(name)
    assert set(suite.inputs) - {"a"} <= {axis.partition("/")[0] for axis in ranges}
    halves = [
        {axis: coordinate(row, axis) > middle(axis, *ends) for axis, ends in ranges.items()}
        for row in suite
        if all(low <= coordinate(row, axis) <= high for axis, (low, high) in ranges.items())
    ]
    for pair in combinations(ranges, 2):
        assert {tuple(x[axis] for axis in pair) for x in halves} == set(product((0, 1), repeat=2))


def test_every_released_row_is_kept():
    """The file has a digest of each suite's rows as they were released, and their number."""
    released = json.loads((ROOT / "tests/stored/released-rows.json").read_text())
    for name, (rows, digest) in released.items():
        lines = (ROOT / f"golden/{name}.tsv").read_bytes().splitlines(keepends=True)
        assert hashlib.sha256(b"".join(lines[: rows + 1])).hexdigest()[:16] == digest
