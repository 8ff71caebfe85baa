"""The Celery application, used when REDIS_URL is set."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "hrvweb.settings")

app = Celery("hrvweb", broker=settings.REDIS_URL)
app.conf.update(
    task_default_queue=settings.JOB_QUEUE,
    task_ignore_result=True,
    # With late acknowledgement and one message at a time, a busy worker holds back no job from an idle one.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_connect_timeout": 2, "socket_keepalive": True},
    # No job is running when the loop meets a lost connection. Left unset, this logs a long warning.
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_redirect_stdouts=False,
)
TASK = "hrvweb.run_job"
