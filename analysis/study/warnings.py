"""What a study's author should know before they publish, read off its table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.notes import Cause, notes_on
from analysis.core.settings import Settings
from analysis.core.spans import EVENT, LABEL, natural_key
from analysis.labels.sources import ZONE_NOT_FOLLOWED
from analysis.labels.times_of_day import ZONE_ASSUMED, ZONE_DOUBTED
from analysis.metrics.advice import FAST_BREATHING_CURE
from analysis.metrics.catalogue import BREATHING, EVENT_CHANGE, METRICS, describe_outcome
from analysis.metrics.cautions import BREATHING_ABOVE_HF
from analysis.metrics.definitions import FOR_LF, Trait
from analysis.metrics.fast_rhythms import POWER_ABOVE_HF
from analysis.statistics.linear import BETWEEN
from analysis.study.choices import ABSOLUTE, PERCENT
from analysis.study.coverage import SOUND_PCT, find_shortfall, list_thin
from analysis.study.design import Design
from analysis.study.findings.baseline_gaps import find_closing_gap
from analysis.study.findings.contrasts import PAIRED, Contrast, estimate_all
from analysis.study.findings.models import prepare_data
from analysis.study.findings.record import Findings
from analysis.study.inputs import UsedRecording
from analysis.study.layout import MOST_LEVELS_FOR_ALL_PAIRS, Layout, choose_pairs
from analysis.study.observations.arranging import arrange
from analysis.study.observations.cutting import NO_PLACE
from analysis.study.observations.frame import NO_ATTRIBUTE, NO_COVARIATE, NO_GROUP
from analysis.study.observations.outcome import Outcome
from analysis.study.observations.segments import follows_window_setting
from analysis.study.observations.stretches import TOO_SHORT_FOR_STRETCH
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words, list_some

# A stretch under this share of its segment may say little about the rest.
_LEAST_SHARE_TESTED = 0.25
_LEAST_BREATHS_PER_MIN = 1
# A flag on this share of a condition's segments is told, here and in the paper's supplement.
WIDE_SHARE = 0.25
_LEAST_LF_S = FOR_LF[0]


def list_warnings(result: StudyResult, measured: Mapping[str, Outcome]) -> Iterator[str]:
    """The outcomes are as `measured`, with their baselines."""
    yield from _warn_of_coverage(result)
    yield from _warn_of_labels(result)
    yield from _warn_of_layouts(result)
    yield from _warn_of_models(result)
    for findings in result.primary:
        yield from _warn_of_unequal_baselines(result, findings, measured)
    yield from _warn_of_breathing(result, measured.get(BREATHING))
    yield from _warn_of_fast_breathing(result)
    yield from _warn_of_stretches(result)
    yield from _warn_of_windows(result)
    yield from _warn_of_recordings(result.provenance.recordings)


def _warn_of_coverage(result: StudyResult) -> Iterator[str]:
    if thin := list_thin(result):
        yield (
            f"The values of {len(thin)} segments rest on under {SOUND_PCT} % of their length, and on as "
            f"little as {min(thin):.0f} %. The usable stretches are often the calmer ones, and variability "
            "from so little is not to be relied on. Report the coverage."
        )
    shortfall = find_shortfall(result)
    if shortfall is None:
        return
    least_pct = result.provenance.settings["min_coverage_pct"]
    text = (
        f"{shortfall.lost} of {shortfall.total} segments are withheld, because under {least_pct:g} % of "
        "each has usable beats."
    )
    if shortfall.offer_pct is None:
        yield f"{text} A lower “Least coverage” would not help. Look at the recordings."
        return
    is_pulse = {recording.input.kind for recording in result.provenance.recordings} == {"ppg"}
    offer = f"a “Least coverage” of {shortfall.offer_pct} % (min_coverage_pct={shortfall.offer_pct})"
    yield (
        f"{text} With {offer}, {shortfall.kept_with_offer} would have a {'pulse' if is_pulse else 'heart'} "
        "rate. It would be that of their usable stretches, which are often the calmer ones. Do not rely on "
        "their variability."
    )


def _warn_of_labels(result: StudyResult) -> Iterator[str]:
    design, segments = result.design, result.observations.segments
    most_cells = max(len(result.layout_of(name).cells) for name in ("", *design.primary))
    if not segments:
        yield "No recording could be used, so there is nothing to compare."
    elif most_cells < 2 and not design.between_levels and not design.moderator:
        if design.layout.change:
            yield (
                "Only one condition is left besides the baseline, so its change has nothing to be compared "
                "with. To test that change, compare the values themselves."
            )
        elif design.primary == (EVENT_CHANGE.name,):
            lone = "the pool of events" if design.factors.pools_kinds else "the one event type"
            yield f"There is nothing to compare {lone} with, so its mean response has no test."
        else:
            yield "There are fewer than two conditions to compare. Label the recordings, or choose more."
    for laid in design.layout.cells:
        present = dict.fromkeys(row.participant for row in segments if row.cell in laid.sources)
        if laid.cause:
            if laid.cell[0] != design.baseline and laid.cause.values[1] in design.factors.splits:
                yield f"{laid.cause.text}, so it is in no model. This concerns: {list_some(present)}."
        elif laid.name in design.sparse_labels:
            yield (
                f"“{laid.name}” occurs only in {', '.join(present)}, so it is in no test. Correct its name, "
                "or pool it or leave it out under “Choose what to compare”."
            )
        elif absent := [code for code in design.codes if code not in present]:
            yield f"No “{laid.name}” segment for: {', '.join(absent)}. Paired tests of it leave them out."


def _warn_of_layouts(result: StudyResult) -> Iterator[str]:
    """Where the model is not the one that was asked for, or leaves a factor out."""
    by_text: dict[str, list[str]] = {}
    for findings in result.primary:
        for text in _list_departures(result, findings):
            by_text.setdefault(text, []).append(findings.outcome.title)
    for text, titles in by_text.items():
        yield text if len(titles) == len(result.primary) else f"{text} This concerns: {', '.join(titles)}."


def describe_departures(design: Design, layout: Layout) -> Iterator[str]:
    """The factors that were asked for and that the model cannot have, and those that it goes without."""

    def name(factors: Iterable[str]) -> str:
        return join_words(map(design.name_factor, factors))

    if layout.uncrossed:
        crossed = " × ".join(map(design.name_factor, layout.grid))
        modelled = "the conditions" if list(layout.grid) == [LABEL] else crossed
        modelled = "the combinations that occur" if layout.combined else f"{modelled} alone"
        text = (
            f"The factors {name(layout.uncrossed)} are not crossed: too few participants have all their "
            f"combinations. The model is of {modelled}."
        )
        if layout.combined:
            text += " A difference in it may be due to any of those factors."
        elif confounded := list_confounded(design, layout):
            text += f" A difference in it may be one of {name(confounded)}."
        if not layout.change and _has_baseline_per_session(layout):
            text += " To set each condition against the baseline of its own session, compare the change."
        yield text
    for factor in (name for name in design.factors.recorded if name in (*layout.grid, *layout.uncrossed)):
        lacking = [
            laid
            for laid in layout.cells
            if any(not design.factors.level_in(cell, factor) for cell in laid.sources)
        ]
        if lacking:
            fate = "are in no model" if lacking[0].cause else "may belong with others"
            names = list_some(f"“{laid.name}”" for laid in lacking)
            yield f"Values of {names} have no {factor}, and {fate}. Give them one."
    if layout.averaged:
        text = f"Each participant’s values are averaged over {name(layout.averaged)}, which the model lacks."
        cure = " To keep them apart, choose it as a factor within people, or keep only one level of it."
        yield text if layout.uncrossed else text + cure
    elif unused := [
        one for one in design.factors.list_given(layout.sources) if one not in (*design.factors.within, EVENT)
    ]:
        yield f"The model does not use {name(unused)}."


def _has_baseline_per_session(layout: Layout) -> bool:
    """Whether the model averages people's baselines, or has a level for each."""
    if layout.is_factorial:
        return False
    own = [laid for laid in layout.cells if laid.cell[0] == layout.baseline]
    return len(own) > 1 or bool(layout.averaged and any(len(laid.sources) > 1 for laid in own))


