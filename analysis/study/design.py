"""Who and what a study compares: its choices, resolved against the recordings that there are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from analysis.core.arrays import Bools, Floats, Strings
from analysis.core.errors import InputError
from analysis.core.limits import MAX_SCORE
from analysis.core.spans import LABEL, label_key
from analysis.metrics.catalogue import METRICS
from analysis.pipeline.result import UNLABELLED
from analysis.sheets.profile import Profile
from analysis.statistics.linear import BETWEEN
from analysis.statistics.rules import LEAST_PEOPLE
from analysis.study.choices import Choices
from analysis.study.display import CONDITION
from analysis.study.factors import (
    Cell,
    Factors,
    is_kept,
    list_recorded_levels,
    read_attribute,
    resolve_factors,
)
from analysis.study.focus import Focus, choose_focus
from analysis.study.inputs import Study, StudyRecording
from analysis.study.layout import Layout, Pair, choose_pairs, lay_out, lay_out_events
from analysis.study.metric_choice import choose_metrics, list_measured, list_usual_primary
from analysis.study.named_pairs import check_pairs, find_pairs_of_kinds
from analysis.text.numbers import parse_typed
from analysis.text.sheet import list_some

_TRAILING_NUMBER = re.compile(r"(?<=[^\d\s_.#-])[\s_.#-]*\d+\s*$")


@dataclass(frozen=True)
class Person:
    code: str
    group: str
    # Their level of the second factor between participants, and their value of the moderator.
    subgroup: str = ""
    moderator: float | None = None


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
    factors: Factors = field(default_factory=Factors)
    # Those of the table in which someone has a segment.
    cells: tuple[Cell, ...] = ()
    # Of the metrics. A score has one of its own.
    layout: Layout = field(default_factory=Layout)
    focus: Focus = field(default_factory=Focus)
    # The attributes that form groups, as in `Choices.groupings`.
    groupings: tuple[str, ...] = ("",)
    moderator: str = ""
    # Of the responses, if any events are compared.
    event_layout: Layout | None = None
    # The `pairs`, if the user named them.
    chosen_pairs: tuple[Pair, ...] = ()
    # What `metrics` are chosen from, and the primary outcomes unless others are chosen.
    measured: tuple[str, ...] = ()
    usual_primary: tuple[str, ...] = ()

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

    @cached_property
    def between(self) -> Mapping[str, Strings]:
        """By each factor between participants, everyone's level. The first is called "group"."""
        subgroups = np.array([person.subgroup for person in self.participants], str)
        return {BETWEEN: self.memberships} | dict.fromkeys(self.groupings[1:], subgroups)

    @cached_property
    def between_levels(self) -> Mapping[str, tuple[str, ...]]:
        """Of the factors between participants that have two or more."""
        levels = {
            name: tuple(filter(None, dict.fromkeys(own.tolist()))) for name, own in self.between.items()
        }
        return {name: found for name, found in levels.items() if len(found) > 1}

    @cached_property
    def members(self) -> Mapping[tuple[str, ...], Bools]:
        """By each combination of the `between_levels`, who is in it."""
        levels = np.array([self.between[factor] for factor in self.between_levels]).T
        combined = product(*self.between_levels.values())
        return {groups: (levels == groups).all(axis=1) for groups in combined if groups}

    @cached_property
    def moderator_values(self) -> Floats:
        return np.array([person.moderator for person in self.participants], np.float64)

    @cached_property
    def outcomes(self) -> tuple[str, ...]:
        """The metrics that are tested, then the scores."""
        return tuple(dict.fromkeys((*self.metrics, *self.primary)))

    @property
    def has_baseline(self) -> bool:
        """A condition that is just one combination of the model's levels is none, though it comes first."""
        if self.layout.change and self.layout.baseline != self.baseline:
            return False
        is_combination = any(laid.cell[0] == self.baseline for laid in self.layout.by_place.values())
        return bool(self.baseline) and not (
            is_combination and set(self.layout.grid) & set(self.factors.splits)
        )

    def name_factor(self, factor: str) -> str:
        """As its users know it. Groups by an attribute such as "condition" must not read as that factor."""
        if factor not in self.between:
            return CONDITION if factor == LABEL else factor
        name = (self.groupings[0] or BETWEEN) if factor == BETWEEN else factor
        is_taken = label_key(name) in map(label_key, (CONDITION, LABEL, *self.factors.within))
        return f"{label_key(name)} {BETWEEN}" if is_taken else name

    def name_group(self, level: str, factor: str = BETWEEN) -> str:
        """With its attribute, as in "SP: 1", unless that is just the column named group."""
        attribute = self.groupings[0] if factor == BETWEEN else factor
        return f"{attribute}: {level}" if attribute else level

    def locate(self, recording: StudyRecording, row: int) -> Cell:
        """The cell of one of its segments."""
        return self.factors.locate(self.counts_as[recording.segments.label[row]], recording.levels_of(row))

    def find_label(self, spelled: str) -> str | None:
        """What a label counts as, whatever its case and spacing. None if no recording has it."""
        return _index_labels(self.counts_as).get(label_key(spelled))


