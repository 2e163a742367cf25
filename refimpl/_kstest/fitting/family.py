"""One of scipy's families with some parameters held fixed, in coordinates that suit a search.

A shape is mapped onto the whole line. In place of loc and scale stand the midpoint of the quartiles
and the logarithm of their distance, which the data fix almost regardless of the shapes.
"""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy import stats
from scipy.special import expit

from refimpl._core import inputs
from refimpl._core.errors import InputError
from refimpl._core.types import Floats
from refimpl._kstest import null

_START_SHAPES = (-1.0, -0.1, 0.3, 1.5)  # In the search's coordinates.
_LARGEST_COORDINATE = 12.0  # A shape of e^12 is its family's limit, and scipy loses digits past it.
_QUARTILES = np.array([0.25, 0.75])


class Family:
    def __init__(self, dist: object, args: object, fix: Mapping[str, object] | None) -> None:
        """`args` holds the leading parameters fixed, and `fix` holds any by name."""
        self.scipy: stats.rv_continuous = null.scipy_object(dist)
        if not isinstance(self.scipy, stats.rv_continuous):
            raise InputError(
                'fit needs a scipy family, such as "norm" or stats.t, and not a frozen one'
            )
        self.name: str = self.scipy.name
        self.shapes: list[str] = (self.scipy.shapes or "").replace(",", " ").split()
        self.names = [*self.shapes, "loc", "scale"]
        leading = null.parameters(null.as_tuple(args))
        self.known = dict(zip(self.names, leading, strict=False))
        for name, value in (fix or {}).items():
            if inputs.choice(name, "a fixed parameter", self.names) in self.known:
                raise InputError(f"{name} is given twice: by args and by fix")
            self.known[name] = float(inputs.exact(value, name))
        self.free = [name for name in self.names if name not in self.known]
        if len(leading) > len(self.names) or not self.free:
            raise InputError(
                f"nothing is left to fit: {self.name} has only {', '.join(self.names)}"
            )
        if self.known.get("scale", 1) <= 0:
            raise InputError(f"scale must be positive, not {self.known['scale']:g}")
        self.free_shapes = [name for name in self.shapes if name in self.free]
        self._domains = self._shape_domains()
        # scipy inverts the cdf numerically where it has no formula, which is too slow for a search.
        self._has_ppf = type(self.scipy)._ppf is not stats.rv_continuous._ppf

    def _shape_domains(self) -> dict[str, tuple[float, float]]:
        infos = self.scipy._shape_info() if hasattr(self.scipy, "_shape_info") else []
        for info in infos:
            if info.integrality and info.name in self.free and self.name != "erlang":
                raise InputError(f"{info.name} is a whole number, so hold it with fix")
        domains = {
            info.name: (float(info.endpoints[0]), float(info.endpoints[1])) for info in infos
        }
        return {name: domains.get(name, (-math.inf, math.inf)) for name in self.free_shapes}

    def shapes_at(self, coordinates: Floats) -> list[Floats]:
        """Every shape, as a column with one row for each point."""
        columns = {name: np.full((len(coordinates), 1), x) for name, x in self.known.items()}
        for place, name in enumerate(self.free_shapes):
            x, (low, high) = coordinates[:, place, None], self._domains[name]
            if math.isfinite(low) or math.isfinite(high):
                x = np.clip(x, -_LARGEST_COORDINATE, _LARGEST_COORDINATE)
            if math.isfinite(low) and math.isfinite(high):
                x = low + (high - low) * expit(x)
            elif math.isfinite(low) or math.isfinite(high):
                x = low + np.exp(x) if math.isfinite(low) else high - np.exp(x)
            columns[name] = x
        return [columns[name] for name in self.shapes]

    def start_shapes(self) -> Floats:
        starts = list(product(_START_SHAPES, repeat=len(self.free_shapes)))
        return np.array(starts).reshape(len(starts), len(self.free_shapes))

    def anchors(self, shapes: list[Floats]) -> tuple[Floats, Floats]:
        """The place and the size of the standard distribution, which has loc = 0 and scale = 1."""
        if not (self._has_ppf and self.free_shapes):
            return np.zeros((1, 1)), np.ones((1, 1))
        lower, upper = np.hsplit(self.scipy.ppf(_QUARTILES, *shapes), 2)
        size = np.maximum(abs(lower), abs(upper)) if "loc" in self.known else upper - lower
        return (lower + upper) / 2, size

    def parameters_at(self, coordinates: Floats) -> list[Floats]:
        """The shapes, loc and scale as columns. A fixed loc is 0 here, and a fixed scale 1."""
        shapes = self.shapes_at(coordinates)
        (place, size), zero = self.anchors(shapes), np.zeros((len(coordinates), 1))
        scale = zero + 1 if "scale" in self.known else np.exp(coordinates[:, -1:]) / size
        middle = coordinates[:, len(self.free_shapes), None] if "loc" in self.free else None
        return [*shapes, zero if middle is None else middle - place * scale, scale]

    def coordinates_of(self, shape_coordinates: Floats, loc: Floats, scale: Floats) -> Floats:
        place, size = self.anchors(self.shapes_at(shape_coordinates))
        columns = {"loc": loc + place * scale, "scale": np.log(scale * size)}
        shapes = np.broadcast_to(shape_coordinates, (len(loc), len(self.free_shapes)))
        return np.hstack([shapes, *(x for name, x in columns.items() if name in self.free)])

    def has_free_end(self) -> bool:
        """Whether the support always has an end, which a free parameter moves: a threshold."""
        with np.errstate(all="ignore"):
            supports = self.scipy.support(*self.shapes_at(self.start_shapes()))
        ends = [end[~np.isnan(end)] for end in map(np.ravel, supports)]
        bounded = [end for end in ends if np.isfinite(end).all()]
        return any("loc" in self.free or end.any() for end in bounded)
