"""`hrvweb health`."""

import argparse

from analysis.core.errors import InputError
from hrvweb.common import pulse


def check_health(arguments: argparse.Namespace) -> None:
    if arguments.of == "pulse":
        if not pulse.is_beating():
            raise InputError("No worker or sweeper has touched HRVWEB_PULSE_FILE in the last minute.")
        return
    from http.client import HTTPConnection

    (web := HTTPConnection("127.0.0.1", arguments.port, timeout=30)).request("GET", "/health/")
    response = web.getresponse()
    print(response.read().decode())
    if response.status != 200:
        raise InputError(f"/health/ answered with status {response.status}.")
