"""What a figure or table of a study is asked to show."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import TypeVar

from analysis.core.notes import notes_on
from analysis.core.spans import EVENT, LABEL
from analysis.metrics.catalogue import EVENT_CHANGE, METRICS
from analysis.metrics.definitions import Metric
from analysis.study.findings.descriptives import Descriptives
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.findings.slopes import Slope
from analysis.study.layout import Layout
from analysis.study.papers.classification.rows import PLANES, Mode, Plane
from analysis.study.result import StudyResult
from frontend.palette import ACCENT, assign_colours, colour_kinds
from frontend.paper.naming import Naming

Key = TypeVar("Key")
_NO_VALUES = "Every value is withheld or missing."
NO_RECORDINGS = "No recording could be used, so there is nothing to draw."


@dataclass(frozen=True)
class StudyView:
    """An empty `participant` means everyone, and empty `features` the plane's pair."""

    result: StudyResult
    colours: Mapping[str, str]
    simulated: bool = False
    metric: str = "hr_bpm"
    participant: str = ""
    # Without it, the amplitudes; or power, if they were not measured.
    plane: str = ""
    less_baseline: bool = False
    guide: bool = False
    time_axis: bool = False
    features: str = ""
    mode: Mode | None = None
    score: str = ""
    scope: str = ""
    # A place among the metric's robustness checks, which begin with the study's pairs; or among its slopes.
    pair: int | None = None

    @property
    def axes(self) -> Plane:
        has_amplitudes = any("lf_ia_ms" in row.values for row in self.result.observations.segments)
        name = self.plane or ("amplitude" if has_amplitudes else "power")
        return next(plane for plane in PLANES if plane.name == name)

    @property
    def chosen_score(self) -> tuple[str, str]:
        """A score that the study has, and a scope that suits it."""
        scores = self.result.observations.scores
        name = self.score if self.score in scores else next(iter(scores), "")
        varies = name in scores and len(scores[name].cells) > 1
        if self.scope and (varies or self.scope != "within"):
            return name, self.scope
        return name, "within" if varies else "level"

    @property
    def findings(self) -> Findings:
        return self.result.about(self.metric)

    @property
    def chosen_check(self) -> Robustness | None:
        """Unless one is named, that of the first finding, or else of the first reported contrast."""
        checks = self.findings.robustness
        if checks and self.pair is not None:
            return checks[min(self.pair, len(checks) - 1)]
        reported = [check for check in checks if check.contrast.reported]
        return min(reported, key=lambda check: not check.contrast.is_finding, default=None)

    @property
    def chosen_slope(self) -> Slope | None:
        """Unless one is named, the clearest finding among the most people, or else the first."""
        slopes = self.findings.reported_slopes
        if slopes and self.pair is not None:
            return slopes[min(self.pair, len(slopes) - 1)]
        findings = [slope for slope in slopes if slope.is_finding]
        return min(findings, key=lambda slope: (-slope.n, slope.p), default=next(iter(slopes), None))

    @cached_property
    def naming(self) -> Naming:
        return Naming.of(self.result).about(self.metric)

    @property
    def outcome_title(self) -> str:
        """Of what was tested, with its unit."""
        return self.naming.title(self.metric, self.findings.change, with_unit=True)

    def name_cell(self, row: Descriptives) -> str:
        return self.naming.cell(self.layout, row.label)

    @property
    def layout(self) -> Layout:
        return self.result.layout_of(self.metric)

    def colour(self, row: Descriptives) -> str:
        """That of its condition, or of its kind of event where kinds are compared."""
        if row.metric == EVENT_CHANGE.name and self.layout.combined:
            return assign_colours(self.layout.grid[LABEL], self.colours).get(row.label, ACCENT)
        if row.metric == EVENT_CHANGE.name and EVENT in self.layout.grid:
            return self.kind_colours.get(self.result.design.factors.level_in(row.cell, EVENT), ACCENT)
        return self.colours.get(row.cell[0], ACCENT)

    @cached_property
    def kind_colours(self) -> dict[str, str]:
        factors = self.result.design.factors
        return colour_kinds((*factors.recorded.get(EVENT, ()), *factors.dropped_kinds))

    @property
    def trial(self) -> tuple[str, Mode]:
        """The cell of the accuracy table that was picked, or else the one that goes with the scatter."""
        own: Mode = "baseline" if self.less_baseline else "individual" if self.participant else "pooled"
        return self.features or self.axes.pair, self.mode or own