def list_confounded(design: Design, layout: Layout) -> list[str]:
    """The recorded factors that the model lacks, and of which its cells have a different level each."""
    confounded = []
    for factor in design.factors.recorded:
        levels = {design.factors.level_in(laid.cell, factor) for laid in layout.by_place.values()}
        if factor not in layout.grid and len(levels) > 1 and all(levels):
            confounded.append(factor)
    return confounded


def _list_departures(result: StudyResult, findings: Findings) -> Iterator[str]:
    layout = result.layout_of(findings.metric)
    yield from describe_departures(result.design, layout)
    for factor, levels in layout.grid.items():
        has_usual_pairs = layout.pairs[factor] == choose_pairs(levels, layout.baseline_levels.get(factor))
        if len(levels) > MOST_LEVELS_FOR_ALL_PAIRS and has_usual_pairs:
            cure = " Choose pairs for others." if factor == LABEL else ""
            noun = "conditions" if factor == LABEL else f"levels of {factor}"
            first = layout.pairs[factor][0][0]
            yield f"With {len(levels)} {noun}, each is tested against “{first}” only.{cure}"
    if ignored := [pair for pair in result.design.chosen_pairs if pair not in layout.pairs.get(LABEL, ())]:
        pairs = list_some(f"{a} → {b}" for a, b in ignored)
        yield f"These pairs are not two levels of the model, so only their rank tests are made: {pairs}."
    for laid, tested in zip(layout.cells, findings.tested, strict=True):
        if layout.change and 0 < len(laid.borrowers) < tested.n:
            yield (
                f"For “{laid.name}”, the baseline of {list_some(laid.borrowers)} is from another session, "
                "and that of the others from the same."
            )
    if result.provenance.choices.change and not layout.change and layout.cells:
        yield "The baseline has no values, so the values themselves are tested, and not their change."
    if result.provenance.choices.change == PERCENT and layout.change == ABSOLUTE:
        yield "A response may be of either sign and has no percentage, so its absolute change is tested."
    if layout.change == PERCENT and describe_outcome(findings.metric).unit.startswith("ln "):
        yield (
            "A logarithm’s change in percent depends on its unit. Test its absolute change, or the change in "
            "percent of the metric itself."
        )


