"""The sheets that come with a manifest."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.labels.manifest import ManifestRow
from analysis.sheets.grid import Grid
from analysis.sheets.profile import Profile, merge_profile
from analysis.sheets.reading import find_group_column, read_exclusions, read_grid, read_people
from hrvweb.local.inputs import as_sheet


class PeopleSheets:
    """They are read before the long work, to show faults early, and again once the labels are known."""

    def __init__(self, given: Mapping[str, Any], codes: Sequence[str], group_by: str) -> None:
        self.codes, self.grids = codes, dict[str, Grid]()
        for role, sheet in given.items():
            with as_sheet(sheet, ("participant", "label", "reason")) as path:
                if path:
                    self.grids[role] = read_grid(
                        path, "" if isinstance(sheet, str | os.PathLike) else f"the table “{role}”"
                    )
        profiles = self.read(None)[0]
        column = find_group_column(profiles, group_by)
        self.groups = (
            {code: str(one.attributes.get(column, "")) for code, one in profiles.items()} if column else {}
        )
        self.replaces_groups = bool(group_by)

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
        profiles: dict[str, Profile] = {}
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
