"""Who and what a study compares: its options, resolved against the recordings that there are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from analysis.core.errors import SettingError
from analysis.core.spans import label_key
from analysis.metrics.catalogue import LOGARITHMS, METRICS
from analysis.pipeline.result import UNLABELLED
from analysis.study.inference import LEAST_PEOPLE
from analysis.study.model import Person, StudyOptions, StudyRecording

# Beyond this, testing every pair leaves no power after adjustment.
MOST_LABELS_FOR_ALL_PAIRS = 10
USUAL_PRIMARY = ("hr_bpm", "ln_rmssd", "ln_hf")
MOST_PRIMARY = 6


@dataclass(frozen=True)
class Design:
    participants: tuple[Person, ...]
    # From a label as a recording spells it to the label that it counts as.
    counts_as: Mapping[str, str]
    all_labels: tuple[str, ...]
    labels: tuple[str, ...]
    baseline: str | None
    pairs: tuple[tuple[str, str], ...]
    metrics: tuple[str, ...]
    seed: int
    warnings: tuple[str, ...]
    sparse_labels: tuple[str, ...] = ()
    # The label that was named as the baseline; its members if the name is only that of a pool.
    baseline_labels: tuple[str, ...] = ()
    primary: tuple[str, ...] = ()

    @property
    def tested_labels(self) -> tuple[str, ...]:
        return tuple(label for label in self.labels if label not in self.sparse_labels)

    @property
    def codes(self) -> tuple[str, ...]:
        return tuple(participant.code for participant in self.participants)

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(p.group for p in self.participants if p.group))


def resolve_design(recordings: Sequence[StudyRecording], options: StudyOptions) -> Design:
    warnings: list[str] = []
    spelled = list(dict.fromkeys(str(label) for r in recordings for label in r.segments.label))
    counts_as = _pool_labels(spelled, options)
    all_labels = tuple(dict.fromkeys(counts_as.values()))
    known = {label_key(old): new for old, new in counts_as.items()} | {label_key(x): x for x in all_labels}

    def find(label: str) -> str | None:
        if label_key(label) not in known and all_labels:
            warnings.append(f"No recording has the label “{label}”. The labels are: {', '.join(all_labels)}.")
        return known.get(label_key(label))

    named = tuple(label for label in all_labels if label != UNLABELLED) or all_labels
    if len(named) < len(all_labels) and not options.labels:
        files = ", ".join(r.file for r in recordings if UNLABELLED in r.segments.label)
        warnings.append(f"Recordings without labels are in no comparison: {files}.")
    labels = tuple(dict.fromkeys(filter(None, map(find, options.labels)))) if options.labels else named
    baseline = find(options.baseline) if options.baseline else next(iter(named), None)
    if baseline and baseline not in labels:
        warnings.append(f"The baseline is “{baseline}”, which is not among the labels compared.")
    pairs = _choose_pairs([(find(a), find(b)) for a, b in options.pairs], labels, baseline, warnings)
    participants = _list_participants(recordings, warnings)
    primary = _choose_metrics(recordings, options.primary, warnings) if options.primary else ()
    metrics = _choose_metrics(recordings, options.metrics and (*options.metrics, *primary), warnings)
    usual = tuple(name for name in USUAL_PRIMARY if name in metrics)
    # Metrics that the user picked are what the study is about, unless they are many.
    picked = metrics[:MOST_PRIMARY] if options.metrics and (len(metrics) <= MOST_PRIMARY or not usual) else ()
    sparse = _find_sparse(recordings, counts_as, labels)
    own = [label for label in spelled if counts_as[label] == baseline]
    asked = [label for label in own if label_key(label) == label_key(options.baseline or own[0])]
    return Design(
        participants,
        counts_as,
        all_labels,
        labels,
        baseline,
        pairs,
        metrics,
        options.seed,
        tuple(warnings),
        sparse,
        tuple(asked or own),
        primary or picked or usual or metrics[:1],
    )


def _find_sparse(
    recordings: Sequence[StudyRecording], counts_as: Mapping[str, str], labels: Sequence[str]
) -> tuple[str, ...]:
    """Labels with too few participants for any test, provided that two others have enough."""
    present = {(counts_as[label], r.participant) for r in recordings for label in r.segments.label}
    people = Counter(label for label, _ in present)
    sparse = tuple(label for label in labels if people[label] < LEAST_PEOPLE)
    return sparse if len(labels) - len(sparse) >= 2 else ()


def _pool_labels(labels: Sequence[str], options: StudyOptions) -> dict[str, str]:
    pool = {label_key(old): new for old, new in options.pool.items()}
    stems = {label: re.sub(r"(?<=[^\d\s_.#-])[\s_.#-]*\d+\s*$", "", label) for label in labels}
    keys = [label_key(stem) for stem in {label_key(label): stem for label, stem in stems.items()}.values()]
    spelling: dict[str, str] = {}
    counts_as = {}
    for label, stem in stems.items():
        repeats = options.pool_numbered and keys.count(label_key(stem)) > 1
        name = pool.get(label_key(label), stem if repeats else label)
        counts_as[label] = spelling.setdefault(label_key(name), name)
    return counts_as


def _choose_pairs(
    asked: Sequence[tuple[str | None, str | None]],
    labels: Sequence[str],
    baseline: str | None,
    warnings: list[str],
) -> tuple[tuple[str, str], ...]:
    if asked:
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for a, b in asked:
            if a and b and a != b and a in labels and b in labels:
                pairs.setdefault(frozenset((a, b)), (a, b))
            elif a and b:
                warnings.append(f"“{a}” and “{b}” are not two of the labels compared, so were not tested.")
        return tuple(pairs.values())
    if len(labels) <= MOST_LABELS_FOR_ALL_PAIRS:
        return tuple(combinations(labels, 2))
    first = baseline if baseline and baseline in labels else labels[0]
    warnings.append(
        f"With {len(labels)} labels, each is tested against “{first}” only. Choose pairs for others."
    )
    return tuple((first, label) for label in labels if label != first)


def _list_participants(recordings: Sequence[StudyRecording], warnings: list[str]) -> tuple[Person, ...]:
    spelling: dict[str, str] = {}
    groups: dict[str, set[str]] = {}
    for recording in recordings:
        group = spelling.setdefault(label_key(recording.group), recording.group.strip())
        groups.setdefault(recording.participant, set()).update([group] if group else [])
    for code, own in groups.items():
        if len(own) > 1:
            warnings.append(f"{code} is listed in groups {' and '.join(sorted(own))}, so counts in none.")
    return tuple(Person(code, own.pop() if len(own) == 1 else "") for code, own in groups.items())


def _choose_metrics(
    recordings: Sequence[StudyRecording], asked: Sequence[str], warnings: list[str]
) -> tuple[str, ...]:
    measured = {name for recording in recordings for name in recording.segments.values}
    measured |= {name for name, one in LOGARITHMS.items() if one.log_of in measured}
    for name in asked:
        if name not in METRICS:
            raise SettingError(
                "metrics", f"There is no metric named {name}. Choose from the metric reference."
            )
        if name not in measured and recordings:
            warnings.append(
                f"{name} was not measured. Add the family {METRICS[name].family} to the settings."
            )
    return tuple(name for name in dict.fromkeys(asked or METRICS) if name in measured)
