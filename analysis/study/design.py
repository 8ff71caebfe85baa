"""Who and what a study compares: its choices, resolved against the recordings that there are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from analysis.core.arrays import Strings
from analysis.core.errors import SettingError
from analysis.core.spans import label_key
from analysis.metrics.catalogue import LOGARITHMS, METRICS
from analysis.pipeline.result import UNLABELLED
from analysis.statistics.rules import LEAST_PEOPLE
from analysis.study.choices import Choices
from analysis.study.inputs import Study, StudyRecording

# Beyond this, testing every pair leaves no power after adjustment.
MOST_LABELS_FOR_ALL_PAIRS = 10
USUAL_PRIMARY = ("hr_bpm", "ln_rmssd", "ln_hf")
MOST_PRIMARY = 6
_TRAILING_NUMBER = re.compile(r"(?<=[^\d\s_.#-])[\s_.#-]*\d+\s*$")

# From a to b: a difference is b less a.
Pair = tuple[str, str]


@dataclass(frozen=True)
class Person:
    code: str
    group: str


@dataclass(frozen=True)
class Design:
    """Labels are named as they are after pooling."""

    # Those with a recording that could be used.
    participants: tuple[Person, ...]
    # From a label as a recording spells it to the label that it counts as.
    counts_as: Mapping[str, str]
    # Every label in the recordings, and those of them that are compared.
    all_labels: tuple[str, ...]
    labels: tuple[str, ...]
    # Those of `labels` that too few participants have, while two others can be tested.
    sparse_labels: tuple[str, ...]
    baseline: str | None
    # The label that was named as the baseline; its members if the name is only that of a pool.
    baseline_labels: tuple[str, ...]
    pairs: tuple[Pair, ...]
    metrics: tuple[str, ...]
    primary: tuple[str, ...]
    seed: int

    @cached_property
    def tested_labels(self) -> tuple[str, ...]:
        return tuple(label for label in self.labels if label not in self.sparse_labels)

    @cached_property
    def codes(self) -> tuple[str, ...]:
        return tuple(person.code for person in self.participants)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(person.group for person in self.participants if person.group))

    @cached_property
    def memberships(self) -> Strings:
        """Each participant's group."""
        return np.array([person.group for person in self.participants], str)

    def find_label(self, spelled: str) -> str | None:
        """What a label counts as, whatever its case and spacing. None if no recording has it."""
        return _index_labels(self.counts_as).get(label_key(spelled))


def resolve_design(study: Study, warnings: list[str]) -> Design:
    """What was asked for and cannot be had is added to `warnings`."""
    recordings, choices = study.recordings, study.choices
    spelled = list(
        dict.fromkeys(str(label) for recording in recordings for label in recording.segments.label)
    )
    counts_as = pool_labels(spelled, choices)
    all_labels = tuple(dict.fromkeys(counts_as.values()))
    known = _index_labels(counts_as)

    def find(label: str) -> str | None:
        if label_key(label) not in known and all_labels:
            warnings.append(f"No recording has the label “{label}”. The labels are: {', '.join(all_labels)}.")
        return known.get(label_key(label))

    named = tuple(label for label in all_labels if label != UNLABELLED) or all_labels
    if len(named) < len(all_labels) and not study.labels:
        files = [recording.file for recording in recordings if UNLABELLED in recording.segments.label]
        warnings.append(f"Recordings without labels are in no comparison: {', '.join(files)}.")
    labels = tuple(dict.fromkeys(filter(None, map(find, study.labels)))) if study.labels else named
    baseline = find(study.baseline) if study.baseline else next(iter(named), None)
    if baseline and baseline not in labels:
        warnings.append(f"The baseline is “{baseline}”, which is not among the labels compared.")
    if choices.pairs:
        pairs = _check_pairs([(find(a), find(b)) for a, b in choices.pairs], labels, warnings)
    else:
        pairs = _choose_pairs(labels, baseline, warnings)
    participants = _list_participants(recordings, warnings)
    if choices.group_by and participants and not any(person.group for person in participants):
        warnings.append(f"No participant has a value in “{choices.group_by}”, so no groups are compared.")
    metrics, primary = _choose_metrics(recordings, choices, warnings)
    return Design(
        participants=participants,
        counts_as=counts_as,
        all_labels=all_labels,
        labels=labels,
        sparse_labels=_find_sparse(recordings, counts_as, labels),
        baseline=baseline,
        baseline_labels=_spell_baseline(counts_as, baseline, study.baseline),
        pairs=pairs,
        metrics=metrics,
        primary=primary,
        seed=study.settings.seed,
    )


