"""The methods and their supplement, written from what was run. What software cannot know is a blank."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from analysis.core.settings import Settings
from analysis.core.spans import LABEL
from analysis.core.tables import group_by
from analysis.metrics.catalogue import EVENT_CHANGE, FAMILIES, METRICS
from analysis.metrics.cautions import MOST_DOUBTED_PCT, NON_SINUS
from analysis.metrics.definitions import Trait
from analysis.pipeline.result import UNLABELLED
from analysis.quiz.motivation import CLASSES
from analysis.settings.presets import find_band_source
from analysis.study.display import CONDITION
from analysis.study.inputs import UsedRecording
from analysis.study.observations.exclusions import MOST_CORRECTED_PCT, OVERCORRECTED
from analysis.study.observations.segments import SegmentRow
from analysis.study.papers import classification, quiz
from analysis.study.papers.classification.rows import PLANES, Classification
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words
from frontend.paper import limits
from frontend.paper.blocks import (
    Paragraph,
    Phrase,
    as_text,
    close_up,
    count,
    make_paragraphs,
)
from frontend.paper.event_methods import ask_about_events, describe_events
from frontend.paper.naming import Naming
from frontend.paper.scope import has_events_alone, is_of_responses_alone, list_described
from frontend.paper.statistical_methods import (
    describe_design,
    describe_models,
    describe_other_tests,
    say_focus,
)

_DETECTORS = {
    "mf-ht": "a matched filter and the Hilbert transform (after Chanwimalueang et al., 2016)",
    "pan-tompkins": "the algorithm of Pan and Tompkins (1985)",
    "amplitude-slope": "amplitude and slope thresholds (after Malinovic, 2019)",
}
_CORRECTIONS = {
    "auto": "Ectopic, missed and extra beats were identified by {clues}; their intervals were interpolated"
    "{differences}.",
    "adaptive": "Ectopic, missed and extra beats were corrected with adaptive thresholds (after Lipponen & "
    "Tarvainen, 2019).",
    "percent-20": "Intervals more than 20 % off the median of the five before them were interpolated (after "
    "Taelman et al., 2011).",
    "none": "No automatic beat correction was applied.",
}
_DETRENDING = {
    "smoothness-priors": "smoothness priors (λ = {detrend_lambda:g}; Tarvainen et al., 2002)",
    "emd": "empirical mode decomposition (sifting limit {emd_sd:g}; Chanwimalueang et al., 2016)",
}


@dataclass(frozen=True)
class Reported:
    """What a paper's text, tables and figures show."""

    metrics: Sequence[str]
    classifications: Sequence[Classification]
    has_source_analyses: bool


def write_methods(result: StudyResult, simulated: bool = False) -> list[Paragraph]:
    if not result.provenance.recordings:
        return [[Phrase("No recording could be used.")]]
    if (version := result.provenance.versions["hrvweb"]) == "0.1.0":
        # It did not record what its stages did.
        return [
            [Phrase(f"These results are from hrvweb {version}. Work them out again for their methods.", True)]
        ]
    reported = list_described(result)
    has_segments = not is_of_responses_alone(reported)
    return make_paragraphs(
        _describe_people(result, simulated, has_segments),
        chain(_describe_beats(result, has_segments), _describe_withheld(result) if has_segments else ()),
        chain(describe_events(result), ask_about_events()) if EVENT_CHANGE.name in reported else (),
        chain(
            _describe_detrending(result) if has_segments else (),
            _describe_metrics(result, reported),
            limits.describe_stretches(result, reported),
        ),
        chain(describe_models(result), [f"We used hrvweb {result.provenance.versions['hrvweb']}."]),
    )


