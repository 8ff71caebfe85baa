"""The `hrvweb` program."""

import gc
import os
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

# Just under the largest block by which glibc adapts.
_LARGE_BLOCK_BYTES = 30 * 2**20


def run() -> int:
    # SciPy and numba make a great many objects that last. Sweeping them over and over as they are
    # imported, and once more at exit, took a fifth of a short analysis.
    gc.set_threshold(100_000)
    # Our matrices are small, so further threads would only spin, and take cores from other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["analyze"]:
        _prepare_short_run()
    # Only now, since it loads NumPy.
    from hrvweb.cli import main

    status = main()
    gc.freeze()
    return status


def _prepare_short_run() -> None:
    """For a process that ends after one recording, and spends a third of its time on starting."""
    # Next to nothing that it makes is garbage in a cycle.
    gc.disable()
    # Once glibc has freed a large block, it keeps smaller ones for reuse (see mallopt's manual).
    # Until then, the system would clear fresh pages for nearly every array.
    bytes(_LARGE_BLOCK_BYTES)
    # SciPy's `from numpy import *` would load NumPy's Fortran and testing tools, which nothing here uses.
    _load_on_first_use("numpy.f2py")
    _load_on_first_use("numpy.testing")
    # SciPy's filters and our statistics import it, but one recording seldom calls on it.
    _load_on_first_use("scipy.special")


def _load_on_first_use(name: str) -> None:
    """The recipe in importlib's manual, for a module of a package."""
    if name in sys.modules or not (spec := find_spec(name)) or not spec.loader:
        return
    spec.loader = LazyLoader(spec.loader)
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    package, _, attribute = name.rpartition(".")
    setattr(sys.modules[package], attribute, module)


if __name__ == "__main__":
    raise SystemExit(run())
