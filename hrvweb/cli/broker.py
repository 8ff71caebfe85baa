"""Checking Redis as a server's process starts."""

import argparse

from hrvweb.jobs.queue import require_trusted_redis


def check_redis(arguments: argparse.Namespace) -> None:
    """Before any upgrade, so that a refusal leaves the database to the version that ran until now."""
    # A supervised worker would only be started again. Celery makes the same check, and waits.
    if not getattr(arguments, "until_stdin_closes", False):
        require_trusted_redis()