def _warn_of_models(result: StudyResult) -> Iterator[str]:
    """Only of what the user can mend. The paper accounts for everyone."""
    if ungrouped := _list_omitted(result, NO_GROUP.code):
        yield f"The models leave out those without a group: {_name_people(ungrouped)}. Give each of them one."
    by_cause: dict[Cause, list[tuple[str, str]]] = {}
    for findings in result.primary:
        for omission in result.observations.outcomes[findings.metric].omissions:
            if omission.cause.code in (NO_COVARIATE.code, NO_ATTRIBUTE.code):
                by_cause.setdefault(omission.cause, []).extend((code, "") for code in omission.participants)
    for cause, places in by_cause.items():
        subject = "The mixed model leaves" if cause.code == NO_COVARIATE.code else "The models leave"
        yield f"{subject} out the values that lack “{cause.values[0]}”, of {_name_people(places)}."
    outcomes: dict[tuple[str, str], list[str]] = {}
    for findings in result.primary:
        for limit in _list_limits(findings, result.design):
            outcomes.setdefault(limit, []).append(findings.outcome.title)
    for (consequence, reason), titles in outcomes.items():
        yield f"{consequence}, because {reason}. This concerns: {', '.join(titles)}."


def _list_limits(findings: Findings, design: Design) -> Iterator[tuple[str, str]]:
    """What the leading model goes without, and why."""
    frame = findings.frame
    if not findings.tested_terms:
        if frame.covariates and any(term.p is not None for term in findings.terms if not term.leads):
            yield "The covariates leave no model to fit", findings.factor_terms[0].reason
        return
    for factor, causes in frame.levels_out.items():
        for level, cause in causes.items():
            if factor not in frame.within:
                yield "A group stays out of the model", cause.text
            elif len(frame.within) > 1 or (factor == EVENT and design.factors.kinds):
                yield f"The {design.name_factor(factor)} “{level}” stays out of the model", cause.text
            elif level not in design.sparse_labels:
                yield "A condition stays out of the model", cause.text
    for factor, cause in frame.why_ungrouped.items():
        which = "" if factor == BETWEEN else f" of {factor}"
        yield f"The groups{which} are not compared", cause.text


