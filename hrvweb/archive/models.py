import uuid
from pathlib import Path

from django.conf import settings
from django.db import models

from hrvweb.jobs.models import Job
from hrvweb.studies.models import Study


class QueuedImport(models.Model):
    """An archive that waits for a worker, and for a day afterwards how that ended."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT)
    study = models.ForeignKey(Study, models.CASCADE, null=True, blank=True, related_name="+")
    key = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)

    def __str__(self) -> str:
        return f"Import {self.pk}"

    @property
    def path(self) -> Path:
        return settings.DATA_DIR / "imports" / f"{self.key.hex}.zip"
