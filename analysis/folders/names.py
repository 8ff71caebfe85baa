"""The participant, group, session and label that a file's name suggests."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

from analysis.core.errors import InputError, NeedsInput
from analysis.core.spans import label_key
from analysis.folders.known import Known
from analysis.folders.pattern import Pattern
from analysis.folders.rows import Batch, ProposedRow
from analysis.folders.shared_pattern import Namings, SharedPattern, name_files
from analysis.labels.codes import join_codes
from analysis.labels.sessions import session_key
from analysis.readers import open_recording

# With so many that follow a pattern, and so large a share of all, the rest are worth a look.
_FEWEST_FOR_STRAYS = 6
_SHARE_FOR_STRAYS = 0.75
# Notes and questionnaires are small.
_LARGEST_TRIED_BYTES = 10**6


def name_recordings(
    batch: Batch, rows: Sequence[ProposedRow], known: Known, given: Pattern | None
) -> SharedPattern | None:
    """A file that is named unlike the others gets a note. It is unticked if it would add a condition."""
    found = name_rows(rows, known, given)
    strays = [row for row, fits in zip(rows, found.fits, strict=True) if not fits]
    if not given and 2 * len(strays) < len(rows):
        for row in strays:
            if reason := _explain_unreadable(batch, row):
                row.set_aside(reason)
        if any(row.role != "recording" for row in strays):
            return name_recordings(batch, [row for row in rows if row.role == "recording"], known, given)
    labels = Counter(map(label_key, [*known.labels, *(row.label for row in rows)]))
    n_fitting = len(rows) - len(strays)
    for row in strays:
        if given:
            row.ticked = False
            row.notes.append("Its name does not fit the pattern.")
        elif n_fitting >= max(_FEWEST_FOR_STRAYS, _SHARE_FOR_STRAYS * len(rows)):
            if row.label and labels[label_key(row.label)] == 1:
                row.ticked = False
            row.notes.append("It is named unlike the others. Check what was read from its name.")
    return found.pattern


def _explain_unreadable(batch: Batch, row: ProposedRow) -> str | None:
    """One that is named like the others is taken even so, and the study then accounts for its loss."""
    if row.size > _LARGEST_TRIED_BYTES:
        return None
    try:
        with open_recording(batch.folder / row.file):
            return None
    except NeedsInput:
        return None
    except InputError as refusal:
        return str(refusal)
    except Exception:
        # It comes up again in the file's analysis, which reports it.
        return None


def name_rows(rows: Sequence[ProposedRow], known: Known, given: Pattern | None) -> Namings:
    found = name_files([row.path for row in rows], given, known)
    for row, naming in zip(rows, found.names, strict=True):
        row.participant, row.label = naming.participant[:90], naming.label[:200]
        row.session, row.group = naming.session[:100], naming.group[:100]
    return found


def join_spellings(rows: Sequence[ProposedRow], known: Known) -> list[str]:
    """P1_rest and P01_task are one person's. Gives what to tell the user."""
    visits = [
        (recording.participant, known.groups[recording.participant], (recording.session, recording.label))
        for recording in known.recordings
    ]
    _, said_before = join_codes(visits)
    joined, remarks = join_codes(
        visits + [(row.participant, row.group, (row.session, row.label)) for row in rows]
    )
    for row in rows:
        if row.participant not in known.groups:
            row.participant = joined.get(row.participant, row.participant)
    return [remark for remark in remarks if remark not in said_before]


def qualify_codes(rows: Sequence[ProposedRow]) -> list[str]:
    """Where each group counts its people from 1, the group joins the code. Gives what to tell the user."""
    groups = defaultdict(set)
    for row in (row for row in rows if row.group):
        groups[label_key(row.participant)].add(label_key(row.group))
    shared = [row for row in rows if row.group and len(groups[label_key(row.participant)]) > 1]
    if not shared:
        return []
    code = shared[0].participant
    for row in shared:
        row.participant = f"{row.group}_{row.participant}"[:100]
    return [
        f"Codes such as {code} occur in several groups, and were taken as different people, such as "
        f"{shared[0].participant}. If they are the same people, make that part of the name a session or "
        "a condition."
    ]


def keep_apart(rows: Sequence[ProposedRow], known: Known) -> None:
    """Loggers give all files one name, or count them up. Neither is a sign of the same person."""
    earlier = defaultdict(list)
    for one in known.recordings:
        earlier[label_key(one.participant)].append((one.name, one.label, session_key(one.session)))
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
        elif row.label and (
            repeats := [name for name, label in others if label_key(label) == label_key(row.label)]
        ):
            row.notes.append(
                f"{row.participant} also has {repeats[0]} as “{row.label}”. The two will be pooled."
            )
        own.append((row.name, row.label, session))


def recall_groups(rows: Sequence[ProposedRow], known: Known) -> None:
    groups = {label_key(code): group for code, group in known.groups.items()}
    for row in rows:
        present = groups.get(label_key(row.participant), "")
        if present and row.group and row.group != present:
            row.notes.append(f"This moves {row.participant} out of the group “{present}”.")
        row.group = row.group or present


def _uncounted(name: str) -> str:
    return re.sub(r"[\d()\s]", "", name.casefold())
