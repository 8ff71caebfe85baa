"""The sentences of the methods on what the data did not allow: lengths, gaps, cautions and exclusions."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from analysis.core.notes import notes_on
from analysis.core.tables import pick
from analysis.metrics.catalogue import METRICS
from analysis.metrics.definitions import Trait
from analysis.study.findings.rank_tests import SHORT_FOR_LF
from analysis.study.observations.stretches import Stretches
from analysis.study.result import StudyResult
from analysis.text.sheet import join_words
from frontend.paper.blocks import count, name_metric, name_within_sentence

# A flag on this share of a label's segments bears on the study, and not on a few people.
_WIDE_SHARE = 0.25


def describe_lengths(result: StudyResult) -> Iterator[str]:
    parts = []
    for label in result.design.labels:
        lengths = [row.length_s for row in pick(result.observations.segments, compared_as=label)]
        least, most = round(min(lengths)), round(max(lengths))
        spread = f" (median; {least} to {most} s)" * (least < most)
        parts.append(f"{median(lengths):.0f} s in “{label}”{spread}")
    if parts:
        yield f"Segments lasted {join_words(parts)}."


def describe_gaps(result: StudyResult, named: Sequence[str]) -> Iterator[str]:
    """Every withheld value of a compared metric, then the flags that hold widely."""
    for missing, verb in ((True, "withheld"), (False, "flagged, and kept,")):
        grouped: dict[tuple[str, str], list[str]] = {}
        for (text, metric), counts in _count_notes(result, named, missing).items():
            if places := _name_places(counts, result, 0 if missing else _WIDE_SHARE):
                grouped.setdefault((text, places), []).append(metric)
        for (text, places), metrics in grouped.items():
            subject = "All metrics were" if "" in metrics else _make_subject(metrics)
            yield f"{subject} {verb} in {places}: {text}."


def describe_test_limits(result: StudyResult) -> Iterator[str]:
    if result.design.sparse_labels:
        labels = join_words(f"“{label}”" for label in result.design.sparse_labels)
        yield f"Too few participants had {labels} for any test."
    cautioned = (
        row.metric for row in result.rank_tests if SHORT_FOR_LF.code in (one.code for one in row.cautions)
    )
    if metrics := list(dict.fromkeys(cautioned)):
        yield (
            f"{_make_subject(metrics)} taken from windows or segments that hold few cycles of LF’s slow end."
        )


def describe_stretches(result: StudyResult, metrics: Sequence[str]) -> Iterator[str]:
    place = result.provenance.settings.get("stretch", "middle")
    if place == "whole":
        if any(Trait.RATE not in METRICS[name].traits for name in metrics if name in METRICS):
            yield "We compared whole segments, whatever their length, which itself affects variability."
        return
    by_length: dict[int, list[Stretches]] = {}
    for stretches in result.observations.stretches:
        if set(stretches.metrics) & set(metrics):
            by_length.setdefault(round(stretches.length_s), []).append(stretches)
    part = {"middle": "middle", "start": "first", "end": "last"}[place]
    for length_s, batches in by_length.items():
        names = [name for stretches in batches for name in stretches.metrics if name in metrics]
        subject = (
            join_words(map(name_within_sentence, names)) if len(names) < 5 else count(len(names), "metric")
        )
        text = f"Because segments differed in length, we tested {subject} on the {part} {length_s} s of each"
        if moved := {at for stretches in batches for at in stretches.moved}:
            text += f", or in {count(len(moved), 'segment')} on the nearest usable {length_s} s"
        yield f"{text}."


def _count_notes(
    result: StudyResult, named: Sequence[str], missing: bool
) -> dict[tuple[str, str], Counter[str]]:
    """Segments per label, by the note's text and metric. No metric stands for all."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for row in result.compared_segments:
        found = dict.fromkeys(
            (note.text, metric if note.metrics else "")
            for metric in named
            if (row.values.get(metric) is None) == missing
            for note in notes_on(row.notes, metric, missing)
        )
        for key in found:
            counts.setdefault(key, Counter())[row.compared_as] += 1
    return counts


def _name_places(counts: Mapping[str, int], result: StudyResult, least_share: float) -> str:
    totals = {row.label: row.n_segments for row in result.quality}
    if counts == totals:
        return "all segments"
    if all(count < least_share * totals[label] for label, count in counts.items()):
        return ""
    return join_words(
        f"every “{label}” segment" if counts[label] == n else f"{counts[label]} of {n} “{label}” segments"
        for label, n in totals.items()
        if label in counts
    )


def _make_subject(metrics: Sequence[str]) -> str:
    return f"{join_words(map(name_metric, metrics))} {'was' if len(metrics) == 1 else 'were'}"
