from collections.abc import Callable
from typing import SupportsIndex, TypeAlias

_Parts: TypeAlias = tuple[int, int, int, int]

MPZ: Callable[[SupportsIndex], int]
round_nearest: str

def from_man_exp(man: int, exp: int, prec: int = ..., rnd: str = ..., /) -> _Parts: ...
def to_rational(s: _Parts, /) -> tuple[int, int]: ...
def to_str(
    s: _Parts,
    dps: int,
    strip_zeros: bool = ...,
    min_fixed: int | None = ...,
    max_fixed: int | None = ...,
    show_zero_exponent: bool = ...,
) -> str: ...