def write_supplement(result: StudyResult, reported: Reported | None = None) -> list[Paragraph]:
    """What the methods leave out: of that which the paper has `reported`, or else of all that was run."""
    if not result.provenance.recordings or result.provenance.versions["hrvweb"] == "0.1.0":
        return []
    said = as_text(write_methods(result))
    metrics = [name for name in result.design.metrics if reported is None or name in reported.metrics]
    of_segments = [name for name in metrics if name != EVENT_CHANGE.name]
    others = [
        name for name in (reported.metrics if reported else metrics) if name not in list_described(result)
    ]
    trials = reported.classifications if reported else result.found_by(classification.PAPER).accuracies
    held_out = [row for row in trials if row.held_out_pct is not None]
    features = [name for row in held_out for name in re.split("[+/]", row.features)]
    has_segments = not is_of_responses_alone([*(reported.metrics if reported else metrics), *features])
    about = chain(
        chain(_describe_withheld(result), _describe_detrending(result)) if has_segments else (),
        _describe_metrics(result, [*others, *features]),
        limits.describe_stretches(result, others),
    )
    if reported is None:
        further = [*describe_other_tests(result), *_describe_quiz(result)]
    else:
        further = [say_focus(Naming.of(result))] if reported.has_source_analyses else []
    versions = ", ".join(f"{name} {version}" for name, version in result.provenance.versions.items())
    return make_paragraphs(
        _describe_quality(result) if has_segments else (),
        (text for text in about if close_up(text) not in said),
        describe_events(result) if EVENT_CHANGE.name in others else (),
        limits.describe_gaps(result, of_segments),
        chain(
            further,
            limits.describe_test_limits(result, of_segments),
            _describe_classification(result, held_out),
            [f"Software: {versions}."],
        ),
    )


def _describe_people(result: StudyResult, simulated: bool, has_segments: bool) -> Iterator[str | Phrase]:
    if simulated:
        yield "These data are simulated: no real person was recorded."
    is_after = any(not exclusion.label for exclusion in result.observations.exclusions)
    yield (
        f"{'After the exclusions below, we' if is_after else 'We'} processed "
        f"{count(len(result.provenance.recordings), 'recording')} from "
        f"{count(len(result.design.participants), 'participant')}."
    )
    if has_segments:
        yield from limits.describe_lengths(result)
    yield from describe_design(result)
    naming = Naming.of(result)
    by_pool = group_by(result.observations.segments, lambda row: row.compared_as)
    for pool in result.design.labels:
        members = dict.fromkeys(naming.category(CONDITION, row.label) for row in by_pool.get(pool, []))
        if len(members) > 1:
            yield f"We pooled {join_words(members)} as {naming.level(LABEL, pool)}."
    if not has_events_alone(result):
        yield Phrase("What each condition and score was.", blank=True)
    rest = (
        "order of conditions and breathing instructions"
        if has_segments
        else "order of events and instructions"
    )
    yield Phrase(f"Posture, time of day, {rest}.", blank=True)


def _describe_beats(result: StudyResult, has_segments: bool) -> Iterator[str | Phrase]:
    settings, used = result.provenance.settings, result.provenance.recordings
    ecgs = [one for one in used if one.input.kind == "ecg"]
    yield Phrase(f"Device and {'electrode' if ecgs else 'sensor'} placement.", blank=True)
    if ecgs:
        yield (
            f"In {count(len(ecgs), 'ECG')} sampled at {_name_rates(ecgs)} Hz, beats were detected by "
            f"{_DETECTORS[settings['detector']]}."
        )
    if notched := [one.notches_hz for one in ecgs if one.notches_hz]:
        lines = join_words(map(str, sorted(set(chain(*notched)))))
        yield (
            f"Mains hum, which sampling had folded to {lines} Hz, was notched out of "
            f"{count(len(notched), 'ECG')}."
        )
    if pulses := [one for one in used if one.input.kind == "ppg"]:
        is_smoothed = result.provenance.versions["hrvweb"] != "0.2.0"
        smoothing = " after Gaussian smoothing (SD 40 ms)" if is_smoothed else ""
        yield (
            f"In {count(len(pulses), 'photoplethysmogram')} sampled at {_name_rates(pulses)} Hz and "
            "filtered to 0.5–8 Hz, "
            f"pulses were timed at half their upstroke{smoothing}."
        )
    if pulses and has_segments:
        yield (
            "Their variability is pulse rate variability, and was withheld "
            f"where over {MOST_DOUBTED_PCT:g} % of the intervals adjoined a pulse of unstable shape."
        )
    if lists := sum(not one.input.fs for one in used):
        yield f"For {count(lists, 'recording')}, the beats were read from the file."
        yield Phrase("How those beats were detected.", blank=True)
    if reviewed := sum(one.reviewed for one in used):
        yield f"Beats were reviewed by eye in {count(reviewed, 'recording')}."
    else:
        yield Phrase("Whether the beats were checked by eye.", blank=True)
    if edits := [one.edit_count for one in used if one.edit_count]:
        yield f"We made {count(sum(edits), 'manual edit')} in {count(len(edits), 'recording')}."
    clues = "their timing" + (
        " and waveform" if len(ecgs) == len(used) else " and, in an ECG, their waveform" * bool(ecgs)
    )
    differences = ", and left out of successive differences" if has_segments else ""
    yield _CORRECTIONS[settings["correction"]].format(clues=clues, differences=differences)
    if settings["correction"] != "none":
        yield from _describe_corrected(result)


