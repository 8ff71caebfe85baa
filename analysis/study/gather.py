"""From analysed recordings to a study's result. Workers, Python and the command line all come this way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.core.settings import Settings
from analysis.core.spans import label_key
from analysis.pipeline.analyse import software_versions
from analysis.pipeline.result import Result
from analysis.settings.resolve import settings_as_dict
from analysis.study.analyse import Progress, analyse_study
from analysis.study.model import (
    WINDOW_FAMILIES,
    Exclusion,
    StudyOptions,
    StudyRecording,
    StudyResult,
    UsedRecording,
)


@dataclass
class Gathering:
    """Takes the recordings one at a time, and keeps of each only what the statistics need."""

    recordings: list[StudyRecording] = field(default_factory=list)
    used: dict[str, UsedRecording] = field(default_factory=dict)
    exclusions: list[Exclusion] = field(default_factory=list)

    def add(
        self, key: str, participant: str, group: str, file: str, result: Result, reviewed: bool = False
    ) -> None:
        found = result.measurements
        windows = {name: found.windows[name] for name in WINDOW_FAMILIES if name in found.windows}
        self.recordings.append(
            StudyRecording(key, participant, group, file, found.segments, windows, found.minutes, result.quiz)
        )
        self.used[key] = UsedRecording(
            key,
            participant,
            file,
            result.source,
            labelled=bool(result.segments),
            beat_count=result.beat_count,
            edit_count=len(result.edits),
            reviewed=reviewed,
            warnings=result.warnings,
        )

    def exclude(self, participant: str, file: str, reason: str, by_hand: bool = False) -> None:
        self.exclusions.append(Exclusion(participant, file, reason, by_hand))

    def summarise(
        self,
        settings: Settings,
        protocol: Sequence[str],
        baseline: str | None,
        choices: Mapping[str, Any],
        progress: Progress | None = None,
    ) -> StudyResult:
        """`protocol` orders the labels. `choices` may hold pairs, metrics, pool and pool_numbered."""
        places = {label_key(label): place for place, label in enumerate(protocol)}

        def locate(label: str) -> int:
            return places.get(label_key(label), len(places))

        # Resamples and folds follow the order of participants, which must not depend on that of uploads.
        recordings = sorted(
            self.recordings,
            key=lambda one: (natural_key(one.participant), min(map(locate, one.segments.label)), one.file),
        )
        present = (label for one in recordings if self.used[one.key].labelled for label in one.segments.label)
        options = StudyOptions(
            baseline=baseline,
            labels=settings.compare or tuple(sorted(dict.fromkeys(present), key=locate)),
            pairs=tuple((a, b) for a, b in choices.get("pairs", ())),
            metrics=tuple(choices.get("metrics", ())),
            pool=dict(choices.get("pool", {})),
            pool_numbered=choices.get("pool_numbered", False),
            seed=settings.seed,
            buffer_s=settings.buffer_s,
            summary=settings.summary,
            window_s=settings.window_s,
            fast_window_s=settings.fast_window_s,
            lf_low_hz=settings.lf_low_hz,
        )
        exclusions = sorted(self.exclusions, key=lambda one: (natural_key(one.participant), one.file))
        result = analyse_study(recordings, exclusions, options, progress)
        used = tuple(self.used[one.key] for one in recordings)
        return replace(
            result,
            warnings=(*result.warnings, *_list_warnings(used)),
            settings=settings_as_dict(settings),
            versions=software_versions(),
            recordings=used,
        )


def natural_key(code: str) -> tuple[str, str]:
    """Sorts P2 before P10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), code.casefold()), code


def _list_warnings(used: Sequence[UsedRecording]) -> Iterator[str]:
    unlabelled = [one.file for one in used if not one.labelled]
    if 0 < len(unlabelled) < len(used):
        yield f"Recordings without labels are in no comparison: {', '.join(unlabelled)}."
    copies: dict[tuple[str, str | None], list[UsedRecording]] = {}
    for one in used:
        copies.setdefault((one.input.sha256, one.input.channel), []).append(one)
    for same in copies.values():
        if len(same) > 1:
            names = ", ".join(f"{one.file} of {one.participant}" for one in same)
            yield f"These recordings have the same content, and each is counted: {names}."
