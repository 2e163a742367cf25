"""The cost of fresh points, on one core: python tests/benchmarks/fresh_speed.py"""

import time

from refimpl._check.answers import Answers
from refimpl._check.run import Check, run
from refimpl._workers.processes import Runner


def true_values(rows):
    return Answers({row.id: row.value for row in rows}, [])


if __name__ == "__main__":
    check = Check("sf-dim", where={"dim": "1:20", "T": "0.2:14"}, random=1000, seed=1)
    start = time.process_time()
    print(run(check, true_values, None, Runner(jobs=1)).verdict())
    print(f"{time.process_time() - start:.1f} s of CPU")
