"""The participant, group, session and label that a file's name suggests."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from analysis.core.recording import ReadOptions
from analysis.core.spans import label_key
from analysis.folders.rows import Batch, ProposedRow
from analysis.folders.session_naming import propose_with_sessions
from analysis.labels import labels_from_markers
from analysis.labels.sessions import session_key
from analysis.readers import find_reader, open_recording
from analysis.readers.source import Source
from analysis.text.sheet import list_some
from hrvweb.recordings.models import Recording
from hrvweb.studies.models import Study

_GROUP_FOLDER = re.compile(
    r"(?i)(.*[-_ ])?(controls?|patients|cases|healthy|placebo|sham|treatment|intervention|experimental)"
    r"|group[-_ ]?\w+|.+[-_ ]group"
)


def name_rows(rows: list[ProposedRow], has_sessions: bool, known_labels: Collection[str]) -> None:
    namings = propose_with_sessions([row.path for row in rows], has_sessions, known_labels)
    for row, (participant, label, session) in zip(rows, namings, strict=True):
        row.participant, row.label, row.session = participant[:90], label[:200], session[:100]
        folders = [name for name in PurePosixPath(row.path).parent.parts if name not in (participant, label)]
        row.group = next(filter(_GROUP_FOLDER.fullmatch, reversed(folders)), "")[:100]


def keep_apart(rows: list[ProposedRow], present: list[Recording]) -> None:
    """Loggers give all files one name, or count them up. Neither is a sign of the same person."""
    earlier = defaultdict(list)
    for one in present:
        earlier[label_key(one.participant.code)].append((one.name, one.label, session_key(one.session_name)))
    codes = set(earlier) | {label_key(row.participant) for row in rows}
    for row in rows:
        own = earlier[label_key(row.participant)]
        session = session_key(row.session)
        others = [(name, label) for name, label, other in own if other == session or not (other and session)]
        namesakes = [label for name, label in others if name.casefold() == row.name.casefold()]
        alike = [name for name, _ in others if _uncounted(name) == _uncounted(row.name)]
        if namesakes and (not row.label or row.label in namesakes):
            row.notes.append(f"{row.participant} has another {row.name}. Check whose this one is.")
            numbered = (f"{row.participant} ({number})" for number in count(2))
            row.participant = next(code for code in numbered if label_key(code) not in codes)
            codes.add(label_key(row.participant))
        elif alike and (not re.search(r"\d", row.participant) or not row.label):
            row.notes.append(f"{row.participant} also has {alike[0]}. Check that it is the same person.")
        own.append((row.name, row.label, session))


def recall_groups(rows: list[ProposedRow], study: Study) -> None:
    groups = {label_key(one.code): one.group for one in study.participants.all()}
    for row in rows:
        known = groups.get(label_key(row.participant), "")
        if known and row.group and row.group != known:
            row.notes.append(f"This moves {row.participant} out of the group “{known}”.")
        row.group = row.group or known


def prefer_markers(batch: Batch, rows: list[ProposedRow]) -> None:
    """A word left over from the name of a person's only file must not hide the phases marked inside it."""
    counts = Counter(row.participant for row in rows)
    for row in rows:
        if (
            row.label
            and counts[row.participant] == 1
            and len(marked := _list_marked(batch.folder / row.file)) > 1
        ):
            row.label = ""
            row.notes.append(f"Its own markers give the labels: {list_some(marked)}.")


def _list_marked(path: Path) -> list[str]:
    # Whatever goes wrong here goes wrong again in the file's analysis, which reports it.
    with suppress(Exception), ExitStack() as cleanup:
        if (reader := find_reader(Source(path, ReadOptions(), cleanup))) and reader.has_markers:
            segments = labels_from_markers(cleanup.enter_context(open_recording(path))).segments
            return list(dict.fromkeys(one.label for one in segments))
    return []


def _uncounted(name: str) -> str:
    return re.sub(r"[\d()\s]", "", name.casefold())
