"""The standard suites: what each computes, at which points, and how its digits are proved."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gmpy2 import mpq

from refimpl._core.decimals import exact_decimal
from refimpl._core.laws import Alternative, Method, Weight
from refimpl._core.types import FilePath

from . import _dense, _points, _regions
from ._coverage import Region
from ._format import Row, Suite, read_manifest, shipped_directory

DIGITS = 60

_DEFINITIONS = {
    "theta": "The eigenvalue theta_nu(k) of the Ornstein-Uhlenbeck process killed at the wall",
    "prefactor": "The weight of mode nu in the cdf",
    "eigenfunction": "Mode nu at z: unit norm on [-k, k], with a positive value or slope at 0",
    "density": "The density f_T(z; k) of the paths that stay within the walls",
    "green": "The symmetric Green's function, sum of exp(-theta*T)*phi(z)*phi(z0) over all modes",
    "cdf": "P(K <= k)",
    "sf": "P(K > k)",
    "pdf": "The density of K at k",
    "logcdf": "ln P(K <= k)",
    "logsf": "ln P(K > k)",
    "critical": "The least k with P(K > k) <= alpha",
    "statistic": "The statistic K of the sample u1, u2, ... of uniforms",
    "exit-pdf": "The density at T of the time at which the process first reaches the wall",
    "exit-moment": "A moment of the time at which the process first reaches the wall",
}
QUANTITIES = tuple(_DEFINITIONS)


def quantity_of(suite_name: str) -> str:
    """With which the name starts. If there is none, its first word."""
    named = (x for x in QUANTITIES if f"{suite_name}-".startswith(f"{x}-"))
    return next(named, suite_name.partition("-")[0])


def definition_of(quantity: str, fixed: Mapping[str, str]) -> str:
    setting = " ".join(f"--{name} {value}" for name, value in fixed.items())
    return _DEFINITIONS[quantity] + (f", with {setting}." if setting else ".")


class Plan(NamedTuple):
    """A suite before it is computed."""

    name: str
    quantity: str
    fixed: Mapping[str, str]
    inputs: tuple[str, ...]
    points: Callable[[], list[_points.Point]]
    digits: int = DIGITS
    region: Region | None = None
    """What further points fill."""
    dense: Callable[[], list[_points.Point]] = list
    """More points where people work. They come last, so that released rows keep their places."""

    def suite(self, rows: Iterable[Row] = ()) -> Suite:
        definition = definition_of(self.quantity, self.fixed)
        facts = self.name, self.quantity, definition, self.fixed, self.inputs, self.digits
        return Suite(*facts, tuple(rows))

    def cells(self) -> list[dict[str, str]]:
        """The distinct points, as input cells."""
        points = [*self.points(), *(self.region.points() if self.region else []), *self.dense()]
        texts = (
            tuple(x if isinstance(x, str) else exact_decimal(mpq(x)) for x in point)
            for point in points
        )
        return [dict(zip(self.inputs, point, strict=True)) for point in dict.fromkeys(texts)]


def _plans(
    quantities: str,
    suffix: str,
    columns: str,
    points: Callable[[], list[_points.Point]],
    region: Region,
    **fixed: str,
) -> Iterator[Plan]:
    for quantity in quantities.split():
        name = f"{quantity}-{suffix}" if suffix else quantity
        yield Plan(name, quantity, fixed, tuple(columns.split()), points, DIGITS, region)


def _paper() -> Iterator[Plan]:
    yield from _plans("theta", "", "k nu", _points.theta, _regions.MODES)
    yield Plan(
        "theta-1000", "theta", {}, ("k", "nu"), _points.thousand_digits, 1000, _regions.LONG_MODES
    )
    yield from _plans("prefactor", "", "k nu", _points.prefactor, _regions.MODES)
    yield from _plans("eigenfunction", "", "k z nu", _points.eigenfunction, _regions.EIGENFUNCTIONS)
    yield from _plans("density", "", "k z T", _points.density, _regions.DENSITY)
    yield from _plans("green", "", "k z z0 T", _points.green, _regions.GREEN)
    yield from _plans("cdf sf", "", "k T", _points.tails, _regions.TAILS)
    yield from _plans("pdf logcdf logsf", "", "k T", _points.few_tails, _regions.TAILS)
    yield from _plans("critical", "", "alpha T", _points.critical, _regions.CRITICAL)
    yield from _plans("cdf sf", "n", "k n", _points.by_size, _regions.BY_SIZE)
    yield from _plans("cdf sf", "ab", "k a b", _points.by_ends, _regions.BY_ENDS)
    yield from _plans(
        "critical", "textbook", "alpha n", _points.textbook_sizes, _regions.CRITICAL_BY_SIZE
    )
    yield from _plans(
        "critical", "textbook-ab", "alpha a b dim", _points.textbook_ends, _regions.CRITICAL_BY_ENDS
    )
    yield from _plans("cdf sf pdf", "textbook-ab", "k a b dim", _points.sup_wald, _regions.SUP_WALD)


def _approximations() -> Iterator[Plan]:
    for method, quantity, ks in (
        (Method.LEADING, "cdf", (0.5, 1, 2, 3, 4, 6)),
        (Method.LARGE_K, "sf", (1.5, 2, 3, 4, 6, 40)),
        (Method.SMALL_K, "cdf", (0.0625, 0.25, 0.5, 0.75, 1)),
        (Method.MILLER_SIEGMUND, "sf", (3, 3.5, 4, 6, 40)),
    ):
        points, region = partial(_points.approximation, ks), _regions.approximation(ks[0], ks[-1])
        yield from _plans(quantity, method, "k T", points, region, method=method)
        yield from _plans(
            "critical",
            method,
            "alpha T",
            _points.approximate_critical,
            _regions.SMALL_K_CRITICAL
            if method == Method.SMALL_K
            else _regions.APPROXIMATE_CRITICAL,
            method=method,
        )


def _sisters() -> Iterator[Plan]:
    yield from _plans(
        "theta prefactor", "dim", "k nu dim", _points.modes_by_dim, _regions.MODES_BY_DIM
    )
    yield from _plans("cdf sf pdf", "dim", "k T dim", _points.tails_by_dim, _regions.TAILS_BY_DIM)
    yield from _plans(
        "critical", "dim", "alpha T dim", _points.critical_by_dim, _regions.CRITICAL_BY_DIM
    )
    wall = partial(_plans, alternative=Alternative.GREATER)
    yield from wall(
        "theta prefactor", "one-sided", "k nu", _points.one_wall_modes, _regions.ONE_WALL_MODES
    )
    yield from wall("cdf sf", "one-sided", "k T", _points.one_wall_tails, _regions.TAILS)
    yield from wall("pdf", "one-sided", "k T", _points.one_wall_tails, _regions.ONE_WALL_PDF)
    yield from wall(
        "critical", "one-sided", "alpha T", _points.one_wall_critical, _regions.ONE_WALL_CRITICAL
    )
    flat, tails = partial(_plans, weight=Weight.FLAT), partial(_plans, weight=Weight.TAILS)
    yield from flat("cdf sf", "flat", "k a b", _points.flat, _regions.UNWEIGHTED)
    yield from flat("pdf", "flat", "k a b", _points.flat_pdf, _regions.UNWEIGHTED_PDF)
    yield from flat(
        "critical", "flat", "alpha a b", _points.flat_critical, _regions.UNWEIGHTED_CRITICAL
    )
    yield from wall(
        "sf",
        "flat-one-sided",
        "k a b",
        _points.flat_one_wall,
        _regions.UNWEIGHTED,
        weight=Weight.FLAT,
    )
    yield from tails("cdf sf", "tails", "k a b", _points.outer, _regions.UNWEIGHTED)
    yield from tails("pdf", "tails", "k a b", _points.unweighted_pdf, _regions.UNWEIGHTED_PDF)
    yield from tails(
        "critical", "tails", "alpha a b", _points.unweighted_critical, _regions.UNWEIGHTED_CRITICAL
    )
    yield from wall(
        "sf", "tails-one-sided", "k a b", _points.outer, _regions.UNWEIGHTED, weight=Weight.TAILS
    )
    yield from flat(
        "critical",
        "textbook-flat",
        "alpha a b",
        _points.textbook_flat,
        _regions.UNWEIGHTED_CRITICAL,
    )
    yield from flat("cdf sf pdf", "kiefer", "k dim", _points.kiefer, _regions.KIEFER)
    yield from flat(
        "critical", "kiefer", "alpha dim", _points.kiefer_critical, _regions.KIEFER_CRITICAL
    )


def _grids() -> Iterator[Plan]:
    yield from _plans("cdf sf", "looks", "k looks dim", _points.looks, _regions.LOOKS)
    yield from _plans(
        "critical", "looks", "alpha looks dim", _points.looks_critical, _regions.LOOKS_CRITICAL
    )
    yield from _plans("critical", "textbook-looks", "alpha looks", _points.pocock, _regions.POCOCK)
    yield from _plans(
        "cdf sf",
        "looks-one-sided",
        "k looks",
        _points.one_wall_looks,
        _regions.ONE_WALL_LOOKS,
        alternative=Alternative.GREATER,
    )
    yield from _plans("cdf sf", "grid", "k a b grid dim", _points.grids, _regions.GRID)
    yield from _plans(
        "critical", "grid", "alpha a b grid dim", _points.grids_critical, _regions.GRID_CRITICAL
    )
    yield from _plans(
        "sf", "at", "k dim", _points.at_points, _regions.AT_POINTS, at="0.125,0.375,0.5,0.875"
    )
    yield from _plans("cdf sf pdf", "copies", "k T dim copies", _points.copies, _regions.COPIES)
    yield from _plans(
        "critical",
        "copies",
        "alpha T dim copies",
        _points.copies_critical,
        _regions.COPIES_CRITICAL,
    )


def _finite() -> Iterator[Plan]:
    exact = partial(_plans, method=Method.FINITE)
    yield from exact("cdf sf", "finite", "k n", _points.finite, _regions.FINITE)
    yield from exact(
        "critical", "finite", "alpha n", _points.finite_critical, _regions.FINITE_CRITICAL
    )
    yield from exact("sf", "finite-ab", "k n a b", _points.finite_ends, _regions.FINITE_BY_ENDS)
    yield from exact(
        "sf",
        "finite-greater",
        "k n a b",
        _points.finite_ends,
        _regions.FINITE_BY_ENDS,
        alternative=Alternative.GREATER,
    )
    yield from exact(
        "sf",
        "finite-less",
        "k n a b",
        _points.finite_ends,
        _regions.FINITE_BY_ENDS,
        alternative=Alternative.LESS,
    )
    classical = partial(exact, weight=Weight.FLAT)
    yield from classical(
        "sf cdf", "finite-flat", "k n a b", _points.finite_flat, _regions.FINITE_UNWEIGHTED
    )
    yield from classical(
        "critical",
        "finite-flat",
        "alpha n a b",
        _points.finite_flat_critical,
        _regions.FINITE_UNWEIGHTED_CRITICAL,
    )
    yield from exact(
        "sf",
        "finite-tails",
        "k n a b",
        _points.finite_unweighted,
        _regions.FINITE_UNWEIGHTED,
        weight=Weight.TAILS,
    )
    columns = "a b " + " ".join(f"u{i + 1}" for i in range(_points.SAMPLE_SIZE))
    yield from _plans(
        "statistic", "", columns, _points.samples, _regions.samples(_points.SAMPLE_SIZE)
    )
    yield from _plans(
        "statistic",
        "flat",
        columns,
        _points.samples,
        _regions.samples(_points.SAMPLE_SIZE),
        weight=Weight.FLAT,
    )


def _whole_interval() -> Iterator[Plan]:
    eicker = partial(_plans, method=Method.FINITE)
    higher = partial(eicker, alternative=Alternative.GREATER)
    for plans, name in ((eicker, "eicker"), (higher, "higher-criticism")):
        yield from plans("cdf sf", name, "k n a b", _points.whole_interval, _regions.FROM_ZERO)
        yield from plans(
            "critical",
            name,
            "alpha n a b",
            _points.whole_interval_critical,
            _regions.FROM_ZERO_CRITICAL,
        )
    yield from higher(
        "sf",
        "higher-criticism-ranks",
        "k n a b",
        _points.lower_ranks,
        _regions.LOWER_RANKS,
        ranks="1:25",
    )


def _two_samples() -> Iterator[Plan]:
    exact = partial(_plans, method=Method.FINITE)
    flat, greater = partial(exact, weight=Weight.FLAT), {"alternative": Alternative.GREATER}
    yield from exact("cdf sf", "two-samples", "k n m", _points.two_samples, _regions.TWO_SAMPLES)
    yield from exact(
        "critical",
        "two-samples",
        "alpha n m",
        _points.two_samples_critical,
        _regions.TWO_SAMPLES_CRITICAL,
    )
    yield from exact(
        "sf", "two-samples-greater", "k n m", _points.two_samples, _regions.TWO_SAMPLES, **greater
    )
    yield from exact(
        "sf",
        "two-samples-ab",
        "k n m a b",
        _points.two_samples_by_ends,
        _regions.TWO_SAMPLES_BY_ENDS,
    )
    yield from flat(
        "sf", "two-samples-flat", "k n m", _points.two_samples_flat, _regions.TWO_SAMPLES_FLAT
    )
    yield from flat(
        "critical",
        "two-samples-flat",
        "alpha n m",
        _points.two_samples_critical,
        _regions.TWO_SAMPLES_CRITICAL,
    )
    yield from exact(
        "sf",
        "two-samples-tails",
        "k n m a b",
        _points.two_samples_by_ends,
        _regions.TWO_SAMPLES_BY_ENDS,
        weight=Weight.TAILS,
    )


def _exit_time() -> Iterator[Plan]:
    laws, wall = "cdf sf exit-pdf", partial(_plans, alternative=Alternative.GREATER)
    yield from _plans(laws, "start", "k z0 T", _points.from_start, _regions.START)
    yield from _plans(
        "sf", "start-dim", "k z0 T dim", _points.from_start_by_dim, _regions.START_BY_DIM
    )
    yield from wall(
        laws, "start-one-sided", "k z0 T", _points.from_start_one_wall, _regions.START_ONE_WALL
    )
    yield from _plans(
        "critical", "start", "alpha z0 T", _points.from_start_critical, _regions.START_CRITICAL
    )
    yield from _plans("exit-pdf", "", "k T", list, _regions.EXIT_PDF)
    yield from _plans("exit-moment", "", "k order dim", _points.exit_moments, _regions.MOMENTS)
    yield from _plans(
        "exit-moment",
        "start",
        "k z0 order dim",
        _points.exit_moments_from_start,
        _regions.START_MOMENTS,
    )
    siegert = partial(
        wall,
        "exit-moment",
        columns="k z0 order",
        points=_points.siegert,
        region=_regions.ONE_WALL_MOMENTS,
    )
    yield from siegert("start-one-sided")
    yield from siegert("central", central="true")


_GROUPS = (
    _paper,
    _approximations,
    _sisters,
    _finite,
    _whole_interval,
    _two_samples,
    _grids,
    _exit_time,
)
_DENSE: dict[str, Callable[[], list[_points.Point]]] = {
    "cdf sf": partial(_dense.tails, Alternative.TWO_SIDED),
    "critical": partial(_dense.critical, Alternative.TWO_SIDED),
    "cdf-one-sided sf-one-sided": partial(_dense.tails, Alternative.GREATER),
    "critical-one-sided": partial(_dense.critical, Alternative.GREATER),
    "cdf-dim sf-dim": _dense.tails_by_dim,
    "critical-dim": _dense.critical_by_dim,
    "cdf-flat sf-flat pdf-flat sf-flat-one-sided": _dense.kolmogorov,
    "critical-flat": _dense.kolmogorov_critical,
    "cdf-finite sf-finite": partial(_dense.by_size, "2.9", most=1001),
    "cdf-finite-flat sf-finite-flat": partial(_dense.by_size, "0.9", 0, 1, most=10_001),
    "sf-finite-ab sf-finite-greater sf-finite-less": partial(_dense.by_size, "2.6", 0.125, 0.875),
    "sf-finite-tails": partial(_dense.by_size, "0.9", 0.125, 0.875),
    "cdf-eicker sf-eicker": partial(_dense.by_size, "4.4", 0, 1),
    "cdf-higher-criticism sf-higher-criticism": partial(_dense.by_size, "4.4", 0, 0.5),
    "sf-higher-criticism-ranks": partial(_dense.by_size, "4.4", 0, 1),
    "critical-finite": partial(_dense.by_size, "0.05"),
    "critical-finite-flat": partial(_dense.by_size, "0.05", 0, 1, most=1001),
    "critical-eicker critical-higher-criticism": partial(_dense.by_size, "0.05", 0, 1),
    "cdf-two-samples sf-two-samples sf-two-samples-greater": partial(_dense.by_sizes, "2.9"),
    "sf-two-samples-ab": partial(_dense.by_sizes, "2.6", 0.125, 0.875),
    "sf-two-samples-flat": partial(_dense.by_sizes, "1.2"),
    "sf-two-samples-tails": partial(_dense.by_sizes, "0.7", 0.125, 0.875),
    "critical-two-samples critical-two-samples-flat": partial(_dense.by_sizes, "0.05"),
}
STANDARD = {plan.name: plan for group in _GROUPS for plan in group()}
STANDARD |= {
    name: STANDARD[name]._replace(dense=points)
    for names, points in _DENSE.items()
    for name in names.split()
}


def region_of(suite: Suite, directory: FilePath | None) -> Region | None:
    """The range that a stored suite fills. One made at a user's own points has none."""
    folder = shipped_directory() if directory is None else Path(directory)
    has_range = "range" in read_manifest(folder)["suites"][suite.name]
    plan = STANDARD.get(suite.name)
    return plan.region if has_range and plan and plan.inputs == suite.inputs else None
