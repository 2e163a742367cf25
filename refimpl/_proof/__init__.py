"""Proofs of printed digits, in Arb ball arithmetic.

Nothing here imports the other two routes, and most quantities come from a different formula.
docs/proofs.md states each bound. Guesses are free; only enclosures and signs are trusted.
"""