def _warn_of_unequal_baselines(
    result: StudyResult, findings: Findings, measured: Mapping[str, Outcome]
) -> Iterator[str]:
    rows = [row for row in findings.leading_contrasts if row.is_finding and row.between_groups]
    if not rows:
        return
    design, layout = result.design, result.layout_of(findings.metric)
    is_tested = np.isin(design.codes, result.account_for(findings.metric).tested)
    for row in rows:
        gap = find_closing_gap(row, measured[findings.metric], layout, design, is_tested)
        if gap is None:
            continue
        about = describe_outcome(findings.metric)
        means = (
            f"{mean:.{about.decimals}f} in “{design.name_group(level, row.factor)}”"
            for mean, level in ((gap.mean_a, row.a), (gap.mean_b, row.b))
        )
        held = (hold for hold in row.holds if hold.factor in design.between)
        among = "".join(f", among “{design.name_group(hold.level, hold.factor)}”" for hold in held)
        yield (
            f"The groups already differ significantly in {about.title} at baseline{among}: "
            f"{join_words(means)}. "
            "Part of the difference between their changes may be regression to the mean. Report it."
        )


def _warn_of_breathing(result: StudyResult, breathing: Outcome | None) -> Iterator[str]:
    """Slower breathing raises HF and RMSSD by itself."""
    design = result.design
    if breathing is None or BREATHING in result.provenance.covariates:
        return
    layout = replace(design.layout, change="")
    data = prepare_data(breathing, arrange(breathing, layout), layout, design, {})
    rows = [
        Contrast(metric=BREATHING, model=PAIRED, factor=factor, a=a, b=b)
        for factor, pairs in layout.pairs.items()
        for a, b in pairs
    ]
    differing = []
    for row in estimate_all(rows, data):
        if row.is_significant and row.estimate is not None and abs(row.estimate) >= _LEAST_BREATHS_PER_MIN:
            pace = "faster" if row.estimate > 0 else "slower"
            difference = f"{abs(row.estimate):.1f} a minute {pace} in “{row.b}” than in “{row.a}”"
            differing.append(f"{difference} (n = {row.n})")
    if differing:
        yield (
            f"Breathing differs between conditions: it was {list_some(differing, 3)}. That alone can change "
            "HF and RMSSD. Report it, and consider the breathing rate as a covariate."
        )


def _warn_of_fast_breathing(result: StudyResult) -> Iterator[str]:
    """Only if it bears on a quarter of a condition's segments."""
    of_hf = [name for name in result.design.metrics if Trait.HF in METRICS[name].traits]
    codes = (POWER_ABOVE_HF.code, BREATHING_ABOVE_HF.code)
    totals = Counter(row.compared_as for row in result.compared_segments)
    flagged = Counter(
        row.compared_as
        for row in result.compared_segments
        if any(note.cause.code in codes for name in of_hf for note in notes_on(row.notes, name, False))
    )
    places = [
        f"{n} of {totals[label]} segments of “{label}”"
        for label, n in flagged.items()
        if n >= WIDE_SHARE * totals[label]
    ]
    if places:
        yield (
            f"In {list_some(places)}, the breathing or most of the fast variation lies above the HF band, so "
            f"HF misses it. {FAST_BREATHING_CURE}"
        )


