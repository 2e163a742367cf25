"""The golden files: `load` reads a suite, `generate` writes a set, and `verify` proves one.

docs/golden-format.md describes the format.
"""

from ._api import generate, verify
from ._format import Row, Suite, load
from ._results import Generation, Problem, Verification

__all__ = ["Generation", "Problem", "Row", "Suite", "Verification", "generate", "load", "verify"]