def _describe_withheld(result: StudyResult) -> Iterator[str]:
    """What a segment needs to have values."""
    settings = result.provenance.settings
    if settings["correction"] != "none" and (n := _count_overcorrected(result.compared_segments)):
        yield (
            f"Variability was withheld in {count(n, 'segment')} with over {MOST_CORRECTED_PCT:g} % corrected "
            "and no ECG."
        )
    yield f"Values required {settings['min_coverage_pct']:g} % usable signal."
    odd = Counter(
        withheld
        for row in result.observations.segments
        for withheld in {n.withheld for n in row.notes if n.cause.code == NON_SINUS.code}
    )
    for withheld, n in odd.items():
        yield (
            f"Variability was {'withheld' if withheld else 'kept'} in {count(n, 'segment')} with an "
            "irregular or paced rhythm."
        )


def _describe_corrected(result: StudyResult) -> Iterator[str]:
    shares = [row.corrected_pct for row in result.quality if row.corrected_pct is not None]
    if shares:
        spread = " to ".join(dict.fromkeys(f"{share:.1f}" for share in (min(shares), max(shares))))
        worst = max(row.worst_corrected_pct or 0 for row in result.quality)
        is_whole = result.design.labels == (UNLABELLED,)
        each, one = ("recording", "recording") if is_whole else ("condition", "segment")
        yield (
            f"On average, {spread} % of a {each}’s intervals were corrected, and {worst:.1f} % in the "
            f"worst {one}."
        )


def _count_overcorrected(segments: Sequence[SegmentRow]) -> int:
    return sum(any(note.cause.code == OVERCORRECTED.code for note in row.notes) for row in segments)


def _name_rates(used: Sequence[UsedRecording]) -> str:
    rates = sorted({round(one.input.fs or 0, 1) for one in used})
    return join_words(f"{fs:g}" for fs in rates) if len(rates) < 4 else f"{rates[0]:g} to {rates[-1]:g}"


def _describe_detrending(result: StudyResult) -> Iterator[str]:
    if not (done := sum(one.detrended for one in result.provenance.recordings)):
        yield "Intervals were not detrended."
        return
    where = f" in {count(done, 'recording')}" * (done < len(result.provenance.recordings))
    how = _DETRENDING[result.provenance.settings["detrend"]].format(**result.provenance.settings)
    yield f"Except for heart rate, intervals were detrended{where} by {how}."


def _describe_metrics(result: StudyResult, metrics: Sequence[str]) -> Iterator[str]:
    """Only those that have a value."""
    settings = Settings(**result.provenance.settings)
    valued = {
        name
        for row in result.observations.segments
        for name, value in row.values.items()
        if value is not None
    }
    own = [METRICS[METRICS[name].log_of or name] for name in metrics if name in valued]
    bands = ((Trait.LF, settings.lf_band), (Trait.HF, settings.hf_band))
    if used := [
        f"{band.name} was {low:g}–{high:g} Hz"
        for band, (low, high) in bands
        if any(band in one.traits for one in own)
    ]:
        yield f"{join_words(used)}."
    if any(Trait.HF in one.traits for one in own) and (source := find_band_source(settings.hf_band)):
        yield f"That HF band is {source}."
    for family in FAMILIES.values():
        if names := [one.name for one in own if one.family == family.name]:
            yield family.describe(settings, names)
    if any(FAMILIES[one.family].needs_ecg for one in own):
        sources = Counter(one.input.breathing_source for one in result.provenance.recordings)
        if n := sources["sensor"]:
            yield f"In {count(n, 'recording')}, breaths were detected in the signal of a respiration sensor."
        if n := sources["qrs-heights"]:
            yield (
                f"In {count(n, 'recording')}, breathing rate was estimated from the height of the QRS "
                "complexes."
            )
    if any(FAMILIES[one.family].window_s is None for one in own) and settings.summary != "whole":
        yield f"Unless stated otherwise, values were means over {_name_windows(result.provenance.settings)}."
    if settings.buffer_s and own:
        yield f"The first and last {settings.buffer_s:g} s of each segment were left out."


