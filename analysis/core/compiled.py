"""Loops that numba compiles. It is loaded at the first call, since that takes most of a second.

A loop that calls NumPy's sums or extremes makes numba load SciPy's linear algebra too. So those of an
ordinary analysis leave such calls to their callers.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any


class _Loop:
    def __init__(self, function: Any, fastmath: bool) -> None:
        self._function, self._fastmath = function, fastmath

    def __call__(self, *arguments: Any) -> Any:
        return self.machine_code(*arguments)

    @cached_property
    def machine_code(self) -> Any:
        from numba import njit

        from analysis.core.quick_cache import use_quick_cache

        known = self._function.__globals__
        # One loop can call another only in its compiled form.
        for name in self._function.__code__.co_names:
            if isinstance(known.get(name), _Loop):
                known[name] = known[name].machine_code
        try:
            return use_quick_cache(njit(self._function, cache=True, fastmath=self._fastmath))
        except RuntimeError:
            # Neither the installation nor the home can be written to, so each process compiles for itself.
            return njit(self._function, fastmath=self._fastmath)


def compiled(fastmath: bool = False) -> Callable[[Any], Callable[..., Any]]:
    return partial(_Loop, fastmath=fastmath)
