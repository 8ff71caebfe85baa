"""What the rest of each path means, once its participant is known: a condition, a group, or nothing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from analysis.core.spans import label_key
from analysis.folders import vocabulary
from analysis.folders.known import Known
from analysis.folders.pattern import GROUP, LABEL, PARTICIPANT, Match
from analysis.folders.words import SEPARATORS, SplitPath, Word, count_shared_folders, find_constant, is_filler

# With fewer, a condition may well be one person's alone.
_FEWEST_PEOPLE_FOR_SERIALS = 4
_UNITS = ("s", "ms")


def sort_terms(paths: Sequence[SplitPath], taken: Sequence[Match], known: Known) -> list[Match]:
    """`taken` with the words of each path's label and group added."""
    terms = [_list_terms(path, match) for path, match in zip(paths, taken, strict=True)]
    codes = [max(word for token, word in match if token == PARTICIPANT) for match in taken]
    usage = _Usage([code.key for code in codes], terms, count_shared_folders(paths))
    folders = _find_group_folders(paths, taken, usage, known)
    sorted_terms = []
    for path, match, own, folder in zip(paths, taken, terms, folders, strict=True):
        code_level = min(word.level for token, word in match if token == PARTICIPANT)
        groups = [folder] if folder else _find_group_terms(path, own, usage, known)[:1]
        rest = [term for term in own if not any(map(term.overlaps, groups))]
        label = _choose_label(path, rest, code_level, usage, known)
        sorted_terms.append([*match, *((LABEL, term) for term in label), *((GROUP, term) for term in groups)])
    return sorted_terms


def _list_terms(path: SplitPath, match: Match) -> list[Word]:
    """Words that touch, as in 0.1Hz or CS+, stand or fall together."""
    taken = [word for _, word in match]
    return path.join(
        word for word in path.words if not is_filler(word) and not any(map(word.overlaps, taken))
    )


class _Usage:
    """Whose files have each term."""

    def __init__(self, people: Sequence[str], terms: Sequence[Sequence[Word]], shared_folders: int) -> None:
        self._shared_folders = shared_folders
        self._files_of = Counter(people)
        self._holders: dict[str, Counter[str]] = defaultdict(Counter)
        inner = [[term for term in own if term.level >= shared_folders] for own in terms]
        for person, own in zip(people, inner, strict=True):
            for key in {term.key for term in own}:
                self._holders[key][person] += 1
        self._constant = find_constant(inner)
        self.has_known_conditions = any(_is_condition(term) for own in inner for term in own)
        with_private = sum(any(map(self._is_private, own)) for own in inner)
        is_many = len(self._files_of) >= _FEWEST_PEOPLE_FOR_SERIALS
        self._has_serials = is_many and 2 * with_private > len(terms)

    def is_constant(self, term: Word) -> bool:
        return term.level < self._shared_folders or term.key in self._constant

    def is_serial(self, term: Word) -> bool:
        """Most files have a term that no one else has: a counter, a time of day, initials."""
        return self._has_serials and self._is_private(term) and not _is_condition(term)

    def varies_within_person(self, term: Word) -> bool:
        holders = {} if self.is_constant(term) else self._holders[term.key]
        return any(count < self._files_of[person] for person, count in holders.items())

    def is_group(self, term: Word, path: SplitPath) -> bool:
        """Several people have it in the name of each of their files, and others in none."""
        if term.level != path.name_level or self.is_constant(term) or self.varies_within_person(term):
            return False
        return len(self._holders[term.key]) > 1 and not vocabulary.DEVICE.fullmatch(term.text)

    def _is_private(self, term: Word) -> bool:
        return len(self._holders[term.key]) == 1


