"""Ball arithmetic, elementary and Gaussian functions of balls, and correct rounding."""
