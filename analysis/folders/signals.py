"""Files that one device wrote side by side, a signal each. Together they are one recording."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from analysis.core.errors import NoHeartbeats
from analysis.core.recording import RecordingData
from analysis.folders import vocabulary
from analysis.folders.rows import BREATHING, Batch, ProposedRow, drop_of
from analysis.folders.words import Word, split_path, split_suffix
from analysis.readers import open_recording
from analysis.readers.channels import is_breathing, is_named
from analysis.readers.names import names_ecg, names_pulse

_KINDS = (*vocabulary.HEART_SIGNALS, vocabulary.BREATHING_SIGNAL, vocabulary.OTHER_SIGNAL)
_BREATHING = _KINDS.index(vocabulary.BREATHING_SIGNAL)


def set_signals_aside(batch: Batch, rows: Sequence[ProposedRow]) -> None:
    """Of the files whose names differ only in a signal, the best source of beats stays a recording.

    It is given the belt among them. A word such as “temp” could be a condition, so it is a signal only if
    the drop has such a set with it.
    """
    sets: dict[tuple[str, ...], list[ProposedRow]] = defaultdict(list)
    signals: dict[str, Word] = {}
    for row in rows:
        words = split_path(row.path).words
        named = [word for word in words if _find_kind(word) is not None]
        signal = _choose_signal(named) if named else None
        if signal and _find_kind(signal) == _BREATHING and not _is_belt(batch.folder / row.file, signal):
            # P1_breathing is then the recording of a breathing exercise.
            continue
        sets[drop_of(row.file), *(word.key for word in words if word not in named)].append(row)
        if signal:
            signals[row.id] = signal
    kinds = {row_id: _find_kind(word) or 0 for row_id, word in signals.items()}
    unused = set()
    for siblings in sets.values():
        best = _choose_best(batch, siblings, kinds)
        for row in (row for row in siblings if row.id in kinds):
            if kinds[row.id] == _BREATHING:
                row.role, row.ticked = BREATHING, False
                _attach(row, best or next((other for other in siblings if other.id not in kinds), None))
            elif best and kinds[row.id] > _BREATHING:
                unused.add(signals[row.id].key)
            elif best and kinds[row.id] > kinds.get(best.id, 0):
                row.set_aside(f"The same recording as {best.name}, which gives better beats.")
    for row in rows:
        if row.id in signals and signals[row.id].key in unused:
            row.set_aside(f"By its name, “{signals[row.id].text}”, this is not a signal of the heart.")


def _choose_best(
    batch: Batch, siblings: Sequence[ProposedRow], kinds: Mapping[str, int]
) -> ProposedRow | None:
    """The best source of beats, among those that are surely one."""
    hearts = [row for row in siblings if kinds.get(row.id, _BREATHING) < _BREATHING]
    # A device's own format, as in P1.edf beside P1_RR.txt, is what the others were made from.
    unnamed = [row for row in siblings if row.id not in kinds] if len(siblings) > 1 else []
    originals = [row for row in unnamed if _names_heart_channel(batch.folder / row.file)]
    return min(hearts + originals, key=lambda row: kinds.get(row.id, 0), default=None)


def _attach(belt: ProposedRow, recording: ProposedRow | None) -> None:
    if recording and not recording.breathing:
        recording.breathing = belt.file
    else:
        belt.notes.append("This is a belt. If its recording is in the study, attach it on that one’s page.")


def _is_belt(path: Path, signal: Word) -> bool:
    """Whether a file that is named for breathing holds that, and no heartbeats."""
    try:
        with open_recording(path) as recording:
            return any(map(is_breathing, recording.channels)) and not _has_heart_channel(recording)
    except NoHeartbeats:
        return True
    except Exception:
        # A belt's table is too slow for an ECG, and is not read as one. Only the name is left to go by.
        return not signal.key.startswith("breath")


def _names_heart_channel(path: Path) -> bool:
    if split_suffix(path.name)[1].casefold() in (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods"):
        return False
    # Whatever goes wrong here goes wrong again in the file's analysis, which reports it.
    with suppress(Exception), open_recording(path) as recording:
        return _has_heart_channel(recording)
    return False


def _has_heart_channel(recording: RecordingData) -> bool:
    return any(is_named(one, names_ecg) or is_named(one, names_pulse) for one in recording.channels)


def _find_kind(word: Word) -> int | None:
    """Its place in `_KINDS`."""
    return next((at for at, kind in enumerate(_KINDS) if kind.fullmatch(word.text)), None)


def _choose_signal(words: Sequence[Word]) -> Word:
    """The file's name counts before its folder's, and ECG_ACC holds an ECG."""
    return min(words, key=lambda word: (-word.level, _find_kind(word)))
