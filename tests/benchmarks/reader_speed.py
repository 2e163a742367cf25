"""The reader on large and awkward files: python tests/benchmarks/reader_speed.py

Each is read in a process of its own, with 4 GB of memory. The files take 400 MB of temporary space.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

READ = """
import sys
from refimpl import InputError
from refimpl._io.reader import Options
from refimpl._io.sample import read_sample
try:
    print(len(read_sample(sys.argv[1], sys.argv[2] or None, True, Options()).values), "values")
except InputError as error:
    print("refused:", str(error)[:70])
"""
NUMBERS = "0.5\n0.25\n0.75\n"


def read(label, path, text, column=""):
    path.write_text(text)
    with subprocess.Popen(
        [sys.executable, "-c", READ, path, column],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2),
    ) as process:
        outcome, usage = process.stdout.read().strip(), os.wait4(process.pid, 0)[2]
    seconds = usage.ru_utime + usage.ru_stime
    print(
        f"| {label} | {seconds:.1f} s | {usage.ru_maxrss / 1024:.0f} MB | {outcome} |", flush=True
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample")
        read("100 kB of `&` in a line", path, NUMBERS + "&" * 100_000 + "\n")
        read("A word of 1 MB", path, "a" * 10**6 + "\n" + NUMBERS)
        read("A huge span", path, "<table><tr><td colspan=99999 rowspan=99999>1</td></tr></table>")
        block = np.random.default_rng(0).normal(size=(10_000, 10))
        rows = "".join(",".join(f"{x:.6f}" for x in row) + "\n" for row in block)
        head = ",".join("abcdefghij") + "\n"
        read("2,500,000 rows of 10 columns", path, head + rows * 250, "a")
        gap = "," + rows.partition(",")[2]
        read("The same with one empty cell", path, head + rows * 125 + gap + rows * 124, "a")
