"""The sessions that an upload proposes, beyond those that names and manifests give outright."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.folders import vocabulary
from analysis.folders.known import Known
from analysis.folders.rows import Batch, ProposedRow
from analysis.labels import sheet_sessions
from analysis.labels.forms import read_entries
from analysis.labels.sessions import match_session, session_key
from analysis.text.sheet import list_some, read_sheet


def list_sheet_sessions(batch: Batch, rows: Sequence[ProposedRow]) -> list[str]:
    """Of the label files that these rows use, where one has several to choose from."""
    sessions: list[str] = []
    for location in dict.fromkeys(row.labels for row in rows if row.labels):
        with suppress(InputError):
            named = sheet_sessions(batch.folder / location)
            sessions += named if len(named) > 1 else ()
    return list(dict.fromkeys(sessions))


def use_spare_words(
    batch: Batch, rows: Sequence[ProposedRow], named_labels: Mapping[str, str], has_sessions: bool
) -> list[str]:
    """The pre of P01_pre is a condition, unless a label file gives those. Gives what to tell the user.

    It is then the session, if it is a word such as day2, or if it alone tells the same phases of someone's
    recordings apart. `named_labels` are what the names gave, by the rows' ids.
    """
    displaced = [row for row in rows if named_labels[row.id] and not row.label]
    _note_pooling(batch, [row for row in displaced if row.session], named_labels)
    spare = [row for row in displaced if not row.session]
    several = _list_told_apart(spare, named_labels)
    numbered = [row for row in spare if vocabulary.SESSION.fullmatch(named_labels[row.id])]
    if len(numbered) < len(spare) and any(_repeat_phases(batch, own) for own in several):
        for row in spare:
            row.session = named_labels[row.id][:100]
        words = list_some(dict.fromkeys(f"“{row.session}”" for row in spare))
        return [f"The label files give the conditions, so {words} in the names are taken as sessions."]
    numbered_ids = {row.id for row in numbered}
    if has_sessions or any(sum(row.id in numbered_ids for row in own) > 1 for own in several):
        for row in numbered:
            row.session = named_labels[row.id]
    return []


def _note_pooling(batch: Batch, rows: Sequence[ProposedRow], named_labels: Mapping[str, str]) -> None:
    """These have a session already, so the word that a label file displaced has nowhere to go."""
    for first, *others in _list_told_apart(rows, named_labels):
        if _repeat_phases(batch, [first, *others]):
            for row in others:
                row.notes.append(
                    f"Its label file takes the place of “{named_labels[row.id]}”, so its phases will be "
                    f"pooled with those of {first.name}."
                )


def _list_told_apart(rows: Sequence[ProposedRow], named_labels: Mapping[str, str]) -> list[list[ProposedRow]]:
    """The rows of each participant and session, where their names gave more than one label."""
    by_visit = defaultdict(list)
    for row in rows:
        by_visit[label_key(row.participant), session_key(row.session)].append(row)
    return [own for own in by_visit.values() if len({label_key(named_labels[row.id]) for row in own}) > 1]


def _repeat_phases(batch: Batch, rows: Sequence[ProposedRow]) -> bool:
    """Whether the label files of two of these recordings have a phase in common."""
    phases = Counter[str]()
    for row in rows:
        if not row.labels:
            continue
        with suppress(InputError):
            entries = read_entries(
                read_sheet(batch.folder / row.labels, "file").rows, row.participant
            ).entries
            phases.update({label_key(entry.label) for entry in entries})
    return any(count > 1 for count in phases.values())


def respell_sessions(rows: Sequence[ProposedRow], known: Known) -> None:
    """As the study calls them: a file's “ses-2” is its “day 2”. Else as most of the names do."""
    usual: dict[str, str] = {}
    for spelling, _ in Counter(row.session for row in rows).most_common():
        usual.setdefault(session_key(spelling), spelling)
    for row in rows:
        if not row.session:
            continue
        if name := match_session(known.sessions, [known.rename_session(row.session)]):
            if row.in_manifest and label_key(name) != label_key(row.session):
                row.notes.append(f"The manifest’s session “{row.session}” is taken as the study’s “{name}”.")
            row.session = name
        elif not row.in_manifest:
            row.session = usual[session_key(row.session)]
