"""The sentences of the methods on what the data did not allow: lengths, gaps, cautions and exclusions."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

from analysis.core.notes import notes_on
from analysis.metrics.catalogue import METRICS
from analysis.study.lengths import SHORT_FOR_LF, UNEQUAL
from analysis.study.model import BY_HAND, Exclusion, StudyResult
from frontend.study.view import pick
from frontend.study.wording import join_words

# A flag on this share of a label's segments bears on the study, and not on a few people.
_WIDE_SHARE = 0.25
_OPENING_WORD = re.compile(r"(The|This|There|It|Its|An?|No|None|Only|All|Every|Too)\b")


def describe_lengths(result: StudyResult) -> Iterator[str]:
    parts = []
    for label in result.labels:
        lengths = [row.end_s - row.start_s for row in pick(result.segments, compared_as=label)]
        least, most = round(min(lengths)), round(max(lengths))
        spread = f" (median; {least} to {most} s)" * (least < most)
        parts.append(f"{median(lengths):.0f} s in “{label}”{spread}")
    if parts:
        yield f"Segments lasted {join_words(parts)}."


def state_cause(exclusion: Exclusion) -> str:
    """Why a recording was left out, as a clause. What follows a message's first sentence is its cure."""
    reason = exclusion.reason
    if exclusion.by_hand:
        own_words = reason.removeprefix(BY_HAND).strip().rstrip(".")
        return f"by hand ({own_words})" if own_words else "by hand"
    cause = re.split(r"(?<=[.?!]) (?=[A-Z])", reason)[0].rstrip(".")
    return f"because {cause[0].lower() + cause[1:] if _OPENING_WORD.match(cause) else cause}"


def describe_gaps(result: StudyResult) -> Iterator[str]:
    """Every withheld value of a compared metric, then the flags that hold widely."""
    for missing, verb in ((True, "withheld"), (False, "flagged, and kept,")):
        grouped: dict[tuple[str, str], list[str]] = {}
        for (text, metric), counts in _count_notes(result, missing).items():
            if places := _name_places(counts, result, 0 if missing else _WIDE_SHARE):
                grouped.setdefault((text, places), []).append(metric)
        for (text, places), metrics in grouped.items():
            subject = "All metrics were" if "" in metrics else _make_subject(metrics)
            yield f"{subject} {verb} in {places}: {text}."


def describe_test_limits(result: StudyResult) -> Iterator[str]:
    made = [row for row in result.tests if row.p is not None]
    paired = Counter(
        row.n for row in made if row.scope == "labels" and row.test in ("friedman", "signed-rank")
    )
    if paired and min(paired) < len(result.participants):
        sizes = f"{min(paired)} to {max(paired)}" if len(paired) > 1 else min(paired)
        usual = f", most often {paired.most_common(1)[0][0]}" * (len(paired) > 1)
        yield (
            f"The paired tests included {sizes} of the {len(result.participants)} participants{usual}; "
            "the others lacked a value."
        )
    if result.sparse_labels:
        yield f"Too few participants had {join_words(f'“{x}”' for x in result.sparse_labels)} for any test."
    for cause, caution in (
        (UNEQUAL, "compared between segments of unequal length, which can itself cause a difference"),
        (SHORT_FOR_LF, "taken from windows or segments that hold few cycles of LF’s slow end"),
    ):
        if metrics := list(dict.fromkeys(row.metric for row in made if cause.code in row.codes)):
            yield f"{_make_subject(metrics)} {caution}."


def _count_notes(result: StudyResult, missing: bool) -> dict[tuple[str, str], Counter[str]]:
    """Segments per label, by the note's text and metric. No metric stands for all."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for row in result.segments:
        found = dict.fromkeys(
            (note.text, metric if note.metrics else "")
            for metric in result.metrics
            if row.compared_as in result.labels and (row.values.get(metric) is None) == missing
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
    return f"{join_words(_name_metrics(metrics))} {'was' if len(metrics) == 1 else 'were'}"


def _name_metrics(metrics: Iterable[str]) -> Iterator[str]:
    """A comma within a title would read as the end of an item."""
    return (re.sub(r", (.+)", r" (\1)", METRICS[name].title) for name in metrics)
