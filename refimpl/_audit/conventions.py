"""Other conventions under which a table is right: the other alternative, and rejecting at K ≥ k."""

from refimpl._core.laws import Alternative

from .cells import Cell

ONE_SIDED, AT_LEAST = "one-sided", "at-least"

_SENTENCES = {
    ONE_SIDED: "The table is one-tailed: give --alternative greater, or less.",
    Alternative.TWO_SIDED: "The table is two-tailed: give --alternative two-sided.",
    AT_LEAST: "The table rejects when the statistic is at least its entry, so each entry is the "
    "next attainable value above k*. That is the same test as rejecting above k*.",
}


def other_alternative(cell: Cell) -> tuple[str, Alternative]:
    """Its name as an explanation, and its word."""
    if cell.law().one_sided:
        return Alternative.TWO_SIDED.value, Alternative.TWO_SIDED
    return ONE_SIDED, Alternative.GREATER


def in_words(explanation: str) -> str:
    """Empty if the explanation is an approximation, and no convention."""
    return " ".join(_SENTENCES.get(name, "") for name in explanation.split("+")).strip()