def colour_labels(result: StudyResult, known: Mapping[str, str]) -> dict[str, str]:
    """The protocol's colours. A pool with a name of its own takes the colour of its first label."""
    pools = {
        row.compared_as: known[row.label]
        for row in reversed(result.observations.segments)
        if row.label in known
    }
    return assign_colours(result.design.all_labels, pools | dict(known))


def colour_groups(groups: Iterable[Key]) -> dict[Key, str]:
    """From the far end of the palette, so that a group is not taken for a condition."""
    return dict(zip(groups, cycle(("#332288", "#999933", "#882255", "#56b4e9", "#444444")), strict=False))


def hover_value(about: Metric) -> str:
    return f"%{{y:.{about.decimals}f}} {about.unit}"


def count_notes(result: StudyResult, metric: str, missing: bool) -> list[str]:
    """Why values of a metric are missing, or flagged, each cause with its count of segments."""
    places: dict[str, Counter[str]] = {}
    for text, label in _list_notes(result, metric, missing):
        places.setdefault(text, Counter())[label] += 1
    everywhere = Counter(row.compared_as for row in result.tested_segments) if places else Counter()
    return [f"{text}, in {_name_segments(counts, everywhere)}" for text, counts in places.items()]


def _name_segments(counts: Counter[str], everywhere: Counter[str]) -> str:
    """Both count segments by their condition."""
    if counts == everywhere and len(counts) > 1:
        return f"all {counts.total()} segments"
    return ", ".join(f"{count} “{label}” segment{'s' * (count > 1)}" for label, count in counts.items())


def summarise_flags(result: StudyResult, metric: str) -> list[str]:
    """Each reason for which the metric is flagged, with its count over all conditions."""
    counts = Counter(text for text, _ in _list_notes(result, metric, missing=False))
    total = sum(row.values.get(metric) is not None for row in result.tested_segments)
    return [f"Flagged in {count} of {total} segments: {text}." for text, count in counts.most_common()]


def _list_notes(result: StudyResult, metric: str, missing: bool) -> list[tuple[str, str]]:
    """The text of each, and its segment's condition."""
    if metric not in METRICS or metric == EVENT_CHANGE.name:
        return []
    return [
        (note.text, row.compared_as)
        for row in result.tested_segments
        if (row.values.get(metric) is None) == missing
        for note in notes_on(row.notes, metric, missing)
    ]


def explain_absence(result: StudyResult, *metrics: str, otherwise: str = _NO_VALUES) -> str:
    """Why a figure of these metrics has nothing to draw."""
    if not result.observations.segments:
        return NO_RECORDINGS
    if not result.design.labels:
        return "None of the conditions chosen for comparison occurs in a recording. Choose others."
    for metric in metrics:
        title = METRICS[metric].title
        if not any(metric in row.values for row in result.observations.segments):
            return f"{title} was not measured. Check the metric families in the settings."
        if all(row.values.get(metric) is None for row in result.compared_segments):
            return f"{title} is withheld: {'; '.join(count_notes(result, metric, True))}."
    return otherwise


def explain_metric(result: StudyResult, metric: str, otherwise: str = _NO_VALUES) -> str:
    """The same, for a figure that the choice of metrics narrows."""
    if metric not in METRICS:
        return otherwise
    unchosen = f"{METRICS[metric].title} is not among the metrics chosen for comparison."
    if metric == EVENT_CHANGE.name:
        if result.design.event_layout is None:
            return "There are no events in the conditions compared. Add events files, or pick markers."
        if result.observations.events is None:
            return unchosen
        return otherwise if result.observations.events.tally.n_kept else "Every event was left out."
    return explain_absence(
        result, metric, otherwise=otherwise if metric in result.design.metrics else unchosen
    )


def name_features(features: str) -> str:
    if features == "lf_nu/hf_nu":
        return "LF/HF, normalised"
    return " and ".join(METRICS[name].title for name in features.split("+"))
