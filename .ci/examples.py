"""Type-check the Python examples of the README and the manual, as a user's programs.

They are checked from an empty folder, so mypy sees the installed package and none of our settings.
mpmath and gmpy2 have no types of their own, so it is given our stubs.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NO_ANY = """
from typing import assert_type

import numpy as np
from flint import arb
from mpmath import mpf

import refimpl

assert_type(refimpl.reference.theta(3), mpf)
assert_type(refimpl.law(n=10).sf(3), mpf)
assert_type(refimpl.enclose("theta", k=3), arb)
assert_type(refimpl.law(n=10).as_scipy().sf(3.0), np.float64)
"""
# Each slip must be an error. If a type decays to Any, its ignore is unused, and mypy fails.
SLIPS = """
# mypy: warn-unused-ignores
from flint import fmpq
from gmpy2 import mpq

from refimpl._core import inputs, laws
from refimpl._proof.selection import proof_for
from refimpl._tuned import distribution, isf

law, k = laws.select(n=10), mpq(3)
distribution(law).sf(inputs.square_of(k + 1), 53)
isf(distribution(law), 0.05, 53)  # type: ignore[arg-type]
inputs.square_of(k * 0.5)  # type: ignore[arg-type]
distribution(law).sf(k, 53)  # type: ignore[arg-type]
proof_for(law).tail(fmpq(3), True)  # type: ignore[arg-type]
"""

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "no_any.py").write_text(NO_ANY)
    Path(folder, "slips.py").write_text(SLIPS)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        blocks = re.findall(r"^```python\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M)
        for number, text in enumerate(blocks):
            Path(folder, f"{page.stem.replace('-', '_')}_{number}.py").write_text(text, "utf-8")
    words = [sys.executable, "-m", "mypy", "--check-untyped-defs", "--ignore-missing-imports", "."]
    environment = os.environ | {"MYPYPATH": str(ROOT / "stubs")}
    sys.exit(subprocess.run(words, cwd=folder, env=environment).returncode)
