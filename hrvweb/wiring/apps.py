"""Has Django load the handlers."""

from django.apps import AppConfig


class Wiring(AppConfig):
    name = "hrvweb.wiring"

    def ready(self) -> None:
        # Models cannot be imported until now.
        from hrvweb.wiring import handlers  # noqa: F401