def list_pairs(labels: Sequence[str], baseline: str | None) -> list[Pair]:
    """Every pair of the labels. Each runs from the baseline, or else from the earlier label."""
    return [(b, a) if b == baseline else (a, b) for a, b in combinations(labels, 2)]


def _index_labels(counts_as: Mapping[str, str]) -> dict[str, str]:
    spellings = {label_key(spelled): label for spelled, label in counts_as.items()}
    return spellings | {label_key(label): label for label in counts_as.values()}


def _spell_baseline(counts_as: Mapping[str, str], baseline: str | None, asked: str | None) -> tuple[str, ...]:
    members = [spelled for spelled, label in counts_as.items() if label == baseline]
    named = [spelled for spelled in members if label_key(spelled) == label_key(asked or members[0])]
    return tuple(named or members)


def _find_sparse(
    recordings: Sequence[StudyRecording], counts_as: Mapping[str, str], labels: Sequence[str]
) -> tuple[str, ...]:
    present = {
        (counts_as[label], recording.participant)
        for recording in recordings
        for label in recording.segments.label
    }
    n_people = Counter(label for label, _ in present)
    sparse = tuple(label for label in labels if n_people[label] < LEAST_PEOPLE)
    return sparse if len(labels) - len(sparse) >= 2 else ()


def pool_labels(labels: Sequence[str], choices: Choices) -> dict[str, str]:
    """From each label to the one that it counts as."""
    pools = {label_key(label): pool for label, pool in choices.pool.items()}
    stems = {label: _TRAILING_NUMBER.sub("", label) for label in labels}
    distinct = {label_key(label): label_key(stem) for label, stem in stems.items()}
    n_with_stem = Counter(distinct.values())
    first_spellings: dict[str, str] = {}
    counts_as = {}
    for label, stem in stems.items():
        is_repeat = choices.pool_numbered and n_with_stem[label_key(stem)] > 1
        name = pools.get(label_key(label), stem if is_repeat else label)
        counts_as[label] = first_spellings.setdefault(label_key(name), name)
    return counts_as


def _check_pairs(
    asked: Sequence[tuple[str | None, str | None]], labels: Sequence[str], warnings: list[str]
) -> tuple[Pair, ...]:
    """A pair that the user names keeps the direction that they gave it."""
    pairs: dict[frozenset[str], Pair] = {}
    for a, b in asked:
        if a and b and a != b and a in labels and b in labels:
            pairs.setdefault(frozenset((a, b)), (a, b))
        elif a and b:
            warnings.append(f"“{a}” and “{b}” are not two of the labels compared, so were not tested.")
    return tuple(pairs.values())


def _choose_pairs(labels: Sequence[str], baseline: str | None, warnings: list[str]) -> tuple[Pair, ...]:
    if len(labels) <= MOST_LABELS_FOR_ALL_PAIRS:
        return tuple(list_pairs(labels, baseline))
    first = baseline if baseline and baseline in labels else labels[0]
    warnings.append(
        f"With {len(labels)} labels, each is tested against “{first}” only. Choose pairs for others."
    )
    return tuple((first, label) for label in labels if label != first)


def _list_participants(recordings: Sequence[StudyRecording], warnings: list[str]) -> tuple[Person, ...]:
    first_spellings: dict[str, str] = {}
    listed_in: dict[str, set[str]] = {}
    for recording in recordings:
        group = first_spellings.setdefault(label_key(recording.group), recording.group.strip())
        listed_in.setdefault(recording.participant, set()).update([group] if group else [])
    for code, groups in listed_in.items():
        if len(groups) > 1:
            warnings.append(f"{code} is listed in groups {' and '.join(sorted(groups))}, so counts in none.")
    return tuple(Person(code, groups.pop() if len(groups) == 1 else "") for code, groups in listed_in.items())


def _choose_metrics(
    recordings: Sequence[StudyRecording], choices: Choices, warnings: list[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those to test, and the primary ones among them."""
    primary = _keep_measured(recordings, choices.primary, warnings) if choices.primary else ()
    metrics = _keep_measured(recordings, (*choices.metrics, *primary) if choices.metrics else (), warnings)
    usual = tuple(name for name in USUAL_PRIMARY if name in metrics)
    if primary:
        return metrics, primary
    # Metrics that the user picked are what the study is about, unless they are many.
    if choices.metrics and (len(metrics) <= MOST_PRIMARY or not usual):
        return metrics, metrics[:MOST_PRIMARY]
    return metrics, usual or metrics[:1]


def _keep_measured(
    recordings: Sequence[StudyRecording], asked: Sequence[str], warnings: list[str]
) -> tuple[str, ...]:
    measured = {name for recording in recordings for name in recording.segments.values}
    measured |= {name for name, logarithm in LOGARITHMS.items() if logarithm.log_of in measured}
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
