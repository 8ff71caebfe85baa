"""The sheets that come with a manifest."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.core.spans import label_key
from analysis.labels.manifest import ManifestRow
from analysis.sheets.conditions import read_conditions
from analysis.sheets.grid import Grid
from analysis.sheets.profile import Profile, merge_profile
from analysis.sheets.reading import find_group_column, read_exclusions, read_grid, read_people
from analysis.study.choices import Choices
from hrvweb.local.inputs import as_sheet


class StudySheets:
    """They are read before the long work, to show faults early, and again once the labels are known."""

    def __init__(self, given: Mapping[str, Any], rows: Sequence[ManifestRow], choices: Choices) -> None:
        self.codes = list(dict.fromkeys(row.participant for row in rows))
        self.grids = dict[str, Grid]()
        for role, sheet in given.items():
            with as_sheet(sheet, ("participant", "label", "session", "reason")) as path:
                if path:
                    self.grids[role] = read_grid(
                        path, "" if isinstance(sheet, str | os.PathLike) else f"the table “{role}”"
                    )
        self.conditions = self.grids.pop("conditions", None)
        self.split_conditions([])
        self.from_manifest = _read_attributes(
            rows, [*choices.groupings, choices.moderator, *choices.covariates]
        )
        profiles = self.read(None, list(dict.fromkeys(row.session for row in rows if row.session)))[0]
        column = find_group_column(profiles, choices.groupings[0])
        self.groups = (
            {code: str(one.attributes.get(column, "")) for code, one in profiles.items()} if column else {}
        )
        self.replaces_groups = bool(choices.groupings[0])

    def split_conditions(self, labels: Sequence[str]) -> tuple[dict[str, dict[str, str]], list[str]]:
        """The level by factor and label, and the warnings."""
        return read_conditions(self.conditions, labels) if self.conditions else ({}, [])

    def regroup(self, rows: Sequence[ManifestRow]) -> list[ManifestRow]:
        return [
            replace(
                row, group=self.groups.get(row.participant) or ("" if self.replaces_groups else row.group)
            )
            for row in rows
        ]

    def read(
        self, labels: Sequence[str] | None, sessions: Sequence[str] = ()
    ) -> tuple[dict[str, Profile], list[str]]:
        """Also gives the warnings, with any matching by number."""
        profiles = dict(self.from_manifest)
        remarks: list[str] = []
        for role, grid in self.grids.items():
            if role == "exclude" and labels is None:
                continue
            read = read_exclusions if role == "exclude" else read_people
            reading = read(grid, self.codes, labels or [], sessions=sessions)
            remarks += [*(reading.matching if reading.by_number else ()), *reading.warnings]
            for code, own in reading.profiles.items():
                profiles[code] = merge_profile(profiles.get(code, Profile()), own)
        return profiles, list(dict.fromkeys(remarks))


def _read_attributes(rows: Sequence[ManifestRow], names: Sequence[str]) -> dict[str, Profile]:
    """Those of the manifest's further columns that have these names, and one value for each participant."""
    wanted = set(map(label_key, names))
    values: dict[str, dict[str, set[str]]] = {}
    for row in rows:
        for heading, text in row.levels.items():
            if label_key(heading) in wanted:
                values.setdefault(heading, {}).setdefault(row.participant, set()).add(text)
    profiles: dict[str, Profile] = {}
    for heading, by_code in values.items():
        if all(len(texts) == 1 for texts in by_code.values()):
            for code, (text,) in by_code.items():
                profiles.setdefault(code, Profile()).attributes[heading] = text
    return profiles
