"""What a study has before a drop is added to it. On the command line, that is nothing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class KnownRecording:
    participant: str
    name: str
    title: str
    label: str
    session: str
    # The SHA-256 of its main file, and of its largest.
    content: tuple[str, str]
    channel: str | None


@dataclass(frozen=True)
class Known:
    recordings: Sequence[KnownRecording] = ()
    # By each participant's code.
    groups: Mapping[str, str] = field(default_factory=dict)
    labels: Collection[str] = ()
    sessions: Sequence[str] = ()
    # From any name that a session has had, to its present one.
    rename_session: Callable[[str], str] = str
    time_zone: str | None = None
