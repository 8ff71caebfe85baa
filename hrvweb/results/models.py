from pathlib import Path
from typing import Any

from django.db import models
from django.db.models.functions import Now

from analysis.metrics.catalogue import METRICS
from hrvweb.recordings.models import Recording


class Analysis(models.Model):
    """One run of the pipeline. Its values never change: a new one takes its place as the current one."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="analyses")
    created = models.DateTimeField(auto_now_add=True)
    software_version = models.CharField(max_length=40)
    # The content of run.json: the file's SHA-256, the settings, labels, edits, versions and warnings.
    run = models.JSONField()
    # The labels that occur in it, for lists that should not open the result. They follow a renaming.
    labels = models.JSONField(default=list)
    has_baseline = models.BooleanField()
    duration_s = models.FloatField()
    beat_count = models.PositiveIntegerField()
    coverage_pct = models.FloatField(null=True)
    corrected_pct = models.FloatField(null=True)
    # Within the recording's folder: the whole result, and the signals for drawing if there are any.
    result_location = models.CharField(max_length=100, blank=True)
    trace_location = models.CharField(max_length=100, blank=True)
    breathing_location = models.CharField(max_length=100, blank=True, default="")

    # A state of a review that no one has asked for. When the next comes it loses its result and its windows,
    # and keeps `run` and the baseline sums of the participant's other recordings, from which to rebuild them.
    is_passing = models.BooleanField(default=False)
    other_baselines = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Analysis {self.pk}"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError("An analysis is immutable.")
        super().save(**options)

    @property
    def result_path(self) -> Path:
        return self.recording.folder / self.result_location

    @property
    def poor_quality(self) -> bool:
        """Whether the recording as a whole misses the limits that are set for each window."""
        limits = self.run["settings"]
        too_many_corrected = (self.corrected_pct or 0) > limits["max_corrected_pct"]
        return too_many_corrected or (self.coverage_pct or 0) < limits["min_coverage_pct"]


class Window(models.Model):
    """A row of windows/FAMILY.csv, for plain SQL. Other families' columns are null."""

    # The rows come before their analysis and go after it: see windows.py.
    analysis = models.ForeignKey(
        Analysis, models.DO_NOTHING, related_name="windows", db_index=False, db_constraint=False
    )
    family = models.CharField(max_length=20)
    start_s = models.FloatField()
    end_s = models.FloatField()
    label = models.TextField(blank=True)
    coverage_pct = models.FloatField(null=True)
    corrected_pct = models.FloatField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["analysis", "family", "start_s"], name="window_by_time")]

    def __str__(self) -> str:
        return f"{self.family} window at {self.start_s} s"


class LooseWindows(models.Model):
    """Says that the windows under this id are being written or removed, and so may not be whole."""

    analysis_id = models.BigIntegerField(primary_key=True)
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="+")
    # Only this writer may add to them. Without one they are to be removed.
    writer = models.UUIDField(null=True)
    seen = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return f"Loose windows of analysis {self.pk}"


for _metric in METRICS.values():
    if _metric.windowed:
        Window.add_to_class(_metric.name, models.FloatField(null=True))
