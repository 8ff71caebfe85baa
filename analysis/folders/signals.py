"""Files that one device wrote side by side, a signal each. Together they are one recording."""

from collections import defaultdict
from collections.abc import Sequence

from analysis.folders import vocabulary
from analysis.folders.rows import ProposedRow, drop_of
from analysis.folders.words import Word, split_path

_KINDS = (*vocabulary.HEART_SIGNALS, vocabulary.BREATHING_SIGNAL, vocabulary.OTHER_SIGNAL)
_BREATHING = _KINDS.index(vocabulary.BREATHING_SIGNAL)


def set_signals_aside(rows: Sequence[ProposedRow]) -> None:
    """Of the files whose names differ only in a signal, the best source of beats stays a recording.

    A word such as “temp” could be a condition, so it is a signal only if the drop has such a set with it.
    """
    sets: dict[tuple[str, ...], list[ProposedRow]] = defaultdict(list)
    signals: dict[str, Word] = {}
    for row in rows:
        words = split_path(row.path).words
        named = [word for word in words if _find_kind(word) is not None]
        sets[drop_of(row.file), *(word.key for word in words if word not in named)].append(row)
        if named:
            signals[row.id] = _choose_signal(named)
    kinds = {row_id: _find_kind(word) or 0 for row_id, word in signals.items()}
    unused = set()
    for siblings in sets.values():
        hearts = [row for row in siblings if kinds.get(row.id, _BREATHING) < _BREATHING]
        if not hearts:
            continue
        best = min(hearts, key=lambda row: kinds[row.id])
        for row in siblings:
            if row.id in kinds and kinds[row.id] >= _BREATHING:
                unused.add(signals[row.id].key)
            elif row in hearts and kinds[row.id] > kinds[best.id]:
                row.set_aside(f"The same recording as {best.name}, which gives better beats.")
    for row in rows:
        if row.id in signals and signals[row.id].key in unused:
            row.set_aside(f"By its name, “{signals[row.id].text}”, this is not a signal of the heart.")


def _find_kind(word: Word) -> int | None:
    """Its place in `_KINDS`."""
    return next((at for at, kind in enumerate(_KINDS) if kind.fullmatch(word.text)), None)


def _choose_signal(words: Sequence[Word]) -> Word:
    """The file's name counts before its folder's, and ECG_ACC holds an ECG."""
    return min(words, key=lambda word: (-word.level, _find_kind(word)))
