"""Participant, session, label and group, from the names of files and their folders."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from analysis.core.spans import label_key
from analysis.folders import vocabulary
from analysis.folders.known import Known
from analysis.folders.participants import find_participants
from analysis.folders.pattern import FIELDS, GROUP, LABEL, PARTICIPANT, SESSION, Match
from analysis.folders.terms import sort_terms
from analysis.folders.words import SplitPath, Word
from analysis.labels.sessions import session_key

_BIDS_ENTITY = re.compile(r"(?:^|_)(?P<name>[a-z]+)-(?P<value>[A-Za-z\d]+)")


class Naming(NamedTuple):
    """All but the participant may be empty."""

    participant: str
    session: str = ""
    label: str = ""
    group: str = ""


def read_match(path: SplitPath, match: Match) -> Naming:
    """A field that stands in several places is their words, joined."""
    return Naming(*(path.read(word for token, word in match if token == field) for field in FIELDS))


def guess_fields(paths: Sequence[SplitPath], known: Known) -> list[Match]:
    """For each path, the words that are its fields.

    The study's own words keep their meanings, so that a later drop is read like the first.
    """
    stated = [_read_bids(path) for path in paths]
    others = [path for path, match in zip(paths, stated, strict=True) if match is None]
    guessed = iter(_guess(others, known))
    return [match or next(guessed) for match in stated]


def _read_bids(path: SplitPath) -> Match | None:
    level = path.name_level
    entities = {
        found["name"]: Word(level, *found.span("value"), found["value"])
        for found in _BIDS_ENTITY.finditer(path.parts[level])
    }
    if "sub" not in entities or not ("task" in entities or "ses" in entities):
        return None
    code = entities["sub"]
    match = [(PARTICIPANT, path.span(code._replace(start=code.start - len("sub-")), code))]
    match.append((LABEL, entities.get("task") or entities["ses"]))
    if "task" in entities and "ses" in entities:
        match.append((SESSION, entities["ses"]))
    folders = [path.whole(above) for above in range(level)]
    groups = [
        one for one in folders if vocabulary.GROUP.fullmatch(one.text) or vocabulary.ARM.fullmatch(one.text)
    ]
    return match + [(GROUP, folder) for folder in groups[-1:]]


def _guess(paths: Sequence[SplitPath], known: Known) -> list[Match]:
    taken = _mark_participants(paths, find_participants(paths, known))
    plain = sort_terms(paths, taken, known)
    with_sessions = [
        [*match, *_list_session_words(path, match, known)] for path, match in zip(paths, taken, strict=True)
    ]
    for at, match in enumerate(sort_terms(paths, with_sessions, known)):
        if _is_lone_session(match):
            with_sessions[at] = taken[at]
    split = sort_terms(paths, with_sessions, known)
    pairs = [
        (read_match(path, plain[at]), read_match(path, split[at]))
        for at, path in enumerate(paths)
        if with_sessions[at] != taken[at]
    ]
    splits_condition = any(
        before.label != after.label and label_key(before.label) in known.label_keys for before, after in pairs
    )
    shows_sessions = bool(known.sessions) or _show_sessions([after for _, after in pairs], len(paths))
    return split if shows_sessions and not splits_condition else plain


def _mark_participants(paths: Sequence[SplitPath], codes: Sequence[Word]) -> list[Match]:
    """Each code, and where it stands again, as in S2/S2_rest."""
    marked = []
    for path, code in zip(paths, codes, strict=True):
        names = [path.whole(level) for level in range(len(path.parts))]
        terms = (*names, *reversed(path.join(path.words)), *reversed(path.words))
        alike = {word.level: word for word in terms if word.key == code.key}
        marked.append(list((alike | {code.level: code}).values()))
    # The two numbers of 1/1.edf are alike by chance, unless they are so in every file.
    is_habit = all(len(words) > 1 for words in marked)
    return [
        [(PARTICIPANT, word) for word in (words if is_habit or not code.text.isdigit() else [code])]
        for code, words in zip(codes, marked, strict=True)
    ]


def _list_session_words(path: SplitPath, taken: Match, known: Known) -> Match:
    codes = [word for _, word in taken]
    words = [
        word
        for word in path.words
        if vocabulary.SESSION.fullmatch(word.text) or word.key in known.session_keys - known.label_keys
        if not any(map(word.overlaps, codes))
    ]
    if len({session_key(word.text) for word in words}) != 1:
        return []
    return [(SESSION, word) for word in words if word.key == words[-1].key]


def _is_lone_session(match: Match) -> bool:
    """The T1 of P01_T1 is a condition. A folder above the participants, as in T1/P01, is a session."""
    levels = {token: word.level for token, word in match}
    return LABEL not in levels and levels.get(SESSION, -1) >= levels[PARTICIPANT]


def _show_sessions(namings: Sequence[Naming], n_files: int) -> bool:
    """Someone has two, and they are not just the conditions' numbers, as in T1_rest and T2_stress.

    Or all the files are of one day, whose sequel may be dropped later.
    """
    by_participant = defaultdict(set)
    for naming in namings:
        by_participant[label_key(naming.participant)].add(session_key(naming.session))
    cells = {(session_key(naming.session), label_key(naming.label)) for naming in namings}
    sessions = {session for session, _ in cells}
    labels = {label for _, label in cells}
    if len(sessions) == 1:
        return len(namings) == n_files > 1
    is_repeated = any(len(attended) > 1 for attended in by_participant.values())
    return is_repeated and len(cells) > min(len(sessions), len(labels))
