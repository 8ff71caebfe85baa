"""The sentences of the methods on what the data did not allow: lengths, gaps, cautions and exclusions."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from analysis.core.notes import notes_on
from analysis.core.spans import LABEL
from analysis.core.tables import group_by
from analysis.metrics.catalogue import METRICS
from analysis.metrics.definitions import Trait
from analysis.study.findings.rank_tests import SHORT_FOR_LF
from analysis.study.observations.stretches import Stretches
from analysis.study.result import StudyResult
from analysis.study.warnings import WIDE_SHARE
from analysis.text.sheet import join_words
from frontend.paper.blocks import count, open_sentence
from frontend.paper.naming import Naming

_MOST_LENGTHS = 4
_SAME_LENGTH = 0.95


def describe_lengths(result: StudyResult) -> Iterator[str]:
    """Conditions of one length are named together, and many of different lengths not at all."""
    naming = Naming.of(result)
    by_length: dict[str, list[str]] = {}
    segments = result.used_segments
    by_label = group_by(segments, lambda row: row.compared_as)
    for label in dict.fromkeys([*result.design.labels, *by_label]):
        lengths = [row.length_s for row in by_label.get(label, [])]
        by_length.setdefault(_write_lengths(lengths), []).append(naming.level(LABEL, label))
    lengths_s = [row.length_s for row in segments]
    if not lengths_s:
        return
    if len(by_length) > _MOST_LENGTHS or min(lengths_s) > _SAME_LENGTH * max(lengths_s):
        yield f"Segments lasted {_write_lengths(lengths_s)}."
    else:
        parts = [f"{lengths} in {join_words(labels)}" for lengths, labels in by_length.items()]
        yield f"Segments lasted {'; '.join(parts)}."


def _write_lengths(lengths_s: Sequence[float]) -> str:
    least, most = round(min(lengths_s)), round(max(lengths_s))
    return f"a median of {median(lengths_s):.0f} s ({least} to {most} s)" if least < most else f"{least} s"


def describe_gaps(result: StudyResult, named: Sequence[str]) -> Iterator[str]:
    """Every withheld value of a compared metric, then the flags that hold widely."""
    for missing, verb in ((True, "withheld"), (False, "flagged, and kept,")):
        grouped: dict[tuple[str, str], list[str]] = {}
        for (text, metric), counts in _count_notes(result, named, missing).items():
            if places := _name_places(counts, result, 0 if missing else WIDE_SHARE):
                grouped.setdefault((text, places), []).append(metric)
        for (text, places), metrics in grouped.items():
            subject = "All metrics were" if "" in metrics else _make_subject(result, metrics)
            yield f"{subject} {verb} in {places}: {text}."


def describe_test_limits(result: StudyResult, named: Sequence[str]) -> Iterator[str]:
    if result.design.sparse_labels:
        labels = join_words(Naming.of(result).level(LABEL, label) for label in result.design.sparse_labels)
        yield f"Too few participants had {labels} for any test."
    cautioned = (
        row.metric for row in result.rank_tests if SHORT_FOR_LF.code in (one.code for one in row.cautions)
    )
    if metrics := [name for name in dict.fromkeys(cautioned) if name in named]:
        subject = _make_subject(result, metrics)
        yield f"{subject} taken from windows or segments that hold few cycles of LF’s slow end."


def describe_pulses(result: StudyResult) -> Iterator[str]:
    if any(one.input.kind == "ppg" for one in result.provenance.recordings):
        yield "Values from pulse waves are pulse rate variability."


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
        subject = Naming.of(result).nouns(names) if len(names) < 5 else count(len(names), "metric")
        text = (
            f"Because segments differed in length, we measured {subject} on the {part} {length_s} s of each"
        )
        if moved := {at for stretches in batches for at in stretches.moved}:
            text += f", or in {count(len(moved), 'segment')} on the nearest usable {length_s} s"
        yield f"{text}."
        if short := [name for name in names if length_s < METRICS[name].short_s]:
            yield f"That is short for {Naming.of(result).nouns(short)}."


def _count_notes(
    result: StudyResult, named: Sequence[str], missing: bool
) -> dict[tuple[str, str], Counter[str]]:
    """Segments per label, by the note's text and metric. No metric stands for all."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for row in result.tested_segments:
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
    naming = Naming.of(result)
    compared = {row.label: row.n_segments for row in result.quality}
    # A baseline that is not compared still enters every change from it.
    totals = Counter(row.compared_as for row in result.tested_segments if row.compared_as not in compared)
    totals.update(compared)
    if counts == totals:
        return "all segments"
    if all(n < least_share * totals[label] for label, n in counts.items()):
        return ""
    places = []
    for label, n in totals.items():
        if label in counts:
            segments = "every segment" if counts[label] == n else f"{counts[label]} of {n} segments"
            places.append(" of ".join(filter(None, (segments, naming.place({LABEL: label})))))
    return join_words(places)


def _make_subject(result: StudyResult, metrics: Sequence[str]) -> str:
    return open_sentence(f"{Naming.of(result).nouns(metrics)} {'was' if len(metrics) == 1 else 'were'}")
