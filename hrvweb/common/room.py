"""Whether the data folder's disk has room."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

from analysis.core.disk import is_disk_full
from analysis.core.errors import InputError
from analysis.core.limits import GB

DISK_FULL = "The server's disk is full. Free some space, then try again."
# The database and the results need room too.
SPARE_BYTES = 200 * 10**6


def require_room(needed_bytes: int, spare_bytes: int = SPARE_BYTES) -> None:
    needed, free = needed_bytes + spare_bytes, shutil.disk_usage(settings.DATA_DIR).free
    if needed > free:
        raise InputError(
            f"The server's disk is too full: this needs {needed / GB:.1f} GB, and {free / GB:.1f} GB is "
            "free. Free some space, then try again."
        )


@contextmanager
def full_disk_explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_disk_full(error):
            raise InputError(DISK_FULL) from error
        raise
