import uuid
from datetime import UTC, datetime

from django.conf import settings
from django.db import models

from hrvweb.studies.models import Participant, Session, Study


class Script(models.Model):
    """The phases that the runner steps through."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="script")
    # Each as the fields of `phases.Phase`.
    phases = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"The phases of {self.study}"


class Run(models.Model):
    """One participant's way through the script."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="runs")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="runs")
    session = models.ForeignKey(Session, models.SET_NULL, null=True, blank=True, related_name="runs")
    # Edits and results name a run by this and not by its id, which an imported study does not keep.
    key = models.UUIDField(default=uuid.uuid4, editable=False)
    seed = models.PositiveIntegerField()
    # As they were dealt from the seed: in their order, and with their questions.
    phases = models.JSONField()
    # Only ever added to. Each has a `kind`, and `at_ms` by the browser's clock.
    events = models.JSONField(default=list, blank=True)
    # How far the browser's zone was ahead of UTC when the run began.
    utc_offset_s = models.IntegerField(default=0)
    finished = models.BooleanField(default=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Run of {self.participant}"

    @property
    def session_name(self) -> str:
        return self.session.name if self.session else ""

    @property
    def status(self) -> str:
        return "finished" if self.finished else "running" if self.events else "ready"

    @property
    def was_aborted(self) -> bool:
        """Of one that is finished: whether it ended before its last phase did."""
        kinds = [event["kind"] for event in self.events]
        return kinds.count("phase") < len(self.phases) or kinds[-2:] == ["skip", "end"]

    @property
    def started(self) -> datetime | None:
        return datetime.fromtimestamp(self.events[0]["at_ms"] / 1000, UTC) if self.events else None

    @property
    def has_quiz(self) -> bool:
        return any(phase["quiz_level"] for phase in self.phases)
