import uuid
from pathlib import Path

from django.conf import settings
from django.db import models

from analysis import __version__
from hrvweb.jobs.models import Job, Status
from hrvweb.studies.models import Participant, Session, Study


class Review(models.TextChoices):
    UNREVIEWED = "unreviewed", "Not reviewed"
    REVIEWED = "reviewed"
    EXCLUDED = "excluded"


class Recording(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="recordings")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="recordings")
    # Of the uploaded file.
    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64, db_index=True)
    # For the whole file, where there is one recording per condition.
    label = models.TextField(blank=True)
    session = models.ForeignKey(Session, models.SET_NULL, null=True, blank=True, related_name="recordings")
    # Its cells in a manifest's further columns, by their headings. Any of them can be a factor.
    levels = models.JSONField(default=dict, blank=True)
    # The user's answers, as fields of `ReadOptions`.
    options = models.JSONField(default=dict, blank=True)
    # When the option `phases`, which names conditions, was last given.
    picked_at = models.DateTimeField(null=True, blank=True)
    job = models.OneToOneField(Job, models.PROTECT)
    analysis = models.OneToOneField(
        "results.Analysis", models.SET_NULL, null=True, blank=True, related_name="current_of"
    )
    # Rises with every change that a person makes, so that a stale page cannot overwrite one.
    version = models.PositiveIntegerField(default=1)
    review = models.CharField(max_length=10, choices=Review, default=Review.UNREVIEWED)
    exclusion_reason = models.TextField(blank=True)
    reviewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    reviewed_at = models.DateTimeField(null=True, blank=True)
    # It was reviewed, but its beats have since been found in another way.
    review_lapsed = models.BooleanField(default=False)
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created = models.DateTimeField(auto_now_add=True)
    folder_name = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)

    class Meta:
        ordering = ["participant__code", "pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def folder(self) -> Path:
        """Holds the uploads and all that is made from them."""
        return settings.DATA_DIR / "recordings" / self.folder_name.hex

    @property
    def title(self) -> str:
        return f"{self.participant.code} · {self.name}"

    @property
    def session_name(self) -> str:
        return self.session.name if self.session else ""

    @property
    def label_names(self) -> list[str]:
        return self.analysis.labels if self.analysis else [self.label] if self.label else []

    @property
    def out_of_date(self) -> bool:
        """Every change to an input requeues the job, so a result is current only while that is done."""
        if self.analysis is None:
            return False
        return self.job.status != Status.DONE or self.analysis.software_version != __version__


class StoredFile(models.Model):
    """An uploaded file. It is never changed."""

    class Purpose(models.TextChoices):
        MAIN = "main"
        COMPANION = "companion"
        LABELS = "labels"
        BREATHING = "breathing"
        EVENTS = "events"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="files")
    purpose = models.CharField(max_length=10, choices=Purpose)
    # Within the recording's folder.
    location = models.CharField(max_length=400)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.location.rpartition("/")[2]

    @property
    def path(self) -> Path:
        return self.recording.folder / self.location


class Edit(models.Model):
    """A manual change. Undoing one marks it, so that the record of who did what stays whole."""

    class Action(models.TextChoices):
        ADD = "add", "Added a beat"
        DELETE = "delete", "Deleted a beat"
        MOVE = "move", "Moved a beat"
        RELABEL = "relabel", "Relabelled a beat"
        RELABEL_GROUP = "relabel_group", "Relabelled all beats of the shape"
        KEEP = "keep", "Rejected a correction"
        EXCLUDE = "exclude", "Excluded a span"
        INCLUDE = "include", "Restored a span"
        ADD_BREATH = "add_breath", "Added a breath"
        DELETE_BREATH = "delete_breath", "Deleted a breath"
        MOVE_BREATH = "move_breath", "Moved a breath"
        CHANNEL = "channel", "Picked a channel"
        TEMPLATE = "template", "Picked a QRS template"
        SEGMENTS = "segments", "Changed the segments"
        LABEL = "label", "Changed the whole file’s label"
        LABEL_FILE = "label_file", "Replaced the label file"
        EVENTS_FILE = "events_file", "Replaced the events file"
        PICK = "pick", "Picked the events"
        RUN = "run", "Placed a run"
        DETACH = "detach", "Detached the run"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="edits")
    action = models.CharField(max_length=20, choices=Action)
    # What the action needs: the fields of a `BeatEdit`, channel, segments, label, file, or run and start_s.
    # A change of the segments or of the label also has what stood `before`. The removal of a label file
    # has `taken_off`. An edit that decides the events file has `events`: its location, or None. That may be
    # an edit of the label file, where one file went from one use to the other. Such an edit, and a pick of
    # events, has the `former_pick`. A `pick` holds while the file `picked_in` is in use, or none if None.
    # One edit of the label file may keep `first_phase_times`: each log's time by its SHA-256.
    details = models.JSONField(default=dict)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    undone_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    undone_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_action_display()
