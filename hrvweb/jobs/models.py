from django.db import models
from django.utils import timezone


class Status(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Analysing"
    DONE = "done", "Done"
    FAILED = "failed", "Failed"
    NEEDS_INPUT = "needs_input", "Needs an answer"


class Job(models.Model):
    """The state of one piece of background work. Its subject points here, and keeps the row for good."""

    # A key of the setting JOB_HANDLERS.
    kind = models.CharField(max_length=20)
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED, db_index=True)
    # Rises with every requeue. A worker may write only while this is the number that it claimed.
    attempt = models.PositiveIntegerField(default=1)
    # Attempts lost to a dead worker or a passing fault since someone last asked for this work.
    losses = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    # The stage while running, the cause after a failure, or the question that needs an answer.
    message = models.TextField(blank=True)
    # After a failure, the `code` of the `InputError` behind it, if there was one.
    refusal = models.CharField(max_length=20, blank=True, db_default="")
    asks_for = models.CharField(max_length=20, blank=True)
    choices = models.JSONField(default=list, blank=True)
    # The last heartbeat while running; while queued, since when.
    seen = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.kind} job {self.pk}"

    @property
    def is_pending(self) -> bool:
        return self.status in (Status.QUEUED, Status.RUNNING)
