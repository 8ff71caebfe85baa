"""How a lower app lets a higher one act. `hrvweb.wiring` connects them all."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec

Arguments = ParamSpec("Arguments")


class Hook(Generic[Arguments]):
    def __init__(self) -> None:
        self.handlers: list[Callable[Arguments, Any]] = []

    def __call__(self, *arguments: Arguments.args, **options: Arguments.kwargs) -> Any:
        """Run every handler, in the caller's transaction. Gives the first answer, if any has one."""
        return next(filter(None, [handle(*arguments, **options) for handle in self.handlers]), None)
