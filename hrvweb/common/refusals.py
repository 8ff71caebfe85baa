"""Refusals that have an HTTP status of their own."""

from rest_framework import exceptions

from analysis.core.errors import InputError


class Conflict(Exception):
    """Someone else changed the thing after this client last read it."""


class TooManyTries(InputError):
    def __init__(self) -> None:
        super().__init__("There were too many tries. Wait five minutes, then try again.")


class Refusal(exceptions.APIException):
    def __init__(self, status_code: int, detail: str) -> None:
        super().__init__(detail)
        self.status_code = status_code
