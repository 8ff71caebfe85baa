from django.conf import settings
from django.db import models

from analysis.core.spans import label_key
from analysis.sheets.profile import Profile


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
    simulated = models.BooleanField(default=False)
    # From the key of a label, as files and edits have it, to the name that the study gave it.
    renames = models.JSONField(default=dict, blank=True)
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

    def rename(self, label: str) -> str:
        return self.renames.get(label_key(label), label)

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
    # These three as in `analysis.sheets.profile.Profile`.
    attributes = models.JSONField(default=dict, blank=True)
    scores = models.JSONField(default=dict, blank=True)
    exclusions = models.JSONField(default=dict, blank=True)

    class Meta:
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_code_per_study")]

    def __str__(self) -> str:
        return self.code

    @property
    def profile(self) -> Profile:
        return Profile(self.attributes, self.scores, self.exclusions)


class Label(models.Model):
    """A phase of the study's protocol."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="labels")
    name = models.TextField()
    # `label_key(name)`
    key = models.TextField()
    colour = models.CharField(max_length=7)
    position = models.PositiveIntegerField()
    # It came with a recording, and no one has saved the protocol since. It goes with its last segment.
    is_automatic = models.BooleanField(default=False)
    is_baseline = models.BooleanField(default=False)
    # With fixed durations, the protocol can be laid on a recording from one start time.
    duration_s = models.FloatField(null=True, blank=True)
    pause_after_s = models.FloatField(default=0)

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_label_per_key")]

    def __str__(self) -> str:
        return self.name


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