def resolve_design(study: Study, warnings: list[str]) -> Design:
    """What was asked for and cannot be had is added to `warnings`.

    A factor or moderator that the study lacks raises `InputError`, as the model would be another without it.
    """
    return choose_outcomes(lay_out_study(study, warnings), study.choices, study.profiles, warnings)


def choose_outcomes(
    design: Design, choices: Choices, profiles: Mapping[str, Profile], warnings: list[str]
) -> Design:
    """The design with its metrics and primary outcomes. This needs no recording."""
    _refuse_combined_baseline(design, choices, profiles)
    metrics, primary = choose_metrics(
        choices, design.measured, design.usual_primary, warnings if design.participants else []
    )
    return replace(design, metrics=metrics, primary=primary)


def lay_out_study(study: Study, warnings: list[str]) -> Design:
    """The design, as yet without outcomes."""
    recordings, choices = study.recordings, study.choices
    spelled = list(
        dict.fromkeys(str(label) for recording in recordings for label in recording.segments.label)
    )
    counts_as = pool_labels(spelled, choices)
    all_labels = tuple(dict.fromkeys(counts_as.values()))
    known = _index_labels(counts_as)

    def find(label: str) -> str | None:
        if label_key(label) not in known and all_labels:
            warnings.append(
                f"No recording has the condition “{label}”. The conditions are: {', '.join(all_labels)}."
            )
        return known.get(label_key(label))

    named = tuple(label for label in all_labels if label != UNLABELLED) or all_labels
    if len(named) < len(all_labels) and not study.labels:
        files = [recording.file for recording in recordings if UNLABELLED in recording.segments.label]
        warnings.append(f"Recordings without labels are in no comparison: {', '.join(files)}.")
    labels = tuple(dict.fromkeys(filter(None, map(find, study.labels)))) if study.labels else named
    factors = resolve_factors(study, counts_as, warnings)
    labels = tuple(filter(factors.keeps, labels)) or labels
    baseline = find(study.baseline) if study.baseline else next(iter(named), None)
    if baseline and baseline not in labels and not choices.change:
        warnings.append(f"The baseline is “{baseline}”, which is not among the conditions compared.")
    of_kinds = find_pairs_of_kinds(choices.pairs, factors, known, warnings)
    of_labels = [(find(a), find(b)) for a, b in choices.pairs if (a, b) not in of_kinds]
    chosen_pairs = check_pairs(of_labels, labels, warnings)
    pairs = chosen_pairs if of_labels else choose_pairs(labels, baseline)
    groupings, moderator = _find_attributes(study, factors)
    participants = _list_participants(study, groupings, moderator, warnings)
    if groupings[0] and participants and not any(person.group for person in participants):
        warnings.append(f"No participant has a value in “{groupings[0]}”, so no groups are compared.")
    elif not any(person.group for person in participants) and is_kept(BETWEEN, _list_headings(recordings)):
        warnings.append(
            "The column “group” of a label or events file forms no groups. Give each participant theirs in "
            "the manifest or the sheet of participants."
        )
    presence = factors.list_presence(recordings, counts_as, labels)
    sparse_labels = _find_sparse(recordings, counts_as, labels)
    compared = [cell for cell in presence if cell[0] in labels]
    origin = _find_origin(study, factors, all_labels, baseline)
    layout = lay_out(factors, presence, compared, origin, choices.change, chosen_pairs, study.exclusions)
    with_events = factors.list_presence(recordings, counts_as, labels, of_events=True)
    event_layout = lay_out_events(
        factors, with_events, labels, origin, (*chosen_pairs, *filter(None, of_kinds.values())), study
    )
    return Design(
        participants=participants,
        counts_as=counts_as,
        all_labels=all_labels,
        labels=labels,
        sparse_labels=sparse_labels,
        baseline=baseline,
        baseline_labels=_spell_baseline(counts_as, baseline, study.baseline),
        pairs=pairs,
        chosen_pairs=chosen_pairs,
        metrics=(),
        primary=(),
        seed=study.settings.seed,
        factors=factors,
        cells=tuple(presence),
        layout=replace(layout, sparse_labels=sparse_labels),
        focus=choose_focus(factors, presence, choices.paper_session, warnings),
        groupings=groupings,
        moderator=moderator,
        event_layout=event_layout if event_layout.cells else None,
        measured=list_measured(study, event_layout),
        usual_primary=list_usual_primary(study, layout, event_layout),
    )


