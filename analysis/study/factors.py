"""A study's factors within participants: the label, those that it is split into, the session and others."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from analysis.core.errors import InputError
from analysis.core.spans import EVENT, LABEL, SESSION, label_key, natural_key
from analysis.events.kinds import order_kinds
from analysis.events.levels import is_counter
from analysis.sheets.profile import Profile
from analysis.statistics.linear import BETWEEN
from analysis.study.choices import MOST_WITHIN
from analysis.study.inputs import Place, Study, StudyRecording
from analysis.text.numbers import is_missing
from analysis.text.sheet import list_some

# A level of each of the study's factors, the label first. An empty level is one that was not given.
Cell = tuple[str, ...]
# By cell, the codes of the participants who have it.
Presence = Mapping[Cell, frozenset[str]]
# Pages and manifests have these words for the label too.
_LABEL_WORDS = (LABEL, "condition", "conditions", "phase", "task")
# Events files have these for the kind of event.
_EVENT_WORDS = ("events", "kind", "trial_type", "trial type")


@dataclass(frozen=True)
class Factors:
    """The columns of the study's table that tell one participant's values apart."""

    # By the factors that split the conditions: each label's level.
    splits: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # By the session and any other column of the recordings that is used: its levels, in order.
    recorded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Those that the model is to have.
    within: tuple[str, ...] = (LABEL,)
    # The levels that were chosen to be kept, of a factor or of an attribute.
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Those of `only` that narrow the events, and leave the segments as they are.
    only_of_events: tuple[str, ...] = ()
    # Those of the study's events, whether or not they are a factor.
    kinds: tuple[str, ...] = ()
    # Those that `only` left out.
    dropped_kinds: tuple[str, ...] = ()

    @property
    def pools_kinds(self) -> bool:
        """Whether events of several kinds share a cell, in which each event counts once."""
        return bool(self.kinds) and EVENT not in self.recorded

    @cached_property
    def names(self) -> tuple[str, ...]:
        return LABEL, *self.splits, *self.recorded

    def level_in(self, cell: Cell, factor: str) -> str:
        return cell[self.names.index(factor)] if factor in self.names else ""

    def list_given(self, cells: Collection[Cell]) -> list[str]:
        """The recorded factors of which these cells have any level. Segments have none of the event."""
        return [name for name in self.recorded if any(self.level_in(cell, name) for cell in cells)]

    def locate(self, label: str, columns: Mapping[str, str]) -> Cell:
        """The cell of a condition, given the further `columns` of its row, however those are spelled."""
        by_key = {label_key(name): level for name, level in columns.items()}
        recorded = []
        for name, spellings in self._spellings.items():
            level = by_key.get(label_key(name), "")
            recorded.append(spellings.get(label_key(level), level))
        return label, *(levels.get(label, "") for levels in self.splits.values()), *recorded

    def find_level(self, asked: str, labels: Iterable[str]) -> str | None:
        """One of these labels, or else a level that one of them has, whatever its case and spacing."""
        labels = list(labels)
        levels = [
            by_label[label] for by_label in self.splits.values() for label in labels if label in by_label
        ]
        return next((name for name in (*labels, *levels) if label_key(name) == label_key(asked)), None)

    def keeps(self, label: str) -> bool:
        """Whether `only` keeps this condition."""
        levels = {LABEL: label} | {name: by_label.get(label, "") for name, by_label in self.splits.items()}
        return all(is_kept(levels[name], kept) for name, kept in self.only.items() if name in levels)

    def order_levels(self, factor: str, levels: Iterable[str]) -> tuple[str, ...]:
        """Those that are not empty, once each. Labels stay in the order in which they are given."""
        given = [level for level in dict.fromkeys(levels) if level]
        order = self.splits[factor].values() if factor in self.splits else self.recorded.get(factor, ())
        return tuple(level for level in dict.fromkeys([*order, *given]) if level in given)

    def sort_cells(self, cells: Iterable[Cell], labels: Sequence[str]) -> list[Cell]:
        """By the recorded factors, and within those by label, with these `labels` first."""
        cells = list(cells)
        orders = {**self.recorded, LABEL: tuple(dict.fromkeys([*labels, *(cell[0] for cell in cells)]))}

        def rank(cell: Cell) -> list[int]:
            return [("", *order).index(self.level_in(cell, name)) for name, order in orders.items()]

        return sorted(cells, key=rank)

    def list_presence(
        self,
        recordings: Sequence[StudyRecording],
        counts_as: Mapping[str, str],
        labels: Sequence[str],
        of_events: bool = False,
    ) -> Presence:
        """Who has a segment, or else an event, in each cell. These `labels` come first."""
        codes: dict[Cell, set[str]] = {}
        for recording in recordings:
            for place in recording.event_places if of_events else recording.segment_places:
                cell = self.locate(counts_as.get(place.label, ""), place.levels)
                codes.setdefault(cell, set()).add(recording.participant)
        return {cell: frozenset(codes[cell]) for cell in self.sort_cells(codes, labels)}

    @cached_property
    def _spellings(self) -> dict[str, dict[str, str]]:
        return {name: {label_key(one): one for one in levels} for name, levels in self.recorded.items()}


def resolve_factors(study: Study, counts_as: Mapping[str, str], warnings: list[str]) -> Factors:
    """Raises `InputError` for a chosen factor that the study lacks."""
    if has_events(study) and is_kept(EVENT, list(study.conditions)):
        raise InputError(
            "The conditions are split into a factor “event”, which is also the name for this study’s "
            "event types. Rename that factor."
        )
    columns = list_columns(study)
    splits = _split_labels(study.conditions, counts_as)
    available = [LABEL, *splits, *columns]
    within = [find_factor(name, available) or name for name in study.choices.within]
    if (unknown := [name for name in within if name not in available]) and study.recordings:
        raise InputError(
            f"The study has no factor “{unknown[0]}” within participants. It has: {list_some(available)}."
        )
    is_used = {name: name in within for name in columns} | {SESSION: _has_sessions(study, columns)}
    within = [name for name in dict.fromkeys(within) if is_used.get(name, name in available)]
    modelled = tuple(within) or list_usual_factors(study)
    kinds = columns.get(EVENT, ()) if has_events(study) else ()
    # A lone kind is kept so that it can be named.
    is_used[EVENT] = EVENT in modelled or len(kinds) == 1
    recorded = {name: levels for name, levels in columns.items() if is_used[name]}
    only = {find_factor(name, available) or name: kept for name, kept in study.choices.only.items()}
    counters = [
        name for name in columns if is_counter(name, columns[name]) and is_of_events_alone(study, name)
    ]
    accounted_for = (SESSION, *recorded, *only, *counters, *([EVENT] if kinds else []))
    unused = [name for name in columns if name not in accounted_for]
    _warn_of_unused(study, unused, counts_as, [*recorded], warnings)
    only_of_events = tuple(name for name in only if is_of_events_alone(study, name))
    keys = set(map(label_key, kinds))
    dropped = tuple(
        one for one in study.orders.get(EVENT, ()) if EVENT in only and label_key(one) not in keys
    )
    return Factors(splits, recorded, modelled, only, only_of_events, kinds, dropped)


def list_usual_factors(study: Study) -> tuple[str, ...]:
    """Those that a model has unless others are chosen."""
    sessions = [SESSION] if _has_sessions(study, list_columns(study)) else []
    events = [EVENT] if has_events(study) else []
    return (*(study.conditions or [LABEL]), *sessions, *events)[:MOST_WITHIN]


def has_events(study: Study) -> bool:
    return any(recording.events for recording in study.recordings)


def is_of_events_alone(study: Study, name: str) -> bool:
    """Such as their kind, or their block. Choosing among its levels leaves the segments as they are."""
    of_segments = {key for one in study.recordings for place in one.segment_places for key in place.levels}
    of_events = {key for one in study.recordings for place in one.event_places for key in place.levels}
    of_people = {key for profile in study.profiles.values() for key in profile.attributes}
    return is_kept(name, list(of_events)) and not is_kept(name, [*of_segments, *of_people, BETWEEN])


def find_factor(asked: str, names: Iterable[str]) -> str | None:
    """Whatever its case and spacing."""
    known = {label_key(name): name for name in names}
    aliases = dict.fromkeys(_LABEL_WORDS, LABEL) | dict.fromkeys(_EVENT_WORDS, known.get(EVENT))
    return (aliases | known).get(label_key(asked))


def is_kept(level: str, kept: Sequence[str]) -> bool:
    return label_key(level) in map(label_key, kept)


def read_attribute(profile: Profile, name: str) -> str:
    """As text. Empty if the participant has none."""
    value = profile.attributes.get(name)
    return "" if value is None or is_missing(str(value)) else str(value).strip()


def list_columns(study: Study) -> dict[str, tuple[str, ...]]:
    """The session, then the recordings' further columns, each with its levels in order."""
    pairs = list_recorded_levels(study.recordings)
    pairs += [(SESSION, name) for profile in study.profiles.values() for name in profile.sessions]
    taken = set(map(label_key, (LABEL, BETWEEN, *study.conditions)))
    names = {SESSION: SESSION} | ({EVENT: EVENT} if has_events(study) else {})
    spellings: dict[str, dict[str, str]] = {SESSION: {}}
    for heading, level in dict.fromkeys(pairs):
        if label_key(heading) not in taken:
            name = names.setdefault(label_key(heading), heading)
            spellings.setdefault(name, {}).setdefault(label_key(level), level)
    columns = {}
    for name, found in spellings.items():
        known = {label_key(level): level for level in reversed(study.orders.get(name, ()))}
        in_order = dict.fromkeys([*map(label_key, study.orders.get(name, ())), *found])
        columns[name] = tuple(known.get(key, found[key]) for key in in_order if key in found)
    return {name: levels for name, levels in columns.items() if levels}


