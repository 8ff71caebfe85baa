"""What a lab knows of one participant besides their heart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.text.sheet import list_some


@dataclass
class Profile:
    """One participant's. Labels are as their sheet spelled them, and an empty one stands for all."""

    attributes: dict[str, Any] = field(default_factory=dict)
    # By name, then label.
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    # The reason, by label.
    exclusions: dict[str, str] = field(default_factory=dict)
    # By session: the scores and exclusions that hold in it alone. The others hold in every session.
    sessions: dict[str, "Profile"] = field(default_factory=dict)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Profile":
        """From what `dataclasses.asdict` gives."""
        sessions = {name: cls(**part) for name, part in plain.get("sessions", {}).items()}
        return cls(**{**plain, "sessions": sessions})

    def as_plain(self) -> dict[str, Any]:
        """The same as `dataclasses.asdict`, but without copying each value."""
        return {**vars(self), "sessions": {name: part.as_plain() for name, part in self.sessions.items()}}

    def in_session(self, session: str) -> "Profile":
        """The part to write that session's values to. The empty name stands for all sessions."""
        return self.sessions.setdefault(session, Profile()) if session else self

    @property
    def parts(self) -> dict[str, "Profile"]:
        """By session, with itself under the empty name."""
        return {"": self, **self.sessions}

    @property
    def score_names(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts.values() for name in part.scores))

    @property
    def labels(self) -> list[str]:
        """Those under which it has a score or an exclusion."""
        parts = self.parts.values()
        scored = [label for part in parts for by_label in part.scores.values() for label in by_label]
        excluded = [label for part in parts for label in part.exclusions]
        return list(dict.fromkeys([*scored, *excluded]))


def merge_orders(orders: Iterable[Sequence[str]]) -> list[str]:
    """All the names, each before those that follow it in its own list.

    So time points keep their order even if the first participant missed one.
    """
    merged: list[str] = []
    for order in orders:
        at = len(merged)
        for name in reversed(list(dict.fromkeys(order))):
            if name in merged:
                at = merged.index(name)
            else:
                merged.insert(at, name)
    return merged


def merge_profile(profile: Profile, new: Profile) -> Profile:
    """What is new takes the place of what was there, cell by cell."""
    scores = {
        name: {**profile.scores.get(name, {}), **new.scores.get(name, {})}
        for name in profile.scores | new.scores
    }
    sessions = {
        name: merge_profile(profile.sessions.get(name, Profile()), new.sessions.get(name, Profile()))
        for name in profile.sessions | new.sessions
    }
    return Profile(profile.attributes | new.attributes, scores, profile.exclusions | new.exclusions, sessions)


def describe_disputes(sheets: Mapping[str, Mapping[str, Profile]]) -> dict[str, str]:
    """By name, a sentence for each sheet that gives someone another value than some other sheet does."""
    values = {name: _list_values(profiles) for name, profiles in sheets.items()}
    disputes = {}
    for name, other in permutations(values, 2):
        differing = [
            place for place, value in values[name].items() if values[other].get(place, value) != value
        ]
        if differing and name not in disputes:
            columns = list_some(dict.fromkeys(f"“{heading}”" for _, heading, _, _ in differing))
            disputes[name] = f"It and {other} give the same people different values under {columns}."
    return disputes


def _list_values(profiles: Mapping[str, Profile]) -> dict[tuple[str, str, str, str], Any]:
    """By participant, column, session and label."""
    values = {}
    for code, profile in profiles.items():
        for heading, value in profile.attributes.items():
            values[code, label_key(heading), "", ""] = value
        for session, part in profile.parts.items():
            for heading, by_label in part.scores.items():
                values |= {(code, label_key(heading), session, label): one for label, one in by_label.items()}
    return values


def find_group_column(profiles: Mapping[str, Profile], asked: str = "") -> str:
    """The attribute that is named, or else one that is headed "group"."""
    names = {label_key(name): name for profile in profiles.values() for name in profile.attributes}
    if asked and label_key(asked) not in names:
        known = (
            f"Choose one of: {list_some(names.values(), 30)}." if names else "Give a sheet of participants."
        )
        raise InputError(f"No column “{asked}” has one value for each participant, to group them by. {known}")
    return names.get(label_key(asked or "group"), "")
