"""Loads cached machine code without setting up numba's compiler, which takes a tenth of a short analysis.

numba has no switch for this, so it is done only for the versions on which it is tested. The compiler still
sets itself up as soon as anything needs compiling.
"""

from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

TESTED_VERSIONS = ("0.68.",)


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # The runtime allocates arrays, and is all that finished code needs.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def use_quick_cache(dispatcher: Any) -> Any:
    """For a function that was given to `njit` with `cache=True`."""
    # With NUMBA_DISABLE_JIT, that gives the function itself.
    if numba.__version__.startswith(TESTED_VERSIONS) and hasattr(dispatcher, "py_func"):
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    return dispatcher
