"""A first guess at sessions from the names of files and folders."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from analysis.core.spans import label_key
from analysis.folders.naming import propose_names, split_path
from analysis.labels.sessions import session_key

# Not S1, which is a participant, nor V1, which is as often a video; and not the T10-15 of a time stamp.
_SESSION = re.compile(
    r"(?<![a-z])(?:(?:session|sess?|visit|day)[-_ ]?\d{1,2}(?!\d)|t\d{1,2}(?!\d|[-_.:]\d\d))", re.IGNORECASE
)
_BIDS_SESSION = re.compile(r"sub-[A-Za-z\d]+_ses-([A-Za-z\d]+)_(?:.*_)?task-")
_SIGNAL_AT_END = re.compile(r"(?<=[a-z])(PPG|BVP|ECG|EKG|RRI?|IBI|HRV)$")


class Naming(NamedTuple):
    participant: str
    label: str
    session: str = ""


def is_session_word(text: str) -> bool:
    """Such as T1 or day_2."""
    return bool(_SESSION.fullmatch(text))


def propose_with_sessions(
    relative_paths: Sequence[str], has_sessions: bool = False, known_labels: Collection[str] = ()
) -> list[Naming]:
    """As `propose_names`, with a session where the names show that participants came more than once.

    Less proof is needed in a study that `has_sessions`. No name is split that gives one of its conditions.
    """
    plain = [Naming(*names) for names in propose_names(relative_paths)]
    paths = [split_path(path) for path in relative_paths]
    split = _split_sessions(paths, plain)
    known = set(map(label_key, known_labels))
    splits_condition = any(
        naming.label != plain[at].label and label_key(plain[at].label) in known
        for at, naming in split.items()
    )
    if splits_condition or not (has_sessions or _show_sessions(split.values())):
        split = {}
    for at, parts in enumerate(paths):
        if stated := _BIDS_SESSION.match(parts[-1]):
            split[at] = plain[at]._replace(session=stated[1])
    return [split.get(at, naming) for at, naming in enumerate(plain)]


def _split_sessions(paths: list[list[str]], plain: list[Naming]) -> dict[int, Naming]:
    """By their places, what the paths that have a session's word give without it."""
    words = {}
    for at, parts in enumerate(paths):
        found = _SESSION.findall("/".join(parts))
        is_condition = is_session_word(plain[at].label) or parts[-1].startswith("sub-")
        # T1_rest may be the first participant of the treatment group.
        is_code = re.fullmatch(r"[Tt]\d+", plain[at].participant)
        if len(set(map(session_key, found))) == 1 and not is_condition and not is_code:
            words[at] = found[-1]
    names = {at: paths[at][-1] for at in words}
    signals = [signal for name in names.values() for signal in _SIGNAL_AT_END.findall(name)]
    # A signal that tells no files apart is no part of a condition. Stray tables need not have it.
    if len(set(signals)) == 1 and 2 * len(signals) > len(names):
        names = {at: _SIGNAL_AT_END.sub("", name) for at, name in names.items()}
    without = [_SESSION.sub("_", "/".join([*paths[at][:-1], name])) for at, name in names.items()]
    split = {}
    for at, (participant, label) in zip(words, propose_names(without), strict=True):
        # In 1216T1rest, the session's word is all that parts the code from the condition.
        front, _, back = names[at].partition(words[at])
        if front.isdigit():
            participant, label = front, back.strip("-_ ")
        split[at] = Naming(participant, label, words[at])
    return split


def _show_sessions(namings: Collection[Naming]) -> bool:
    """Someone has two, and they are not just the conditions' numbers, as in T1_rest and T2_stress."""
    by_participant = defaultdict(set)
    for naming in namings:
        by_participant[label_key(naming.participant)].add(session_key(naming.session))
    cells = {(session_key(naming.session), label_key(naming.label)) for naming in namings}
    sessions = {session for session, _ in cells}
    labels = {label for _, label in cells}
    is_repeated = any(len(attended) > 1 for attended in by_participant.values())
    return is_repeated and len(cells) > min(len(sessions), len(labels))
