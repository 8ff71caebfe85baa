from typing import Any

from django.db import models

from hrvweb.jobs.models import Job
from hrvweb.studies.models import Study


class Plan(models.Model):
    """What a study's members chose to compare, and the job that works it out."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="plan")
    job = models.OneToOneField(Job, models.PROTECT)
    # Pairs, metrics and pooling. The labels are the study's setting `compare`.
    choices = models.JSONField(default=dict)
    # The fingerprint of the inputs that the job was last asked for.
    asked = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return f"Plan of {self.study}"


class Summary(models.Model):
    """One run of a study's statistics. It is never changed, and is current while its inputs are."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="summaries")
    created = models.DateTimeField(auto_now_add=True)
    # The analyses, exclusions, groups, choices, settings, protocol and version; and their SHA-256.
    inputs = models.JSONField()
    fingerprint = models.CharField(max_length=64)
    # A packed `StudyResult`. It is not in a file, so that it goes in the transaction that deletes its people.
    content = models.BinaryField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Summary {self.pk}"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError("A summary is immutable.")
        super().save(**options)
