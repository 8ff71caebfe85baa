from django.db import models
from django.utils import timezone


class Action(models.TextChoices):
    UPLOADED = "uploaded"
    EDITED = "edited"
    CHANGED = "changed"
    EXPORTED = "exported"
    DELETED = "deleted"
    ERASED = "erased"


class Event(models.Model):
    """One thing that someone did. Its words are changed only to erase a participant from them."""

    study = models.ForeignKey("studies.Study", models.CASCADE, related_name="events")
    time = models.DateTimeField(default=timezone.now)
    # Empty for the command line and for work that the server does by itself.
    username = models.CharField(max_length=150, blank=True)
    action = models.CharField(max_length=10, choices=Action)
    participant = models.ForeignKey(
        "studies.Participant", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    recording = models.ForeignKey(
        "recordings.Recording", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    # The recording's name, which outlives the recording.
    file = models.CharField(max_length=255, blank=True)
    text = models.TextField(blank=True)
    is_undone = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.username} {self.action} {self.text}"


class Change(models.Model):
    """A value before and after an event. Null is a blank. It is deleted with its participant."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="changes")
    # In the words of its time, such as “stai in rest”.
    what = models.TextField()
    old = models.JSONField(null=True, blank=True)
    new = models.JSONField(null=True, blank=True)

    # For a value in the participants' tables, its `studies.cells.Place`, so that it can be undone.
    participant = models.ForeignKey(
        "studies.Participant", models.CASCADE, null=True, blank=True, related_name="+"
    )
    kind = models.CharField(max_length=10, blank=True)
    column = models.ForeignKey("studies.Column", models.CASCADE, null=True, blank=True, related_name="+")
    label = models.ForeignKey("studies.Label", models.CASCADE, null=True, blank=True, related_name="+")
    session = models.ForeignKey("studies.Session", models.CASCADE, null=True, blank=True, related_name="+")
    # With `label`, for a condition's level.
    factor = models.ForeignKey("studies.Factor", models.CASCADE, null=True, blank=True, related_name="+")
    # The key of the run whose rating the old value was.
    old_run = models.UUIDField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.what} from {self.old} to {self.new}"
