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
from analysis.labels.sessions import match_session, session_key


def list_sheet_sessions(batch: Batch, rows: Sequence[ProposedRow]) -> list[str]:
    """Of the label files that these rows use, where one has several to choose from."""
    sessions: list[str] = []
    for location in dict.fromkeys(row.labels for row in rows if row.labels):
        with suppress(InputError):
            named = sheet_sessions(batch.folder / location)
            sessions += named if len(named) > 1 else ()
    return list(dict.fromkeys(sessions))


def use_spare_words(rows: Sequence[ProposedRow], named_labels: Mapping[str, str], has_sessions: bool) -> None:
    """The day2 of P01_day2 is a condition, unless a label file gives those. Then it is the session.

    `named_labels` are what the names gave, by the rows' ids.
    """
    spare = [
        row
        for row in rows
        if not (row.label or row.session) and vocabulary.SESSION.fullmatch(named_labels[row.id])
    ]
    attended = defaultdict(set)
    for row in spare:
        attended[label_key(row.participant)].add(session_key(named_labels[row.id]))
    if has_sessions or any(len(sessions) > 1 for sessions in attended.values()):
        for row in spare:
            row.session = named_labels[row.id]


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
