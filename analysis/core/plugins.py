"""Finding the modules of a folder, so that adding one needs no list."""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType


def list_modules(package: ModuleType) -> list[ModuleType]:
    return [import_module(f"{package.__name__}.{one.name}") for one in iter_modules(package.__path__)]
