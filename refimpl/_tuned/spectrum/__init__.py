"""Eigenvalues, weights and eigenfunctions of the Ornstein-Uhlenbeck process killed at a wall.

An eigenvalue is a root in θ of the solution u at the wall. `sturm` isolates it by its index,
`newton` encloses it, and `kummer` evaluates u. `eigenproblem` joins these steps, for the two
problems in `radial` and `one_wall`. `modes` numbers the results as the paper does.
"""
