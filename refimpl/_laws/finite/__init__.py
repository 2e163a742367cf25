"""The exact law for a sample of N.

`band` turns K ≤ k into bounds on the order statistics. A Poisson count of rate 1 is followed
through them on [0, N] and conditioned on its total: by `integers` to any precision, or by `floats`,
on a `walk`, for a few digits. `law` chooses between the two.
"""
