"""Starting and stopping a server's processes."""

import argparse
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from hrvweb.cli.database import start_django
from hrvweb.common.logs import keep_logs_discreet

# How long a worker gets to put its job back.
_GRACE_S = 10


def start(arguments: argparse.Namespace) -> None:
    if getattr(arguments, "until_stdin_closes", False):
        threading.Thread(target=_stop_when_closed, args=[take_over_stdin()], daemon=True).start()
    stop_on_signals()
    keep_logs_discreet()
    start_django()


def stop_on_signals() -> None:
    _on_stop_signals(_stop)


def _on_stop_signals(handler: Callable[..., None]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handler)


def _stop(*_: object) -> NoReturn:
    # Ctrl+C reaches a worker twice, the second time through its parent, and must not cut its tidying short.
    _on_stop_signals(lambda *_: None)
    sys.exit(0)


def take_over_stdin() -> int:
    """Gives standard input under a new number, and leaves the null device in its place.

    On Windows, libraries look at standard input as they load, and wait for any thread that is reading it.
    """
    pipe, null = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return pipe


def _stop_when_closed(pipe: int) -> None:
    # The pipe closes even when the parent is killed outright, which no signal handler would see.
    os.read(pipe, 1)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)
