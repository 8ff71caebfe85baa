"""The processes of a server: `hrvweb serve`, `worker` and `sweeper`."""

import argparse
import gc
import logging
import tempfile
import threading
import time

from django.conf import settings

from analysis.core.machine import count_workers
from hrvweb.accounts.links import first_account_path, remember_port
from hrvweb.accounts.models import User
from hrvweb.cli.listening import listen
from hrvweb.cli.processes import stop_on_signals
from hrvweb.cli.streams import show_path
from hrvweb.cli.supervising import report_to_supervisor, supervised_workers
from hrvweb.demo import offer_demo
from hrvweb.jobs.runner import poll_forever
from hrvweb.upkeep.sweeping import resume_work, sweep_forever
from hrvweb.upkeep.warming import warm_up

log = logging.getLogger(__name__)


def serve(arguments: argparse.Namespace) -> None:

    server = listen(arguments.host, arguments.port)
    resume_work(alone=not (arguments.no_worker or settings.REDIS_URL))
    if arguments.demo:
        offer_demo()
    port = getattr(server, "effective_port", arguments.port)
    remember_port(port)
    address = settings.PUBLIC_URL or f"http://127.0.0.1:{port}"
    print(f"hrvweb keeps its data in {show_path(settings.DATA_DIR)}. Press Ctrl+C to stop it.")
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
    with supervised_workers(0 if arguments.no_worker else count_workers()):
        server.run()


def work(arguments: argparse.Namespace) -> None:
    if arguments.until_stdin_closes:
        _take_jobs()
    else:
        with supervised_workers(1):
            while True:
                time.sleep(3600)


def sweep(arguments: argparse.Namespace) -> None:

    log.info("The sweeper is ready")
    sweep_forever()


def _take_jobs() -> None:
    report_to_supervisor()
    # Readers unpack recordings there, and nothing sweeps the system's folder after a kill.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    warm_up()
    if settings.REDIS_URL:
        from hrvweb.jobs.consumer import consume_forever

        # Celery's own handlers would wait for the job in hand, which may take minutes.
        consume_forever(when_ready=stop_on_signals)
    else:
        poll_forever()