def order_columns(recordings: Sequence[StudyRecording]) -> dict[str, list[str]]:
    """The levels of each column as they first occur; but by their numbers if they differ in nothing else."""
    met: dict[str, dict[str, None]] = {}
    for name, level in list_recorded_levels(recordings):
        met.setdefault(name, {})[level] = None
    orders = {}
    for name, levels in met.items():
        is_numbered = len({re.sub(r"\d+", "", label_key(level)) for level in levels}) == 1
        orders[name] = sorted(levels, key=natural_key) if is_numbered else list(levels)
    if any(recording.events for recording in recordings):
        orders[EVENT] = list(order_kinds(orders[EVENT]))
    return orders


def list_recorded_levels(recordings: Sequence[StudyRecording]) -> list[tuple[str, str]]:
    """Each column and level that a segment or an event has, once."""
    places = (place for recording in recordings for place in recording.places)
    return list(dict.fromkeys(pair for place in places for pair in place.levels.items()))


def _has_sessions(study: Study, columns: Mapping[str, Sequence[str]]) -> bool:
    """One is enough if other segments have none: they may be of another."""
    if len(columns.get(SESSION, ())) != 1:
        return SESSION in columns
    given = {SESSION in one.levels_of(row) for one in study.recordings for row in range(len(one.segments))}
    return len(given) > 1


