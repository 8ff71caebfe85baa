"""A worker that takes its jobs from Redis."""

from collections.abc import Callable
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import WorkerShutdown

from hrvweb.common import pulse
from hrvweb.jobs.celery import TASK, app
from hrvweb.jobs.runner import run_job


class Pulse(bootsteps.StartStopStep):
    """Beats from the loop that takes messages, and so only while the worker can take one."""

    timer: Any = None

    def start(self, consumer: Any) -> None:
        pulse.beat()
        self.timer = consumer.timer.call_repeatedly(pulse.EVERY_S, pulse.beat)

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()


@app.task(name=TASK)
def run_job_task(job_id: int) -> None:

    try:
        run_job(job_id)
    except SystemExit:
        # Celery takes any other way out of a task for the task's own failure, and goes on.
        raise WorkerShutdown(0) from None


def consume_forever(when_ready: Callable[[], None]) -> None:
    """Jobs run in this process, which `hrvweb worker` replaces if one kills it.

    Celery's own pool of children will not do: once it has lost a child and then its connection to Redis,
    it takes a message and never runs it (seen with Celery 5.7.0).
    """
    app.steps["consumer"].add(Pulse)
    signals.worker_ready.connect(lambda **_: when_ready(), weak=False)
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.start(["--quiet", "worker", "--pool=solo", "--concurrency=1", *alone])
