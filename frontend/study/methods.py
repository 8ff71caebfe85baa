"""The methods paragraph, written from what was run. What software cannot know is left as a blank."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from analysis.core.references import REFERENCES
from analysis.core.settings import Settings
from analysis.metrics.catalogue import FAMILIES, METRICS, uses_bands
from analysis.study.model import PLANES, StudyResult
from frontend.study import limits, wording
from frontend.study.quiz import describe_quiz
from frontend.study.view import pick
from frontend.study.wording import join_words


@dataclass(frozen=True)
class Phrase:
    """A `blank` asks the author for something."""

    text: str
    blank: bool = False


# Paragraphs of phrases, to be joined by spaces.
Methods = list[list[Phrase]]


def write_methods(result: StudyResult, simulated: bool = False) -> Methods:
    if not result.recordings:
        return [[Phrase("No recording could be used.")]]
    settings = result.settings
    paragraphs: tuple[Iterable[str | Phrase], ...] = (
        _describe_people(result, simulated),
        chain(_describe_beats(result), _describe_exclusions(result)),
        chain(_describe_metrics(result, settings), describe_quiz(result)),
        limits.describe_gaps(result),
        chain(_describe_tests(result), _describe_classification(result, settings), [_name_software(result)]),
    )
    written = ([part if isinstance(part, Phrase) else Phrase(part) for part in parts] for parts in paragraphs)
    return [phrases for phrases in written if phrases]


def as_text(methods: Methods) -> str:
    return "\n\n".join(" ".join(f"[{p.text}]" if p.blank else p.text for p in phrases) for phrases in methods)


def list_references(methods: Methods) -> list[str]:
    """Those that the methods cite."""
    text = as_text(methods)
    known = REFERENCES | {key: one for family in FAMILIES.values() for key, one in family.references.items()}
    return sorted((reference for citation, reference in known.items() if citation in text), key=str.casefold)


def _describe_people(result: StudyResult, simulated: bool) -> Iterator[str | Phrase]:
    sizes = Counter(person.group or "no group" for person in result.participants)
    groups = f" ({', '.join(f'{name}: {n}' for name, n in sizes.items())})" if result.groups else ""
    if simulated:
        yield "These data are simulated: no real person was recorded."
    yield (
        f"We analysed {_count(len(result.recordings), 'recording')} from "
        f"{_count(len(result.participants), 'participant')}{groups}."
    )
    yield Phrase("Age, sex, health and medication; rules on caffeine, food and exercise.", blank=True)
    if result.labels:
        yield f"The conditions were {join_words(f'“{label}”' for label in result.labels)}."
    compared = {row.key for row in result.segments if row.compared_as in result.labels}
    if len(compared) < len(result.recordings):
        yield f"They occurred in {len(compared)} of the recordings."
    if result.baseline:
        yield f"The baseline was “{result.baseline}”."
    for pool in result.labels:
        members = dict.fromkeys(f"“{row.label}”" for row in pick(result.segments, compared_as=pool))
        if len(members) > 1:
            yield f"{join_words(members)} were pooled as “{pool}”."
    yield from limits.describe_lengths(result)
    yield Phrase("Posture, time of day, order of conditions, and any instruction on breathing.", blank=True)


def _describe_beats(result: StudyResult) -> Iterator[str | Phrase]:
    settings, used = result.settings, result.recordings
    rates = [one.input.fs for one in used if one.input.fs]
    yield Phrase("Recording device and electrode placement.", blank=True)
    if rates:
        sampled = join_words(f"{fs:g}" for fs in sorted(set(rates)))
        yield (
            f"In {_count(len(rates), 'ECG')} sampled at {sampled} Hz, "
            f"heartbeats were detected by {wording.DETECTORS[settings['detector']].format(**settings)}."
        )
    if lists := len(used) - len(rates):
        yield f"For {_count(lists, 'recording')}, the beat times or intervals were read from the file."
        yield Phrase("How those beats were detected.", blank=True)
    if reviewed := sum(one.reviewed for one in used):
        yield f"Beats were reviewed by eye in {_count(reviewed, 'recording')}."
    else:
        yield Phrase("Whether the beats were checked by eye: no recording is marked as reviewed.", blank=True)
    if edits := [one.edit_count for one in used if one.edit_count]:
        yield f"We made {_count(sum(edits), 'manual edit')} in {_count(len(edits), 'recording')}."
    yield wording.CORRECTIONS[settings["correction"]]
    if settings["correction"] in ("auto", "percent-20") and settings["non_sinus"] == "withhold":
        yield "HRV was withheld where the rhythm looked irregular or paced."
    shares = [
        f"{row.corrected_pct:.1f} % in “{row.label}” (at most {row.worst_corrected_pct:.1f} % of a segment)"
        for row in result.quality
        if row.corrected_pct is not None
    ]
    if shares and settings["correction"] != "none":
        yield f"The share of intervals corrected was {join_words(shares)}."


def _describe_exclusions(result: StudyResult) -> Iterator[str]:
    least, most = result.settings["min_coverage_pct"], result.settings["max_corrected_pct"]
    by_reason: dict[str, list[str]] = {}
    for one in result.exclusions:
        by_reason.setdefault(limits.state_cause(one), []).append(f"{one.file} of {one.participant}")
    causes = "; ".join(f"{join_words(files)}, {cause}" for cause, files in by_reason.items())
    count = _count(len(result.exclusions), "further recording")
    yield f"We excluded {count}: {causes}." if causes else "No recording was excluded."
    if unlabelled := sum(not one.labelled for one in result.recordings):
        yield f"{_count(unlabelled, 'recording')} had no labels."
    rows = [row for row in result.segments if row.compared_as in result.labels]
    sparse = [row for row in rows if (row.coverage_pct or 0) < least]
    mended = sum((row.corrected_pct or 0) > most for row in rows if (row.coverage_pct or 0) >= least)
    yield (
        f"Windows and segments with under {least:g} % usable signal gave no values ({len(sparse)} of "
        f"{_count(len(rows), 'segment')}); those with over {most:g} % corrected intervals were flagged and "
        f"kept ({_count(mended, 'segment')})."
    )


def _describe_metrics(result: StudyResult, settings: Mapping[str, Any]) -> Iterator[str]:
    yield (
        f"Intervals were resampled at {settings['resample_hz']:g} Hz by "
        f"{wording.INTERPOLATIONS[settings['interpolation']]} interpolation and "
        f"{wording.DETRENDING[settings['detrend']].format(**settings)}."
    )
    if settings["outlier_rule"] == "all":
        yield "Outliers were replaced in every window of that series (Adjei et al., 2019)."
    families = {METRICS[row.metric].family for row in result.summaries if row.n}
    shares_window = any(FAMILIES[name].window_s is None for name in families)
    classified = (row.features for row in result.classification if row.held_out_pct is not None)
    families |= {METRICS[re.split("[+/]", features)[0]].family for features in classified}
    if any(map(uses_bands, families)):
        bands = "LF was {lf_low_hz:g}–{lf_high_hz:g} Hz and HF {hf_low_hz:g}–{hf_high_hz:g} Hz."
        yield bands.format(**settings)
    yield from (
        family.describe(Settings(**settings)) for name, family in FAMILIES.items() if name in families
    )
    whole = settings["summary"] == "whole"
    how = "computed once over each segment" if whole else f"averaged over {_name_windows(settings)}"
    if shares_window:
        yield f"Metrics without a window of their own were {how}."
    if settings["buffer_s"]:
        yield f"The first and last {settings['buffer_s']:g} s of each segment were left out."


def _describe_tests(result: StudyResult) -> Iterator[str]:
    made = {(row.scope, row.test) for row in result.tests if row.p is not None}
    if not any(scope in ("labels", "groups") for scope, _ in made):
        yield "The data supported no statistical test."
        return
    yield "Each participant gave one value per condition, the mean if it was repeated."
    if ("labels", "friedman") in made:
        yield "Conditions were compared by Friedman’s test, with Kendall’s W as the effect size."
    if ("labels", "signed-rank") in made:
        ranked = pick(result.tests, scope="labels", test="signed-rank")
        pairs = Counter(row.metric for row in ranked if row.p is not None).values()
        number = f"the {max(pairs)}" if min(pairs) == max(pairs) else f"up to {max(pairs)}"
        adjusted = f", Holm-adjusted over {number} pairs of each metric"
        yield (
            "Pairs of conditions were compared by two-sided Wilcoxon signed-rank tests"
            f"{adjusted * (max(pairs) > 1)}, with the rank-biserial correlation and its 95 % "
            f"bootstrap interval (seed {result.options.seed})."
        )
    elif ("labels", "rank-sum") in made:
        yield "Too few participants had two conditions for a paired test, so rank-sum tests were used."
    if ("groups", "rank-sum") in made:
        yield "Groups were compared on their change from baseline by Holm-adjusted rank-sum tests."
    tested = {row.metric for row in result.tests if row.p is not None and row.metric in METRICS}
    yield f"We tested {_count(len(tested), 'metric')}, without adjustment across metrics."
    yield from limits.describe_test_limits(result)


def _describe_classification(result: StudyResult, settings: Mapping[str, Any]) -> Iterator[str]:
    modes = {row.mode for row in result.classification if row.held_out_pct is not None}
    if not modes:
        return
    yield (
        f"Conditions were classified from {_name_features(result)}, in {_name_points(result, settings)}, "
        "by a support vector machine with a cubic kernel (von Rosenberg et al., 2017)."
    )
    splits = [
        *["whole participants"] * bool(modes - {"individual"}),
        *["non-overlapping blocks of each participant’s time"] * ("individual" in modes),
    ]
    yield f"Accuracy was class-balanced, and scored on held-out data: {' or '.join(splits)}."


def _name_features(result: StudyResult) -> str:
    """Only those that gave a held-out accuracy."""
    scored = {row.features for row in result.classification if row.held_out_pct is not None}
    planes: dict[str, list[str]] = {}
    for plane in PLANES:
        titles = zip(plane.feature_sets, ("LF alone", "HF alone", "LF/HF", "the LF-HF pair"), strict=True)
        if own := [title for features, title in titles if features in scored]:
            planes.setdefault(join_words(own), []).append(plane.title.lower())
    return " and from ".join(f"{features} (as {join_words(kinds)})" for features, kinds in planes.items())


def _name_points(result: StudyResult, settings: Mapping[str, Any]) -> str:
    kinds = {track.windowed for track in result.tracks}
    if kinds == {False}:
        return "whole segments"
    if kinds == {True}:
        return _name_windows(settings)
    return f"whole segments or, wherever they fitted, in {_name_windows(settings)}"


def _name_software(result: StudyResult) -> str:
    versions = dict(result.versions)
    own = versions.pop("hrvweb")
    return f"The analysis used hrvweb {own} ({', '.join(f'{n} {v}' for n, v in versions.items())})."


def _name_windows(settings: Mapping[str, Any]) -> str:
    return f"windows of {settings['window_s']:g} s, one every {settings['step_s']:g} s"


def _count(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * (n != 1)}"
