"""A researcher's own analysis.py comes before our package of that name in Python's search path."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("analysis", "frontend")


def refuse_namesakes() -> None:
    """Looks without importing, which would run the researcher's script."""
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and not (path := Path(spec.origin).resolve()).is_relative_to(_ROOT / name):
            own = path.parent if spec.submodule_search_locations else path
            raise ImportError(
                f"{own} hides hrvweb's own package “{name}”, which has the same name. Rename it, for "
                f"example to my_{own.name}, and start Python again."
            )


def load_own_packages() -> None:
    """For the command, which has no use for the researcher's modules."""
    for name in _PACKAGES:
        if name not in sys.modules and (spec := PathFinder.find_spec(name, [str(_ROOT)])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
