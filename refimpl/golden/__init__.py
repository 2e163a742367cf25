"""The golden files: `load` reads a suite, `generate` writes a set, and `verify` proves one.

docs/golden-format.md describes the format.
"""

from ._api import Generation, Problem, Verification, generate, verify
from ._format import Row, Suite, load

__all__ = ["Generation", "Problem", "Row", "Suite", "Verification", "generate", "load", "verify"]