def _find_group_folders(
    paths: Sequence[SplitPath], taken: Sequence[Match], usage: _Usage, known: Known
) -> list[Word | None]:
    """By file, a folder that is named like a group, or that lies beside one."""
    free = [
        [
            folder
            for folder in map(path.whole, range(path.name_level))
            if not any(folder.overlaps(word) for _, word in match)
        ]
        for path, match in zip(paths, taken, strict=True)
    ]

    def names_group(path: SplitPath, folder: Word) -> bool:
        terms = path.join(word for word in path.words if word.level == folder.level)
        is_arm = vocabulary.ARM.fullmatch(folder.text) and not any(map(usage.varies_within_person, terms))
        return bool(is_arm or vocabulary.GROUP.fullmatch(folder.text) or folder.key in known.group_keys)

    parents = {
        path.parts[: folder.level]
        for path, folders in zip(paths, free, strict=True)
        for folder in folders
        if names_group(path, folder)
    }
    return [
        next((folder for folder in reversed(folders) if path.parts[: folder.level] in parents), None)
        for path, folders in zip(paths, free, strict=True)
    ]


def _find_group_terms(path: SplitPath, terms: Sequence[Word], usage: _Usage, known: Known) -> list[Word]:
    """One that the study has, or one that parts the people while another tells their files apart."""
    if label_key(path.read(term for term in terms if term.level == path.name_level)) in known.label_keys:
        return []
    if named := [term for term in terms if term.key in known.group_keys - known.label_keys]:
        return [term for term in named if not usage.varies_within_person(term)]
    has_label = any(map(usage.varies_within_person, terms))
    return [term for term in terms if has_label and usage.is_group(term, path)]


def _choose_label(
    path: SplitPath, terms: Sequence[Word], code_level: int, usage: _Usage, known: Known
) -> list[Word]:
    """What tells one person's files apart. Failing that, what the name has left, or a folder such as rest."""
    terms = [term for term in terms if not usage.is_serial(term)]
    above = [
        term for term in terms if term.level < code_level and not vocabulary.SESSION.fullmatch(term.text)
    ]
    below = [term for term in terms if term.level >= code_level]
    plain = [term for term in below if not (vocabulary.DEVICE.fullmatch(term.text) or term.text in _UNITS)]
    varying = [term for term in (*above, *below) if usage.varies_within_person(term)]
    if recalled := _recall_label(path, sorted({*above, *plain, *varying}), varying, known):
        return recalled
    if not varying:
        folders = [term for term in above if _is_condition(term) and term == path.whole(term.level)]
        return plain or folders[-1:]
    # A word that never changes stays where the label would not make sense without it: “eyes open”, “2-back”.
    attached = []
    for first, second in pairwise(plain):
        between = path.parts[first.level][first.end : second.start] if first.level == second.level else "/"
        if second in varying and not between.strip(SEPARATORS):
            attached += [first] if second.text[0].isdigit() or not usage.has_known_conditions else []
        elif first in varying and first.text.isdigit() and between == "-":
            attached.append(second)
    kept = [
        term
        for term in plain
        if _is_condition(term) or not (usage.is_group(term, path) or usage.is_constant(term))
    ]
    return sorted({*varying, *kept, *filter(usage.is_constant, attached)})


def _recall_label(
    path: SplitPath, terms: Sequence[Word], varying: Sequence[Word], known: Known
) -> list[Word]:
    """The longest run of terms that is a label of the study, and leaves out none that may mean something."""
    if not known.label_keys:
        return []
    telling = [term for term in terms if term.level == path.name_level and _may_set_apart(term)]
    runs = [terms[start:stop] for start, stop in combinations(range(len(terms) + 1), 2)]
    fitting = [
        list(run)
        for run in runs
        if {*varying, *telling} <= set(run) and label_key(path.read(run)) in known.label_keys
    ]
    return max(fitting, key=len, default=[])


def _may_set_apart(term: Word) -> bool:
    return _is_condition(term) or term.text.isdigit() or bool(vocabulary.SESSION.fullmatch(term.text))


def _is_condition(term: Word) -> bool:
    return bool(vocabulary.CONDITION.fullmatch(term.text))
