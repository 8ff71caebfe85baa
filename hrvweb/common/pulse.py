"""A worker or sweeper has no port to ask, so it shows that it is well by touching HRVWEB_PULSE_FILE."""

import os
import time
from contextlib import suppress
from pathlib import Path

EVERY_S = 10
_LONGEST_SILENCE_S = 6 * EVERY_S


def beat() -> None:
    if name := os.environ.get("HRVWEB_PULSE_FILE"):
        with suppress(OSError):
            Path(name).touch()


def is_beating() -> bool:
    path = Path(os.environ.get("HRVWEB_PULSE_FILE", ""))
    return path.is_file() and time.time() - path.stat().st_mtime < _LONGEST_SILENCE_S
