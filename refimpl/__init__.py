"""Reference values of the variance-weighted Kolmogorov-Smirnov law, to any precision.

The public interface is the names in `__all__`, and the modules `reference`, `golden` and `testing`.
Anything under a name that starts with an underscore may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

_MODULES = ("golden", "reference", "testing")

# Imported on first use, so that a command loads only what it needs.
_HOMES = {
    "InputError": "._core.errors",
    "PrecisionError": "._core.errors",
    "RefimplError": "._core.errors",
    "Law": "._api.law",
    "density": "._api.modes",
    "eigenfunction": "._api.modes",
    "exit_moment": "._api.exit_time",
    "exit_pdf": "._api.exit_time",
    "green": "._api.modes",
    "law": "._api.law",
    "prefactor": "._api.modes",
    "theta": "._api.modes",
    "enclose": "._api.prove",
    "KSResult": "._kstest.result",
    "kstest": "._kstest.api",
    "band": "._kstest.bands",
    "statistic": "._kstest.vectorised",
    "audit": "._audit.api",
    "AuditResult": "._audit.report",
    "table": "._sweep.api",
    "write_table": "._sweep.api",
}

__all__ = [
    "AuditResult",
    "InputError",
    "KSResult",
    "Law",
    "PrecisionError",
    "RefimplError",
    "audit",
    "band",
    "density",
    "eigenfunction",
    "enclose",
    "exit_moment",
    "exit_pdf",
    "green",
    "kstest",
    "law",
    "prefactor",
    "statistic",
    "table",
    "theta",
    "write_table",
]

if TYPE_CHECKING:
    from . import golden as golden
    from . import reference as reference
    from . import testing as testing
    from ._api.exit_time import exit_moment, exit_pdf
    from ._api.law import Law, law
    from ._api.modes import density, eigenfunction, green, prefactor, theta
    from ._api.prove import enclose
    from ._audit.api import audit
    from ._audit.report import AuditResult
    from ._core.errors import InputError, PrecisionError, RefimplError
    from ._kstest.api import kstest
    from ._kstest.bands import band
    from ._kstest.result import KSResult
    from ._kstest.vectorised import statistic
    from ._sweep.api import table, write_table
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
