"""The tuned route: what the library returns, in ball arithmetic on gmpy2.

`quantities` is the way in. `laws` holds the formulas, and the other folders the machinery under
them. docs/methods.md names each algorithm and gives its source.
"""
