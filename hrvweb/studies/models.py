from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.spans import label_key

# PostgreSQL's index takes no longer key.
_LONGEST_NAME = 600


class Role(models.TextChoices):
    """In rising order: each may do all that the ones before it may."""

    VIEWER = "viewer"
    EDITOR = "editor"
    OWNER = "owner"


class Study(models.Model):
    name = models.CharField(max_length=200)
    description = models.TextField(blank=True)
    # The preset and whatever was laid over it, as `resolve_settings` takes them.
    settings = models.JSONField(default=dict, blank=True)
    # How to decode this study's raw binary files.
    layout = models.CharField(max_length=500, blank=True)
    # Such as Europe/London. Empty where no one has said.
    time_zone = models.CharField(max_length=100, blank=True)
    simulated = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)
    # The last version whose upgrade changed this study's results, and the last that an editor was told of.
    changed_by_version = models.CharField(max_length=40, blank=True)
    told_of_version = models.CharField(max_length=40, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def baseline(self) -> str | None:
        """The label marked as the baseline, or else the first."""
        labels = list(self.labels.all())
        return next((label.name for label in labels if label.is_baseline), labels[0].name if labels else None)

    @property
    def conditions(self) -> "models.QuerySet[Label]":
        """Unlike `labels`, also those that are not in the protocol."""
        return Label.every.filter(study=self)

    @property
    def colours(self) -> dict[str, str]:
        return {label.name: label.colour for label in self.labels.all()}


class Membership(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_role_per_study")]

    def __str__(self) -> str:
        return f"{self.user} in {self.study}"


class Participant(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="participants")
    code = models.CharField(max_length=100)
    group = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_code_per_study")]

    def __str__(self) -> str:
        return self.code


class Named(models.Model):
    """A thing that stays itself when its name changes. `names.Names` finds it by any that it has had."""

    name = models.TextField()
    # Null if that was before hrvweb kept track.
    named_at = models.DateTimeField(null=True, blank=True)
    # Pairs of a name and its `named_at` in ISO form.
    former_names = models.JSONField(default=list, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def take_name(self, name: str) -> None:
        if self.name:
            self.former_names.append([self.name, self.named_at.isoformat() if self.named_at else None])
        self.name, self.named_at = name, timezone.now()


class Listed(models.Manager["Label"]):
    def get_queryset(self) -> "models.QuerySet[Label]":
        return super().get_queryset().filter(is_listed=True)


class Label(Named):
    """A condition. Those that are listed are the study's protocol.

    One that leaves the list keeps its row, and so its scores, its names and its place if it comes back.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="labels")
    # `label_key(name)`
    key = models.TextField()
    is_listed = models.BooleanField(default=True)
    colour = models.CharField(max_length=7, blank=True)
    position = models.PositiveIntegerField(null=True, blank=True)
    # Further names by which sheets know it, such as the one that its files' names suggested.
    sheet_names = models.JSONField(default=list, blank=True)
    # It came with a recording, and no one has saved the protocol since. It leaves with its last segment.
    is_automatic = models.BooleanField(default=False)
    is_baseline = models.BooleanField(default=False)
    # With fixed durations, the protocol can be laid on a recording from one start time.
    duration_s = models.FloatField(null=True, blank=True)
    pause_after_s = models.FloatField(default=0)

    objects = Listed()
    every = models.Manager["Label"]()

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_label_per_key")]

    @property
    def was_listed(self) -> bool:
        """Otherwise only scores, exclusions or levels have ever named it."""
        return bool(self.colour)

    def take_name(self, name: str) -> None:
        if len(name) > _LONGEST_NAME:
            raise InputError(f"The label “{name[:40]}…” has over {_LONGEST_NAME} letters. Shorten it.")
        super().take_name(name)
        self.key = label_key(name)


class Session(Named):
    """A visit or a day, on which participants go through the protocol or a part of it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="sessions")
    # Null until someone has put the sessions in order. Those without one go by their names.
    position = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]


class Factor(Named):
    """A way in which conditions differ, such as the quality of a video.

    One without levels is not shown, and stays so that their removal can be undone.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="factors")

    class Meta:
        ordering = ["pk"]


class Level(models.Model):
    """What one condition is in one factor."""

    factor = models.ForeignKey(Factor, models.CASCADE, related_name="levels")
    label = models.ForeignKey(Label, models.CASCADE, related_name="levels")
    name = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["factor", "label"], name="one_level_per_condition")]

    def __str__(self) -> str:
        return self.name


class Column(Named):
    """An attribute, with a value per participant; or a score, with one per participant and condition.

    One without values is not shown, and stays so that their removal can be undone.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="columns")
    is_score = models.BooleanField()
    # Whether it enters the results and their exports. Until someone says, it does unless it looks private.
    in_exports = models.BooleanField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]


class Cell(models.Model):
    """An attribute's value, a score, or without a column the reason for an exclusion."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="cells")
    column = models.ForeignKey(Column, models.CASCADE, null=True, blank=True, related_name="cells")
    # Null for all conditions.
    label = models.ForeignKey(Label, models.CASCADE, null=True, blank=True, related_name="cells")
    # Null for all sessions.
    session = models.ForeignKey(Session, models.CASCADE, null=True, blank=True, related_name="cells")
    value = models.JSONField(null=True, blank=True)
    # The key of the run whose rating this is.
    run = models.UUIDField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                "participant",
                Coalesce("column", 0),
                Coalesce("label", 0),
                Coalesce("session", 0),
                name="one_value_per_cell",
            )
        ]

    def __str__(self) -> str:
        return str(self.value)


class Invitation(models.Model):
    """A link that makes one person a member. It is deleted when it is used or withdrawn."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=10, choices=Role)
    # Where the link was sent. It works for whoever has it.
    email = models.EmailField(blank=True)
    inviter = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.email or 'someone'} as {self.role}"
