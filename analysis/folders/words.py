"""A path, cut into the words that its author may have meant."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analysis.core.spans import label_key
from analysis.folders import vocabulary

SEPARATORS = "-_ ."
_SUFFIX = re.compile(r"(\.(?!gz$)[a-z][a-z\d]{0,3})?(\.gz)?$", re.IGNORECASE)
_LETTER = r"[^\W\d_]"
# Signs count as small letters, so that “CS+” keeps its own.
_SMALL = r"(?:(?!\(\d+\)$)[^-_ .\dA-Z])"
_NUMBER = r"\d+(?:\.\d+)?"
_NO_STAMP = f"(?!{vocabulary.STAMP.pattern})"
_NO_KNOWN_WORD = rf"(?!(?i:{vocabulary.GENERIC.pattern}|{vocabulary.CONDITION.pattern})[-_ ]\d)"
# The first that fits is taken.
_KINDS_OF_WORD = (
    vocabulary.STAMP.pattern,
    f"(?i:{vocabulary.VERSION.pattern})",
    # VP 12, day_2
    rf"(?<!{_LETTER})(?i:{vocabulary.TAKES_NUMBER.pattern})[-_ ]?{_NO_STAMP}\d+",
    # OpenBCI and RRi, whose capitals start no word
    rf"(?<!{_LETTER})(?i:{vocabulary.DEVICE.pattern}|rri)(?!{_LETTER}|\d)",
    # ECGrest
    r"(?:E[CK]G|PPG|BVP|HRV)(?![A-Z\d])",
    # rest07
    r"(?i:rest|baseline|stress|task|pre|post)(?=\d\d)",
    # HC_01_rest and MDD_01_rest are two people
    rf"^{_NO_KNOWN_WORD}[A-Z]{{1,4}}[-_ ]\d{{2,4}}(?=[-_ ]\D)",
    # PPG, Rest, boat1, CS-
    rf"(?:[A-Z]+(?![a-z])|[A-Z]?{_SMALL}+)(?:{_NO_STAMP}{_NUMBER}|-(?=_|$))?",
    _NUMBER,
)
_WORD = re.compile("|".join(_KINDS_OF_WORD))


class Word(NamedTuple):
    """`level` counts the folders above the name that it stands in."""

    level: int
    start: int
    end: int
    text: str

    @property
    def key(self) -> str:
        return label_key(self.text)

    def overlaps(self, other: "Word") -> bool:
        return self.level == other.level and self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class SplitPath:
    """`parts` are the folders, then the file's name without its suffix."""

    parts: tuple[str, ...]
    suffix: str
    words: tuple[Word, ...]

    @property
    def name_level(self) -> int:
        return len(self.parts) - 1

    def span(self, first: Word, last: Word) -> Word:
        """From one word to another of the same name, with all that lies between."""
        return Word(first.level, first.start, last.end, self.parts[first.level][first.start : last.end])

    def whole(self, level: int) -> Word:
        return Word(level, 0, len(self.parts[level]), self.parts[level])

    def join(self, words: Iterable[Word], across: str = "") -> list[Word]:
        """Make one of any words that touch, or that only the signs in `across` keep apart."""
        joined: list[Word] = []
        for word in sorted(words):
            last = joined[-1] if joined and joined[-1].level == word.level else None
            if last and not self.parts[word.level][last.end : word.start].strip(across):
                joined[-1] = self.span(last, word)
            else:
                joined.append(word)
        return joined

    def read(self, words: Iterable[Word]) -> str:
        """The words as one name. One that both a folder and the file have counts once."""
        runs = {run.key: run.text for run in self.join(words, SEPARATORS)}
        return "_".join(runs.values())


def split_path(path: str) -> SplitPath:
    *folders, name = [part for part in re.split(r"[/\\]", path) if part] or [""]
    stem, suffix = split_suffix(name)
    parts = (*folders, stem)
    words = [
        Word(level, found.start(), found.end(), found[0])
        for level, part in enumerate(parts)
        for found in _WORD.finditer(part)
    ]
    return SplitPath(parts, suffix, tuple(words))


def split_suffix(name: str) -> tuple[str, str]:
    """The .gz of a packed file is part of neither."""
    found = _SUFFIX.search(name, pos=1)
    return (name[: found.start()], found[1] or "") if found else (name, "")


def is_filler(word: Word) -> bool:
    """It says what a file is or when it was made, and not whose or of what."""
    kinds = (vocabulary.GENERIC, vocabulary.STAMP, vocabulary.VERSION)
    return any(kind.fullmatch(word.text) for kind in kinds)


def count_shared_folders(paths: Sequence[SplitPath]) -> int:
    """How many folders, from the top, hold all the files."""
    shared = 0
    while paths and all(
        path.name_level > shared and path.parts[shared] == paths[0].parts[shared] for path in paths
    ):
        shared += 1
    return shared


def find_constant(words_by_file: Sequence[Iterable[Word]]) -> set[str]:
    """The keys of the words that never change. One file in ten may be a stray that lacks them."""
    counts = Counter(key for words in words_by_file for key in {word.key for word in words})
    return {key for key, count in counts.items() if count > 1 and count >= 0.9 * len(words_by_file)}