def _list_headings(recordings: Sequence[StudyRecording]) -> list[str]:
    return [heading for heading, _ in list_recorded_levels(recordings)]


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


def _find_origin(study: Study, factors: Factors, labels: Sequence[str], baseline: str | None) -> str | None:
    """What the metrics' changes count from. A score's own time point leaves them the baseline."""
    choices = study.choices
    if not (choices.change and labels):
        return baseline
    if choices.change_from:
        if origin := factors.find_level(choices.change_from, labels):
            return origin
        scored = [label for profile in study.profiles.values() for label in profile.labels]
        if not is_kept(choices.change_from, scored):
            raise _refuse_origin(choices.change_from, factors)
    return baseline


def _refuse_combined_baseline(design: Design, choices: Choices, profiles: Mapping[str, Profile]) -> None:
    factors, baseline = design.factors, design.baseline or ""
    has_origin = choices.change_from and factors.find_level(choices.change_from, design.all_labels)
    if has_origin or not (choices.change and design.all_labels):
        return
    levels = [level for by_label in factors.splits.values() if (level := by_label.get(baseline))]
    if len(levels) > 1 and _is_primary_under(choices.primary, profiles, baseline):
        raise InputError(
            f"The baseline “{baseline}” is one combination of the factors’ levels. Say what changes count "
            f"from (change_from): a level, such as “{levels[0]}” or “{levels[1]}”, or that condition for all."
        )


def _refuse_origin(asked: str, factors: Factors) -> InputError:
    for factor, levels in factors.recorded.items():
        if is_kept(asked, levels):
            return InputError(
                f"Changes count from a condition, and “{asked}” is a level of {factor}. Compare the values "
                "themselves: the contrasts give the differences between those levels."
            )
    return InputError(f"There is no condition, level or time point “{asked}” to take changes from.")


def _is_primary_under(primary: Sequence[str], profiles: Mapping[str, Profile], label: str) -> bool:
    """Whether a primary outcome has that condition. A score with time points of its own may not."""
    if not primary or set(primary) & set(METRICS):
        return True
    parts = [part for profile in profiles.values() for part in profile.parts.values()]
    scores = [score for part in parts for name, score in part.scores.items() if is_kept(name, primary)]
    return any(is_kept(label, list(score)) for score in scores)


def _find_attributes(study: Study, factors: Factors) -> tuple[tuple[str, ...], str]:
    """Those that form groups, and the moderator, as the study spells them."""
    known = {label_key(name): name for profile in study.profiles.values() for name in profile.attributes}

    def find(name: str, role: str) -> str:
        if label_key(name) not in known and study.recordings:
            cure = (
                f"Choose one of: {list_some(known.values(), 30)}."
                if known
                else "Add a sheet of participants."
            )
            raise InputError(f"No participant has the attribute “{name}”, which is chosen as {role}. {cure}")
        return known.get(label_key(name), name)

    first, *second = study.choices.groupings
    groupings = known.get(label_key(first), first), *(find(name, "a second grouping") for name in second)
    moderator = find(study.choices.moderator, "the moderator") if study.choices.moderator else ""
    in_model = [*factors.within, BETWEEN, *groupings, moderator, *study.choices.covariates]
    for name in filter(None, (*groupings[1:], moderator)):
        if list(map(label_key, in_model)).count(label_key(name)) > 1:
            raise InputError(f"“{name}” is chosen for two parts in the model. Choose it for one of them.")
    return groupings, moderator


def _list_participants(
    study: Study, groupings: Sequence[str], moderator: str, warnings: list[str]
) -> tuple[Person, ...]:
    first_spellings: dict[str, str] = {}
    listed_in: dict[str, set[str]] = {}
    for recording in study.recordings:
        group = first_spellings.setdefault(label_key(recording.group), recording.group.strip())
        listed_in.setdefault(recording.participant, set()).update([group] if group else [])
    subgroup_spellings: dict[str, str] = {}
    people = []
    for code, groups in listed_in.items():
        if len(groups) > 1:
            warnings.append(f"{code} is listed in groups {' and '.join(sorted(groups))}, so counts in none.")
        profile = study.profiles.get(code, Profile())
        subgroup = read_attribute(profile, groupings[1]) if groupings[1:] else ""
        people.append(
            Person(
                code,
                group=groups.pop() if len(groups) == 1 else "",
                subgroup=subgroup_spellings.setdefault(label_key(subgroup), subgroup),
                moderator=_read_moderator(code, profile, moderator),
            )
        )
    return tuple(people)


def _read_moderator(code: str, profile: Profile, name: str) -> float | None:
    if not name or not (text := read_attribute(profile, name)):
        return None
    if not abs(number := parse_typed(text)) <= MAX_SCORE:
        raise InputError(
            f"The moderator “{name}” must be a number, and {code} has “{text}”. Correct that, or form groups "
            "from it instead."
        )
    return number
