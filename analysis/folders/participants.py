"""Which part of each path is the participant, judged over all the files together."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low

from analysis.folders import vocabulary
from analysis.folders.known import Known
from analysis.folders.words import SEPARATORS, SplitPath, Word, count_shared_folders, find_constant, is_filler


@dataclass(frozen=True)
class Tuning:
    """A place in the names scores one for each of its values, times these. They only rank a guess."""

    # P07 or VP 12 outweighs any number of plain words.
    code: float = 100
    # S1 or P2 is as often a session or a phase.
    short_code: float = 15
    # Conditions are counted 1, 2, 3, and people 07 or 1216.
    padded: float = 2
    long_number: float = 5
    # LOG001 counts files, however many digits it has.
    counted: float = 0.5
    # Most labs put the participant first.
    first: float = 2.5
    first_code: float = 4
    first_numbered_folder: float = 5
    # A place that differs in every file, beside one that repeats as people do, is a counter or a whole name.
    unrepeated: float = 0.1
    # Among fewer, a plain word may repeat by chance, as a surname does.
    fewest_files: int = 6
    # A place where so many values are known conditions holds the unknown ones too.
    share_of_conditions: float = 1 / 3


_TUNING = Tuning()
_YEAR = re.compile(r"20[1-3]\d")
_NOT_PEOPLE = (vocabulary.CONDITION, vocabulary.SESSION, vocabulary.GROUP, vocabulary.ARM)


@dataclass(frozen=True)
class _Candidate:
    word: Word
    # Zero if it is known to be something else.
    weight: float
    is_first: bool = False

    @property
    def shape(self) -> tuple[bool, bool]:
        return self.is_first, any(map(str.isdigit, self.word.text))


def find_participants(paths: Sequence[SplitPath], known: Known) -> list[Word]:
    """The place that tells most people apart is taken; then the best among the files that lack it."""
    shared = count_shared_folders(paths)
    constant = find_constant([[word for word in path.words if word.level >= shared] for path in paths])
    candidates = {at: dict(_list_candidates(path, shared, constant, known)) for at, path in enumerate(paths)}
    found: dict[int, Word] = {}
    while chosen := _choose_place(candidates):
        found |= chosen
        candidates = {at: own for at, own in candidates.items() if at not in chosen}
    return [
        _widen(path, found[at], constant) if at in found else _fall_back(path, shared, known)
        for at, path in enumerate(paths)
    ]


def _widen(path: SplitPath, code: Word, constant: set[str]) -> Word:
    """A folder such as user_1 is a code as a whole."""
    others = [word for word in path.words if word.level == code.level and not word.overlaps(code)]
    is_whole = code.level < path.name_level and not vocabulary.CODE.fullmatch(code.text)
    if is_whole and all(word.key in constant and not is_filler(word) and word < code for word in others):
        return path.whole(code.level)
    return code


def _list_candidates(
    path: SplitPath, shared: int, constant: set[str], known: Known
) -> Iterator[tuple[Hashable, _Candidate]]:
    """By their places. Of two places that score alike, the one that is listed first is taken."""
    words = [word for word in _list_telling(path) if word.level >= shared]
    varying = [word for word in words if word.key not in constant]
    # In a drop of one person's files, the code never changes either.
    eligible = [word for word in words if word in varying or _may_be_lone_code(word)]
    levels = dict.fromkeys(word.level for word in varying)
    by_level = [[word for word in varying if word.level == level] for level in levels]
    grains = {
        "name": [path.span(own[0], own[-1]) for own in by_level],
        "term": path.join(eligible),
        "word": _fuse(path, eligible),
    }
    # Before the first word that varies may stand the one person's code, or the study's name.
    is_led_by_code = any(word.text.isdigit() or vocabulary.CODE.fullmatch(word.text) for word in eligible[:1])
    firsts = eligible[:1] if is_led_by_code else eligible[:1] + varying[:1]
    for grain, spans in grains.items():
        for at, span in enumerate(spans):
            is_first = any(map(span.overlaps, firsts))
            candidate = _Candidate(span, _weigh(path, span, is_first, known), is_first)
            if numbered := re.fullmatch(r"(\D*?)[-_ ]?\d+", span.key):
                yield (grain, numbered[1], _count_alike(spans[:at], numbered[1])), candidate
            yield (grain, at), candidate
            yield (grain, at - len(spans)), candidate
    for word in path.words:
        if word.level < shared and vocabulary.CODE.fullmatch(word.text):
            yield "shared folder", _Candidate(word, _TUNING.code)


def _list_telling(path: SplitPath) -> list[Word]:
    return [word for word in path.words if not (is_filler(word) or vocabulary.DEVICE.fullmatch(word.text))]


def _may_be_lone_code(word: Word) -> bool:
    is_numbered = bool(re.search(r"\d\d$", word.text)) and not _YEAR.fullmatch(word.text)
    return is_numbered or bool(vocabulary.CODE.fullmatch(word.text))


def _fuse(path: SplitPath, words: Sequence[Word]) -> list[Word]:
    """P01Sc2 and 12walk are two things each. The letters and digits of f1o01 or 2ea4 are one."""
    fused: list[Word] = []
    for word in words:
        last = fused[-1] if fused else None
        if last and (last.level, last.end) == (word.level, word.start) and not _starts_anew(last, word):
            fused[-1] = path.span(last, word)
        else:
            fused.append(word)
    return fused


def _starts_anew(before: Word, word: Word) -> bool:
    is_letter_after_code = len(word.text) == 1 and re.search(r"\d\d$", before.text)
    is_known = any(kind.fullmatch(one.text) for kind in _NOT_PEOPLE for one in (before, word))
    return bool(re.match(r"[A-Z]|\D{4}", word.text) or is_letter_after_code or is_known)


def _count_alike(earlier: Sequence[Word], letters: str) -> int:
    return sum(bool(re.fullmatch(rf"{re.escape(letters)}[-_ ]?\d+", word.key)) for word in earlier)


def _weigh(path: SplitPath, span: Word, is_first: bool, known: Known) -> float:
    inside = [word for word in path.words if word.overlaps(span)]
    is_in_group_folder = span.level < path.name_level and vocabulary.GROUP.fullmatch(path.parts[span.level])
    if is_in_group_folder or any(kind.fullmatch(word.text) for kind in _NOT_PEOPLE for word in inside):
        return 0
    if known.other_than_people.intersection(word.key for word in (span, *inside)):
        return 0
    if any(vocabulary.COUNTED.fullmatch(word.text) for word in inside):
        return _TUNING.counted
    # A name of several words is one code only if no number among them can be.
    is_spaced = len(path.join(inside)) > 1
    digits = "" if is_spaced else max(re.findall(r"\d+", span.text), key=len, default="")
    weight = _TUNING.long_number if len(digits) > 2 else _TUNING.padded if re.match(r"0\d", digits) else 1
    if vocabulary.CODE.fullmatch(span.text):
        weight *= _TUNING.short_code if len(span.text) == 2 else _TUNING.code
        return weight * (_TUNING.first_code if is_first else 1)
    if is_first and digits and span.level < path.name_level:
        return weight * _TUNING.first_numbered_folder
    return weight * (_TUNING.first if is_first else 1)


def _choose_place(candidates: Mapping[int, Mapping[Hashable, _Candidate]]) -> dict[int, Word]:
    """By file, the words at the best place. Empty if there is none."""
    places: dict[Hashable, dict[int, _Candidate]] = defaultdict(dict)
    for at, own in candidates.items():
        for place, candidate in own.items():
            places[place][at] = candidate
    usable = []
    for held in places.values():
        possible = {at: candidate for at, candidate in held.items() if candidate.weight}
        if len(possible) > (1 - _TUNING.share_of_conditions) * len(held):
            usable.append(possible)
    has_repeats = any(_looks_like_people(held, len(candidates)) for held in usable)

    def score(held: Mapping[int, _Candidate]) -> float:
        # So that a code in one stray name does not decide for all.
        weight = median_low(candidate.weight for candidate in held.values())
        # Counted from the end, a place meets other things in names that have more words.
        ((usual, n_alike),) = Counter(candidate.shape for candidate in held.values()).most_common(1)
        share_alike = n_alike / len(candidates)
        count: float = len({candidate.word.key for candidate in held.values() if candidate.shape == usual})
        if has_repeats and not _repeats(held):
            count = min(_TUNING.unrepeated * count, math.sqrt(count))
        return count * weight * share_alike

    return {at: candidate.word for at, candidate in max(usable, key=score, default={}).items()}


def _looks_like_people(held: Mapping[int, _Candidate], n_files: int) -> bool:
    """Each value has several files, and there are more values than files for each."""
    is_chance = n_files < _TUNING.fewest_files and all(candidate.weight == 1 for candidate in held.values())
    return _repeats(held) and _count_values(held) >= math.sqrt(n_files) and not is_chance


def _count_values(held: Mapping[int, _Candidate]) -> int:
    return len({candidate.word.key for candidate in held.values()})


def _repeats(held: Mapping[int, _Candidate]) -> bool:
    return len(held) >= 1.5 * _count_values(held)


def _fall_back(path: SplitPath, shared: int, known: Known) -> Word:
    """For a path in which nothing that varies can be a person."""
    telling = _list_telling(path)
    # T1_rest may be the first participant of the treatment group.
    for word in telling:
        if word.level >= shared and re.fullmatch(r"[Tt]\d+", word.text):
            return word
    possible = [word for word in telling if _weigh(path, word, False, known)]
    # A folder for each download, named by its time.
    for word in path.words:
        is_folder = shared <= word.level < path.name_level and word == path.whole(word.level)
        if (
            is_folder
            and vocabulary.STAMP.fullmatch(word.text)
            and all(one.level < shared for one in possible)
        ):
            return word
    if not possible:
        return path.whole(path.name_level)
    innermost = [word for word in possible if word.level == possible[-1].level]
    return path.join(innermost, SEPARATORS)[0]
