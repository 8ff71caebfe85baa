"""Logs get copied into e-mails and outlive an erasure, so they hold no data and no one-time link."""

import logging
import re
import traceback
from typing import Any

from django.db import InterfaceError, OperationalError

from hrvweb.common.database import postgres_lacks_column

# These loggers name the path of a request. No part of our own routes is as long as a link's secret.
_OF_REQUESTS = ("django.request", "django.security", "waitress")
_SECRET = re.compile(r"(?<=/)[^/\s]{20,}")


def keep_logs_discreet() -> None:
    logging.setLogRecordFactory(make_discreet_record)


def make_discreet_record(*arguments: Any, **options: Any) -> logging.LogRecord:
    record = logging.LogRecord(*arguments, **options)
    if (record.name or "").startswith(_OF_REQUESTS):
        record.msg, record.args = _SECRET.sub("…", record.getMessage()), ()
    if record.exc_info and record.exc_info[1]:
        record.exc_text = _trace(record.exc_info[1])
    return record


def describe_error(error: BaseException) -> str:
    """An error's text may quote a participant's code or a file's name, unless it is about the machinery."""
    name = type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        return f"{name}: {error.strerror}"
    of_machinery = OperationalError | InterfaceError | ImportError | AttributeError | NameError
    if isinstance(error, of_machinery) or postgres_lacks_column(error):
        return f"{name}: {str(error).partition(chr(10))[0]}"
    return name


def _trace(error: BaseException) -> str:
    chain = [error]
    while (cause := chain[0].__cause__ or chain[0].__context__) and cause not in chain:
        chain.insert(0, cause)
    return "\n".join(
        f"Traceback:\n{''.join(traceback.format_tb(one.__traceback__))}{describe_error(one)}" for one in chain
    )
