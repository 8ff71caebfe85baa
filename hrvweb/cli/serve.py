"""The processes of a server: `hrvweb serve`, `worker` and `sweeper`."""

import argparse
import gc
import logging
import os
import tempfile
import threading
import time
from contextlib import nullcontext
from typing import Any

from django.conf import settings
from waitress import create_server

from analysis.core.errors import InputError
from analysis.core.limits import MAX_FILE_BYTES
from hrvweb.accounts.links import first_account_path, remember_port
from hrvweb.accounts.models import User
from hrvweb.cli.processes import stop_on_signals, supervised_worker
from hrvweb.jobs.runner import poll_forever
from hrvweb.recordings.demo import offer_demo
from hrvweb.upkeep.sweeping import resume_work, sweep_forever
from hrvweb.upkeep.warming import warm_up
from hrvweb.wsgi import application

log = logging.getLogger(__name__)


def serve(arguments: argparse.Namespace) -> None:

    server = _listen(arguments.host, arguments.port)
    resume_work(alone=not (arguments.no_worker or settings.REDIS_URL))
    if arguments.demo:
        offer_demo()
    port = getattr(server, "effective_port", arguments.port)
    remember_port(port)
    address = settings.PUBLIC_URL or f"http://127.0.0.1:{port}"
    print(f"hrvweb keeps its data in {settings.DATA_DIR}. Press Ctrl+C to stop it.")
    if not settings.PUBLIC_URL and arguments.host not in ("127.0.0.1", "localhost", "::1"):
        print("Other machines are refused until HRVWEB_URL is set to the address that they use.")
    if User.objects.exists():
        print(f"\n    Open {address}/\n", flush=True)
    else:
        print(f"\n    Make the first account at {address}{first_account_path()}\n", flush=True)

    # Small, frequent sweeps of what requests leave behind, so that no request waits for a large one.
    gc.freeze()
    gc.set_threshold(700)
    if not arguments.no_worker:
        threading.Thread(target=sweep_forever, daemon=True).start()
    with nullcontext() if arguments.no_worker else supervised_worker():
        server.run()


def work(arguments: argparse.Namespace) -> None:
    if arguments.until_stdin_closes:
        _take_jobs()
    else:
        with supervised_worker():
            while True:
                time.sleep(3600)


def sweep(arguments: argparse.Namespace) -> None:

    log.info("The sweeper is ready")
    sweep_forever()


def _take_jobs() -> None:

    warm_up()
    if settings.REDIS_URL:
        from hrvweb.jobs.consumer import consume_forever

        # Celery's own handlers would wait for the job in hand, which may take minutes.
        consume_forever(when_ready=stop_on_signals)
    else:
        poll_forever()


def _listen(host: str, port: int) -> Any:

    # Large request bodies go to temporary files, and the system's folder for those may be in memory.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    options: dict[str, Any] = {"threads": 8, "max_request_body_size": MAX_FILE_BYTES}
    # From anyone else, waitress drops these headers.
    if proxy := os.environ.get("HRVWEB_TRUSTED_PROXY"):
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    try:
        return create_server(application, host=host, port=port, **options)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"Port {port} on {host} cannot be used ({error}). Is hrvweb running already? "
            "If not, choose another port with --port."
        ) from error
