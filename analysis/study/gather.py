"""From analysed recordings to a study's result. Workers, Python and the command line all come this way."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from analysis.core.errors import InputError, NoHeartbeats
from analysis.core.settings import Settings
from analysis.core.spans import SESSION, label_key, natural_key
from analysis.pipeline.analyse import measure_again
from analysis.pipeline.result import Result
from analysis.pipeline.review import count_used_edits
from analysis.sheets.profile import Profile
from analysis.study.analyse import analyse_study
from analysis.study.choices import Choices
from analysis.study.event_warnings import describe_withheld
from analysis.study.factors import order_columns
from analysis.study.findings.robustness import list_variants
from analysis.study.inputs import Exclusion, Reanalysis, Study, StudyRecording, UsedRecording, list_events
from analysis.study.observations.exclusions import exclude_by_hand
from analysis.study.result import Progress, StudyResult
from analysis.study.shared_events import DISPUTED, find_disputed, find_misplaced


@dataclass
class Gathering:
    """Takes the recordings one at a time, and keeps of each only what the statistics need."""

    settings: Settings
    choices: Choices = field(default_factory=Choices)
    recordings: list[StudyRecording] = field(default_factory=list)
    used: dict[str, UsedRecording] = field(default_factory=dict)
    exclusions: list[Exclusion] = field(default_factory=list)
    # By the names of the `variants`.
    reanalysed: dict[str, list[StudyRecording]] = field(default_factory=dict)
    # By the recordings' keys, as in `Events.claim`.
    claims: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def orders(self) -> dict[str, list[str]]:
        return order_columns(self.recordings)

    @cached_property
    def variants(self) -> dict[str, Settings]:
        return list_variants(self.settings, self.choices) if self.choices.robustness else {}

    def add(
        self,
        key: str,
        participant: str,
        group: str,
        file: str,
        result: Result,
        reviewed: bool = False,
        path: Path | None = None,
        session: str = "",
        levels: Mapping[str, str] | None = None,
    ) -> None:
        """Another detector, among the variants, needs the recording's `path`.

        `levels` are its cells in a manifest's further columns. Those of its label file come before them.
        """
        of_segments = [{**(levels or {}), **own} for own in result.segment_levels]
        is_ecg = result.source.kind == "ecg"

        def reduce(analysed: Result) -> StudyRecording:
            return StudyRecording(
                key,
                participant,
                group,
                file,
                segments=analysed.measurements.segments,
                windows=analysed.measurements.windows,
                minutes=analysed.measurements.minutes,
                quiz=analysed.quiz,
                intervals=analysed.intervals,
                duration_s=analysed.source.duration_s,
                is_ecg=is_ecg,
                session=session,
                levels=of_segments,
                events=list_events(analysed.responses),
            )

        self.recordings.append(reduce(result))
        self.claims[key] = result.events_claim
        # The study says these of the events that it compares, which may be only some.
        of_responses = result.responses.warnings if result.responses else ()
        self.used[key] = UsedRecording(
            key,
            participant,
            file,
            result.source,
            labelled=bool(result.segments),
            beat_count=result.beat_count,
            edit_count=count_used_edits(result),
            reviewed=reviewed,
            warnings=tuple(text for text in result.warnings if text not in of_responses),
            notches_hz=result.found.notches_hz,
            detrended=result.measurements.detrended,
            session=session,
        )
        for name, settings in self.variants.items():
            detects_anew = is_ecg and settings.detector != self.settings.detector
            with suppress(NoHeartbeats):
                again = measure_again(result, settings, path if detects_anew else None)
                self.reanalysed.setdefault(name, []).append(reduce(again))

    def _settle_shared_events(self) -> None:
        self._drop_events(find_misplaced(self.recordings, self.claims))
        disputed = find_disputed(self.recordings, self.claims)
        self._drop_events(disputed)
        for key in disputed:
            self.used[key] = replace(self.used[key], warnings=(DISPUTED, *self.used[key].warnings))

    def _drop_events(self, keys: set[str]) -> None:
        for recordings in (self.recordings, *self.reanalysed.values()):
            recordings[:] = [replace(one, events=[]) if one.key in keys else one for one in recordings]
        for key in keys:
            del self.claims[key]

    def summarise(
        self,
        protocol: Sequence[str],
        baseline: str | None,
        profiles: Mapping[str, Profile] | None = None,
        progress: Progress = lambda stage, share: None,
        earlier: StudyResult | None = None,
        conditions: Mapping[str, Mapping[str, str]] | None = None,
        sessions: Sequence[str] = (),
    ) -> StudyResult:
        """`protocol` orders the labels, and `sessions` theirs. `profiles` go by the participants' codes.

        `conditions` splits the labels into factors, as in `Study`.
        """
        self._settle_shared_events()
        profiles = profiles or {}
        places = {label_key(label): place for place, label in enumerate(protocol)}

        def locate(label: str) -> int:
            return places.get(label_key(label), len(places))

        # Shuffles and folds follow the order of participants, which must not depend on that of uploads.
        def order(recording: StudyRecording) -> tuple[object, ...]:
            first_label = min(map(locate, recording.segments.label))
            return natural_key(recording.participant), first_label, recording.file

        def collect_reanalysis(name: str, settings: Settings) -> Reanalysis:
            kept, _ = exclude_by_hand(self.reanalysed.get(name, []), profiles)
            return Reanalysis(settings, sorted(kept, key=order))

        recordings, by_hand = exclude_by_hand(self.recordings, profiles)
        recordings.sort(key=order)
        exclusions = [*self.exclusions, *by_hand]
        exclusions.sort(key=lambda exclusion: (natural_key(exclusion.participant), exclusion.file))
        labelled = [recording for recording in recordings if self.used[recording.key].labelled]
        labels = dict.fromkeys(label for recording in labelled for label in recording.segments.label)
        has_ecg = any(recording.is_ecg for recording in recordings)
        study = Study(
            recordings,
            self.choices,
            self.settings,
            labels=self.settings.compare or tuple(sorted(labels, key=locate)),
            baseline=baseline,
            profiles=profiles,
            exclusions=exclusions,
            used=[self.used[recording.key] for recording in recordings],
            reanalyses={
                name: collect_reanalysis(name, settings)
                for name, settings in self.variants.items()
                if has_ecg or settings.detector == self.settings.detector
            },
            conditions=conditions or {},
            orders=self.orders | ({SESSION: list(sessions)} if sessions else {}),
        )
        try:
            return analyse_study(study, progress, earlier)
        except InputError as error:
            # A choice may name a factor that only the withheld events would have had.
            if not any(recording.events for recording in recordings):
                error.args = (" ".join([str(error), *describe_withheld(study.used)]),)
            raise
