"""What a lab knows of one participant besides their heart."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Profile:
    """One participant's. Labels are as their sheet spelled them, and an empty one stands for all."""

    attributes: dict[str, Any] = field(default_factory=dict)
    # By name, then label.
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    # The reason, by label.
    exclusions: dict[str, str] = field(default_factory=dict)

    @property
    def labels(self) -> list[str]:
        """Those under which it has a score or an exclusion."""
        scored = [label for by_label in self.scores.values() for label in by_label]
        return list(dict.fromkeys([*scored, *self.exclusions]))


def merge_profile(profile: Profile, new: Profile) -> Profile:
    """What is new takes the place of what was there, cell by cell."""
    scores = {
        name: {**profile.scores.get(name, {}), **new.scores.get(name, {})}
        for name in profile.scores | new.scores
    }
    return Profile(profile.attributes | new.attributes, scores, profile.exclusions | new.exclusions)