def _split_labels(
    conditions: Mapping[str, Mapping[str, str]], counts_as: Mapping[str, str]
) -> dict[str, dict[str, str]]:
    """By the labels after pooling. A pool has a level of its own, or else that which its members share."""
    spelled = {label_key(label): label for label in (*counts_as, *counts_as.values())}
    splits = {}
    for factor, by_label in conditions.items():
        levels = {spelled.get(label_key(label), label): level for label, level in by_label.items()}
        for pool in dict.fromkeys(counts_as.values()):
            shared = {levels.get(label) for label, name in counts_as.items() if name == pool}
            if len(shared) == 1 and (level := shared.pop()):
                levels.setdefault(pool, level)
        splits[factor] = levels
    return splits


def _warn_of_unused(
    study: Study,
    unused: Sequence[str],
    counts_as: Mapping[str, str],
    used: Sequence[str],
    warnings: list[str],
) -> None:
    chosen = (*study.choices.groupings, study.choices.moderator, *study.choices.covariates)
    unused = [name for name in unused if label_key(name) not in map(label_key, chosen)]
    if not unused:
        return
    segments = [(one.participant, place) for one in study.recordings for place in one.segment_places]
    events = [(one.participant, place) for one in study.recordings for place in one.event_places]
    text = f"The study does not use these columns: {list_some(f'“{name}”' for name in unused)}."
    cure = ""
    for noun, places in (("Segments", segments), ("Events", events)):
        if averaged := list_some(f"“{name}”" for name in _list_differing(places, unused, counts_as, used)):
            text += f" {noun} of one participant and condition that differ in {averaged} are averaged."
            cure = " To keep them apart, choose that as a factor (within)."
    warnings.append(text + cure)


def _list_differing(
    places: Sequence[tuple[str, Place]],
    unused: Sequence[str],
    counts_as: Mapping[str, str],
    used: Sequence[str],
) -> list[str]:
    """The `unused` columns that vary inside one participant's cell. Each place comes with whose it is."""
    key = cache(label_key)
    levels: dict[tuple[str, ...], set[str]] = {}
    for code, place in places:
        columns = {key(name): key(level) for name, level in place.levels.items()}
        cell = (counts_as.get(place.label, ""), *(columns.get(key(name), "") for name in used))
        for name in unused:
            levels.setdefault((name, code, *cell), set()).add(columns.get(key(name), ""))
    return list(dict.fromkeys(name for (name, *_), found in levels.items() if len(found) > 1))
