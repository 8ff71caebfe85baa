"""Heart rate variability for stress research. `analyze` and `study` need no database, and load no Django."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hrvweb.packages import refuse_namesakes

if TYPE_CHECKING:
    from analysis.core.errors import InputError
    from hrvweb.local.recording import analyze
    from hrvweb.local.study import study

__all__ = ["InputError", "analyze", "study"]
# Loaded on first use, so that the commands which need none of them start quickly.
_HOMES = {
    "InputError": "analysis.core.errors",
    "analyze": "hrvweb.local.recording",
    "study": "hrvweb.local.study",
    "__version__": "analysis",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hrvweb' has no attribute {name!r}")
    refuse_namesakes()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(_HOMES)
