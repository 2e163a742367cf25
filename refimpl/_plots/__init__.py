"""Figures, through matplotlib's object interface: no display or global state is touched."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from refimpl._core.errors import InputError
from refimpl._io import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")


def require_plottable(path: Path) -> None:
    """Called before the work, so that a bad name does not waste it."""
    if path.suffix.lower()[1:] not in FORMATS:
        raise InputError(f"a figure's name must end in .png, .svg or .pdf, and {path} does not")
    if not atomic.resolved(path).parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")
    new_figure(1, 1)


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError('figures need the plot extra: pip install ".[plot]"') from None
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: "Figure", path: Path) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix.lower()[1:], dpi=130)
    atomic.write_file(path, buffer.getvalue())
