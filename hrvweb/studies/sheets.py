"""Copying a sheet to the participants. The file itself is not kept, so erasing a person leaves nothing."""

import tempfile
from pathlib import Path

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from analysis.core import limits
from analysis.core.spans import label_key
from analysis.sheets.profile import Profile, merge_profile
from analysis.sheets.reading import Grid, Reading, read_exclusions, read_grid, read_people
from hrvweb.studies.models import Participant, Study
from hrvweb.studies.participants import save_participant


def read_sent_sheet(file: UploadedFile) -> Grid:
    limits.check_bytes(file.size or 0, limits.MAX_SHEET_BYTES, "The sheet")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sheet")).write_bytes(file.read())
        return read_grid(path, file.name or "")


@transaction.atomic
def take_sheet(
    study: Study,
    grid: Grid,
    kind: str = "participants",
    participant_column: str = "",
    label_column: str | None = None,
) -> Reading:
    people = {one.code: one for one in study.participants.select_for_update()}
    labels = list(Study.objects.get(pk=study.pk).colours)
    if kind == "exclude":
        reading = read_exclusions(grid, list(people), labels)
    else:
        reading = read_people(grid, list(people), labels, participant_column, label_column)
    for code, profile in reading.profiles.items():
        for name in [name for name in profile.attributes if label_key(name) == "group"]:
            people[code].group = str(profile.attributes.pop(name))[:100]
        add_to_profile(people[code], profile)
    return reading


def add_to_profile(participant: Participant, new: Profile) -> None:
    merged = merge_profile(participant.profile, new)
    participant.attributes, participant.scores, participant.exclusions = (
        merged.attributes,
        merged.scores,
        merged.exclusions,
    )
    save_participant(participant)