def _warn_of_stretches(result: StudyResult) -> Iterator[str]:
    for cause, fault in (
        (TOO_SHORT_FOR_STRETCH, "are far shorter than the others"),
        (NO_PLACE, "have no usable stretch as long as the others’"),
    ):
        if lost := [f"“{label}” of {code}" for code, label in _list_omitted(result, cause.code)]:
            yield f"These segments {fault}, so only their heart rate is tested: {list_some(lost)}."
    small = [
        (stretches.length_s, row.compared_as)
        for stretches in result.observations.stretches
        if set(stretches.metrics) & set(result.design.primary)
        for row, span_s in zip(result.observations.segments, stretches.spans_s, strict=True)
        if span_s and stretches.length_s < _LEAST_SHARE_TESTED * row.length_s
    ]
    if small:
        shortest_s = min(length_s for length_s, _ in small)
        labels = list_some(dict.fromkeys(f"“{label}”" for _, label in small))
        yield (
            f"Variability is tested on a stretch of {shortest_s:.0f} s, which is under a quarter of some "
            f"segments of {labels}. To compare all of each, set “Stretch that is tested” to “The whole "
            "segment” (stretch=whole)."
        )


def _warn_of_windows(result: StudyResult) -> Iterator[str]:
    settings = Settings(**result.provenance.settings)
    of_lf = [name for name in result.design.metrics if METRICS[name].least_s == _LEAST_LF_S]
    if settings.window_s < _LEAST_LF_S and any(follows_window_setting(name, settings) for name in of_lf):
        yield (
            f"LF power, LF amplitude and their ratios are withheld however long the segment: they need "
            f"{_LEAST_LF_S:g} s, and the window length is {settings.window_s:g} s. A longer window gives "
            "them, in the segments that it fits."
        )


def _warn_of_recordings(used: Sequence[UsedRecording]) -> Iterator[str]:
    unlabelled = [recording.file for recording in used if not recording.labelled]
    if 0 < len(unlabelled) < len(used):
        yield f"Recordings without labels are in no comparison: {', '.join(unlabelled)}."
    for doubt in (ZONE_ASSUMED, ZONE_DOUBTED, ZONE_NOT_FOLLOWED):
        if people := [recording.participant for recording in used if doubt in recording.warnings]:
            yield f"{doubt} This concerns: {list_some(dict.fromkeys(people))}."
    pulses = [recording.file for recording in used if recording.input.kind == "ppg"]
    if len(pulses) == len(used) > 0:
        yield (
            "Every recording is a pulse wave, so these results are pulse rate variability. Call them so in "
            "your paper."
        )
    elif pulses:
        yield (
            f"This study mixes heart rate variability with pulse rate variability, from {list_some(pulses)}. "
            "The two differ, most of all under stress and in movement, so an effect may be one of the sensor."
        )
    if {"sensor", "qrs-heights"} <= {recording.input.breathing_source for recording in used}:
        yield (
            "Breathing rates come from a sensor in some recordings, and are estimates from the ECG in others."
        )
    by_content: dict[tuple[str, str | None], list[UsedRecording]] = {}
    for recording in used:
        by_content.setdefault((recording.input.sha256, recording.input.channel), []).append(recording)
    for copies in by_content.values():
        if len(copies) > 1:
            names = ", ".join(f"{copy.file} of {copy.participant}" for copy in copies)
            yield f"These recordings have the same content, and each is counted: {names}."


def _list_omitted(result: StudyResult, code: str) -> list[tuple[str, str]]:
    """Each participant and cell, by its name, that a primary outcome omits for a cause with this code."""
    found = []
    for metric in result.design.primary:
        outcome, layout = result.observations.outcomes[metric], result.layout_of(metric)
        names = {laid.cell: laid.name for laid in layout.cells if laid.name not in layout.sparse_labels}
        for omission in (*outcome.omissions, *outcome.lost_repeats):
            if omission.cause.code == code and omission.cell in names:
                found += [(participant, names[omission.cell]) for participant in omission.participants]
    return list(dict.fromkeys(found))


def _name_people(places: Sequence[tuple[str, str]]) -> str:
    return list_some(sorted({code for code, _ in places}, key=natural_key))
