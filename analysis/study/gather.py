"""From analysed recordings to a study's result. Workers, Python and the command line all come this way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from analysis.core.errors import NoHeartbeats
from analysis.core.settings import Settings
from analysis.core.spans import label_key
from analysis.pipeline.analyse import measure_again, software_versions
from analysis.pipeline.result import Result
from analysis.settings.resolve import settings_as_dict
from analysis.sheets.profile import Profile
from analysis.study.analyse import Progress, analyse_study
from analysis.study.choices import Choices
from analysis.study.exclusions import apply_exclusions
from analysis.study.model import Exclusion, StudyOptions, StudyRecording, StudyResult, UsedRecording
from analysis.study.people import list_ignored
from analysis.study.robustness import list_variants
from analysis.text.sheet import list_some


@dataclass
class Gathering:
    """Takes the recordings one at a time, and keeps of each only what the statistics need."""

    settings: Settings
    choices: Choices = field(default_factory=Choices)
    recordings: list[StudyRecording] = field(default_factory=list)
    used: dict[str, UsedRecording] = field(default_factory=dict)
    exclusions: list[Exclusion] = field(default_factory=list)
    varied: dict[str, list[StudyRecording]] = field(default_factory=dict)

    @cached_property
    def variants(self) -> dict[str, Settings]:
        wanted = self.choices.primary or self.choices.metrics
        return list_variants(self.settings, wanted) if self.choices.robustness else {}

    def add(
        self,
        key: str,
        participant: str,
        group: str,
        file: str,
        result: Result,
        reviewed: bool = False,
        path: Path | None = None,
    ) -> None:
        """Another detector, among the variants, needs the recording's `path`."""

        def keep(own: Result) -> StudyRecording:
            found, names = own.measurements, (key, participant, group, file)
            return StudyRecording(
                *names,
                found.segments,
                found.windows,
                found.minutes,
                own.quiz,
                own.intervals,
                own.source.duration_s,
            )

        self.recordings.append(keep(result))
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
            notches_hz=result.found.notches_hz,
            detrended=result.measurements.detrended,
        )
        for name, settings in self.variants.items():
            detects = settings.detector != self.settings.detector and result.source.kind == "ecg"
            with suppress(NoHeartbeats):
                self.varied.setdefault(name, []).append(
                    keep(measure_again(result, settings, path if detects else None))
                )

    def exclude(
        self, participant: str, file: str, reason: str, by_hand: bool = False, label: str = ""
    ) -> None:
        self.exclusions.append(Exclusion(participant, file, reason, by_hand, label))

    def summarise(
        self,
        protocol: Sequence[str],
        baseline: str | None,
        profiles: Mapping[str, Profile] | None = None,
        progress: Progress | None = None,
    ) -> StudyResult:
        """`protocol` orders the labels. `profiles` go by the participants' codes."""
        places, choices = {label_key(label): place for place, label in enumerate(protocol)}, self.choices

        def locate(label: str) -> int:
            return places.get(label_key(label), len(places))

        def prepare(given: Sequence[StudyRecording], exclusions: list[Exclusion]) -> list[StudyRecording]:
            # Shuffles and folds follow the order of participants, which must not depend on that of uploads.
            kept = apply_exclusions(given, profiles or {}, exclusions)
            return sorted(
                kept,
                key=lambda one: (
                    natural_key(one.participant),
                    min(map(locate, one.segments.label)),
                    one.file,
                ),
            )

        recordings = prepare(self.recordings, exclusions := list(self.exclusions))
        used = tuple(self.used[one.key] for one in recordings)
        present = (label for one in recordings if self.used[one.key].labelled for label in one.segments.label)
        options = StudyOptions(
            baseline=baseline,
            labels=self.settings.compare or tuple(sorted(dict.fromkeys(present), key=locate)),
            pairs=choices.pairs,
            pool=choices.pool,
            pool_numbered=choices.pool_numbered,
            seed=self.settings.seed,
            ignored_scores=tuple(list_ignored(choices, (profiles or {}).values())),
            **{name: getattr(choices, name) for name in ("metrics", "primary", "covariates")},
        )
        variants = {
            name: (settings, prepare(self.varied.get(name, []), []))
            for name, settings in self.variants.items()
            if settings.detector == self.settings.detector or any(one.input.kind == "ecg" for one in used)
        }
        exclusions.sort(key=lambda one: (natural_key(one.participant), one.file))
        result = analyse_study(recordings, exclusions, options, progress, self.settings, profiles, variants)
        return replace(
            result,
            warnings=(*result.warnings, *_list_warnings(used)),
            settings=settings_as_dict(self.settings),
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
    pulses = [one.file for one in used if one.input.kind == "ppg"]
    if len(pulses) == len(used) > 0:
        yield (
            "Every recording is a pulse wave, so these results are pulse rate variability. Call them so in "
            "your paper."
        )
    elif pulses:
        yield (
            "This study mixes heart rate variability with pulse rate variability, from "
            f"{list_some(pulses)}. The two "
            "differ, most of all under stress and in movement, so an effect may be one of the sensor."
        )
    if {"sensor", "qrs-heights"} <= {one.input.breathing_source for one in used}:
        yield (
            "Breathing rates come from a sensor in some recordings, and are estimates from the ECG in others."
        )
    copies: dict[tuple[str, str | None], list[UsedRecording]] = {}
    for one in used:
        copies.setdefault((one.input.sha256, one.input.channel), []).append(one)
    for same in copies.values():
        if len(same) > 1:
            names = ", ".join(f"{one.file} of {one.participant}" for one in same)
            yield f"These recordings have the same content, and each is counted: {names}."
