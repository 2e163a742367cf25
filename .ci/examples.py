"""Type-check the Python examples of the README and the manual, as a user's programs.

They are checked from an empty folder, so mypy sees the installed package and none of our settings.
mpmath has no types of its own, so it is given our stubs.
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

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "no_any.py").write_text(NO_ANY)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        blocks = re.findall(r"^```python\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M)
        for number, text in enumerate(blocks):
            Path(folder, f"{page.stem.replace('-', '_')}_{number}.py").write_text(text, "utf-8")
    words = [sys.executable, "-m", "mypy", "--check-untyped-defs", "--ignore-missing-imports", "."]
    environment = os.environ | {"MYPYPATH": str(ROOT / "stubs")}
    sys.exit(subprocess.run(words, cwd=folder, env=environment).returncode)
