"""The audit of simulated tables: its two error rates, and its speed on a grid.

python tests/benchmarks/audit_noise.py
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from simulated_tables import accused_share
from support import INPUTS

import refimpl

DESIGN = {"trims": ["0.05", "0.15", "0.25"], "dims": [1, 2, 3, 4], "grid": 500}

if __name__ == "__main__":
    start = time.process_time()
    refimpl.audit(INPUTS / "simulated_2000.csv", grid=500, replications=2000, jobs=1)
    print(f"36 cells on a grid of 500 take {time.process_time() - start:.0f} s of CPU", flush=True)
    for is_given in (True, False):
        honest, short = (accused_share(1000, x, 2000, is_given, **DESIGN) for x in (2000, 200))
        print(f"Grid given: {is_given}. Honest: {honest:.1%} accused. Short: {short:.1%}")
