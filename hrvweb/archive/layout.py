"""What an archive holds. It is a ZIP file of:

    manifest.json           the format, the version that wrote it, and every other file's SHA-256
    tables/NAME.jsonl       a row per line; `id` means something only within the archive
    recordings/ID/...       the recording's folder: uploads, results and the ECG for drawing

Archives must open in every later version. So no name here ever changes, and a new field needs a default.
"""

from dataclasses import dataclass

from django.db.models import Model

from hrvweb.history.models import Change, Event
from hrvweb.jobs.models import Job
from hrvweb.recordings.models import Edit, Recording, StoredFile
from hrvweb.results.models import Analysis
from hrvweb.runs.models import Run, Script
from hrvweb.studies.models import Cell, Column, Factor, Label, Level, Participant, Session, Study
from hrvweb.summaries.models import Plan

FORMAT = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class ArchivedTable:
    name: str
    model: type[Model]
    # The lookup from a row to its study.
    path: str
    # Separated by spaces. An account is written as its username.
    carried: str
    # Fields that only an earlier version wrote.
    retired: str = ""

    @property
    def fields(self) -> list[str]:
        return self.carried.split()

    @property
    def file(self) -> str:
        return f"tables/{self.name}.jsonl"


# A table follows those that it points to, but for a recording's current analysis.
TABLES = (
    ArchivedTable(
        "study",
        Study,
        "pk",
        "name description settings layout simulated created changed_by_version told_of_version time_zone",
        retired="renames",
    ),
    ArchivedTable(
        "labels",
        Label,
        "study",
        "study name key colour position is_automatic is_baseline duration_s pause_after_s "
        "named_at former_names sheet_names is_listed",
    ),
    ArchivedTable(
        "participants", Participant, "study", "study code group", retired="attributes scores exclusions"
    ),
    ArchivedTable("sessions", Session, "study", "study name named_at former_names position"),
    ArchivedTable("factors", Factor, "study", "study name named_at former_names"),
    ArchivedTable("levels", Level, "factor__study", "factor label name"),
    ArchivedTable("columns", Column, "study", "study name named_at former_names is_score in_exports"),
    ArchivedTable("cells", Cell, "participant__study", "participant column label value run session"),
    ArchivedTable("script", Script, "study", "study phases"),
    ArchivedTable(
        "runs",
        Run,
        "study",
        "study participant key seed phases events utc_offset_s finished created_by created session",
    ),
    ArchivedTable("jobs", Job, "recording__study", "status message refusal asks_for choices"),
    ArchivedTable(
        "recordings",
        Recording,
        "study",
        "study participant name sha256 label options job analysis version review exclusion_reason "
        "reviewed_by reviewed_at uploaded_by created picked_at review_lapsed session levels",
    ),
    ArchivedTable("files", StoredFile, "recording__study", "recording purpose location size sha256"),
    ArchivedTable(
        "edits", Edit, "recording__study", "recording action details author created undone_by undone_at"
    ),
    ArchivedTable(
        "analyses",
        Analysis,
        "recording__study",
        "recording created software_version run labels has_baseline duration_s beat_count coverage_pct "
        "corrected_pct result_location trace_location breathing_location other_baselines",
    ),
    ArchivedTable("plan", Plan, "study", "study choices"),
    ArchivedTable(
        "history", Event, "study", "study time username action participant recording file text is_undone"
    ),
    ArchivedTable(
        "changes",
        Change,
        "event__study",
        "event what old new participant kind column label old_run session factor",
    ),
)
