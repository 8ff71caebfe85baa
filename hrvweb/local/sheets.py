"""The sheets that come with a manifest."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.labels.manifest import ManifestRow
from analysis.sheets.conditions import read_conditions
from analysis.sheets.corrections import KEYS
from analysis.sheets.grid import Grid, read_grid
from analysis.sheets.profile import Profile, describe_disputes, find_group_column, merge_profile
from analysis.sheets.proposal import BOOKKEEPING, EMPTY, PERSONAL, REASONS, Known, OpenQuestion, Proposal
from analysis.sheets.reading import propose_sheet
from analysis.sheets.wording import describe_proposal, describe_unused
from analysis.study.choices import Choices
from analysis.study.observations.people import list_asked
from hrvweb.local.corrections import as_keywords, share_out, tie_to_sheet
from hrvweb.local.inputs import as_sheet

# That such columns are dropped is no news to a paper's reader.
_ROUTINE = (PERSONAL, BOOKKEEPING, EMPTY)


class StudySheets:
    """They are read before the long work, to show faults early, and again once the labels are known.

    `given` has them by their keywords. `tell` gets each proposal in words, and again if it changes.
    """

    def __init__(
        self,
        given: Mapping[str, Any],
        rows: Sequence[ManifestRow],
        choices: Choices,
        corrections: Mapping[str, Any],
        tell: Callable[[str], None],
    ) -> None:
        self.grids = dict[str, Grid]()
        for role, sheet in given.items():
            with as_sheet(sheet, ("participant", "label", "session", "reason")) as path:
                if path:
                    self.grids[role] = read_grid(
                        path, "" if isinstance(sheet, str | os.PathLike) else f"the table “{role}”"
                    )
        self.conditions = self.grids.pop("conditions", None)
        self.split_conditions([])
        self.corrections = share_out(corrections, self.grids)
        self.from_manifest = _read_attributes(
            rows, [*choices.groupings, choices.moderator, *choices.covariates]
        )
        self.known = replace(describe_rows(rows), wanted=list_asked(choices))
        self.proposals, self._tell = dict[str, Proposal](), tell
        profiles = self._propose(self.known)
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

    def read(self, labels: Sequence[str], sessions: Sequence[str]) -> tuple[dict[str, Profile], list[str]]:
        """Also gives the warnings, with any matching by number."""
        known = replace(self.known, labels=labels, sessions=sessions, is_complete=True)
        profiles, remarks = self._propose(known), list[str]()
        for proposal in self.proposals.values():
            remarks += [*(proposal.matching if proposal.by_number else ()), *proposal.warnings]
            remarks += describe_unused(proposal, [one for one in REASONS if one not in _ROUTINE])
        disputes = describe_disputes({one.name: one.profiles for one in self.proposals.values()})
        remarks += [
            f"{name}: {text} Those of the later sheet count." for name, text in list(disputes.items())[:1]
        ]
        return profiles, list(dict.fromkeys(remarks))

    @property
    def dropped(self) -> list[str]:
        """Sentences on the columns that are dropped as a matter of course."""
        return [text for one in self.proposals.values() for text in describe_unused(one, _ROUTINE)]

    def _propose(self, known: Known) -> dict[str, Profile]:
        profiles, questions = dict(self.from_manifest), []
        for role, grid in self.grids.items():
            proposal = propose_sheet(grid, known, self.corrections[role], are_exclusions=role == "exclude")
            earlier, self.proposals[role] = self.proposals.get(role), proposal
            if earlier is None or describe_proposal(earlier) != describe_proposal(proposal):
                self._tell(describe_proposal(proposal))
            questions += [
                tie_to_sheet(one, role) if len(self.grids) > 1 else one for one in proposal.questions
            ]
            for code, own in proposal.profiles.items():
                profiles[code] = merge_profile(profiles.get(code, Profile()), own)
        if questions:
            raise OpenQuestion(questions, as_keywords)
        if known.is_complete:
            self._require_matches_used()
        return profiles

    def _require_matches_used(self) -> None:
        """A slip in a correction must not pass for one that was followed."""
        found = {(one.role, one.written) for own in self.proposals.values() for one in own.matches}
        for corrections in self.corrections.values():
            for role in KEYS:
                for written in corrections.matches(role):
                    if (role, written) not in found:
                        raise InputError(
                            f"No sheet has “{written}” in its column of {role}s. Check its spelling."
                        )


def describe_rows(rows: Sequence[ManifestRow]) -> Known:
    """What a sheet can be matched with before any recording is read."""
    return Known(
        codes=list(dict.fromkeys(row.participant for row in rows)),
        labels=list(dict.fromkeys(row.label for row in rows if row.label)),
        sessions=list(dict.fromkeys(row.session for row in rows if row.session)),
        is_complete=all(row.label and not row.labels for row in rows),
    )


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