def _describe_quality(result: StudyResult) -> Iterator[str]:
    least = result.provenance.settings["min_coverage_pct"]
    most = result.provenance.settings["max_corrected_pct"]
    rows = result.used_segments
    sparse = sum((row.coverage_pct or 0) < least for row in rows)
    mended = [row for row in rows if (row.coverage_pct or 0) >= least and (row.corrected_pct or 0) > most]
    withheld = _count_overcorrected(mended)
    others = " of the others" if sparse else ""
    lost = " and gave no values" if sparse else ""
    flagged = f" and {'were' if mended[1:] else 'was'} flagged" if mended else ""
    if mended:
        flagged += f"; {withheld} of those gave no variability" if withheld else " but kept"
    yield (
        f"Of {count(len(rows), 'segment')}, {sparse or 'none'} had under {least:g} % usable signal{lost}, "
        f"and {len(mended) or 'none'}{others} had over {most:g} % corrected intervals{flagged}."
    )
    if unused := len(result.provenance.recordings) - len({row.key for row in rows}):
        yield f"{count(unused, 'recording')} had none of the conditions compared."


def _describe_classification(result: StudyResult, held_out: Sequence[Classification]) -> Iterator[str]:
    modes, settings = {row.mode for row in held_out}, result.provenance.settings
    if not modes:
        return
    yield (
        f"Conditions were classified from {_name_features(held_out)}, in {_name_points(result, settings)}, "
        "by a support vector machine with a cubic kernel (von Rosenberg et al., 2017)."
    )
    splits = [
        *["whole participants"] * bool(modes - {"individual"}),
        *["non-overlapping blocks of each participant’s time"] * ("individual" in modes),
    ]
    yield f"Accuracy was class-balanced, and scored on held-out data: {' or '.join(splits)}."


def _name_features(held_out: Sequence[Classification]) -> str:
    scored = {row.features for row in held_out}
    planes: dict[str, list[str]] = {}
    for plane in PLANES:
        titles = zip(plane.feature_sets, ("LF alone", "HF alone", "LF/HF", "the LF-HF pair"), strict=True)
        if own := [title for features, title in titles if features in scored]:
            planes.setdefault(join_words(own), []).append(plane.title.lower())
    return " and from ".join(f"{features} (as {join_words(kinds)})" for features, kinds in planes.items())


def _name_points(result: StudyResult, settings: Mapping[str, Any]) -> str:
    kinds = {track.windowed for track in result.found_by(classification.PAPER).tracks}
    if kinds == {False}:
        return "whole segments"
    if kinds == {True}:
        return _name_windows(settings)
    return f"whole segments or, wherever they fitted, in {_name_windows(settings)}"


def _name_windows(settings: Mapping[str, Any]) -> str:
    return f"windows of {settings['window_s']:g} s, one every {settings['step_s']:g} s"


def _describe_quiz(result: StudyResult) -> Iterator[str]:
    found = result.found_by(quiz.PAPER)
    if found is None:
        return
    classes = [session.motivation for session in found.sessions]
    counts = ", ".join(f"{title.lower()}: {classes.count(name)}" for name, title in CLASSES.items())
    yield (
        "Quiz sessions were classed by their duration, and by the score and time per question in each of two "
        f"trials, with the sample’s means as thresholds (Malinovic, 2019; {counts})."
    )
    if any(row.n for row in found.by_class[quiz.EVERYONE]):
        yield "A window of the fast indices counted towards the question on the screen at its centre."
