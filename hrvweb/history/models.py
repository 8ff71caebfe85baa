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
    """One thing that someone did. It is changed only to erase a participant from it."""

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

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.username} {self.action} {self.text}"
