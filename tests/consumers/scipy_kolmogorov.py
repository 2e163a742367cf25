"""scipy's two Kolmogorov laws, for `refimpl check`: python scipy_kolmogorov.py sf|cdf|pdf|isf

A line "x a b" goes to kstwobign, and a line "x n a b" to kstwo, whose D is k/√n.
"""

import math
import sys

from scipy import stats

method = sys.argv[1]
for line in sys.stdin:
    x, *size, _, _ = map(float, line.split())
    law = stats.kstwo(int(size[0]), scale=math.sqrt(size[0])) if size else stats.kstwobign
    print(repr(float(getattr(law, method)(x))))
