"""The pattern that a drop's names share, and what it makes of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from analysis.core.spans import natural_key
from analysis.folders import vocabulary
from analysis.folders.known import NOTHING_KNOWN, Known
from analysis.folders.naming import Naming, guess_fields, read_match
from analysis.folders.pattern import ANYTHING, FIELDS, LABEL, SESSION, Match, Pattern, is_fixed
from analysis.folders.words import SEPARATORS, SplitPath, Word, find_constant, split_path

# Enough to rank the commonest patterns in a drop of any size.
_PATTERNS_TRIED = 8
_PATHS_TRIED = 300
_VALUES_SHOWN = 4


@dataclass(frozen=True)
class Part:
    """A token of a pattern, with what it stands for in one file and in all."""

    token: str
    example: str
    values: tuple[str, ...] = ()
    n_values: int = 0


@dataclass(frozen=True)
class SharedPattern:
    """`fitting` of the `total` files follow it. Its `parts` make up its text, and are empty if none does."""

    text: str
    is_given: bool
    fitting: int
    total: int
    parts: tuple[Part, ...]

    def with_label_as_session(self) -> "SharedPattern":
        parts = tuple(replace(part, token=SESSION) if part.token == LABEL else part for part in self.parts)
        return replace(self, text=self.text.replace(LABEL, SESSION), parts=parts)


@dataclass(frozen=True)
class Namings:
    """By file. One that does not fit the pattern has the names that were guessed for it."""

    names: list[Naming]
    fits: list[bool]
    pattern: SharedPattern | None


def name_files(
    relative_paths: Sequence[str], given: Pattern | None = None, known: Known = NOTHING_KNOWN
) -> Namings:
    """By the pattern that is `given`, or else by the one that most of the names are found to share."""
    paths = [split_path(path) for path in relative_paths]
    if not paths:
        return Namings([], [], None)
    guesses = guess_fields(paths, known)
    names = [read_match(path, guess) for path, guess in zip(paths, guesses, strict=True)]
    pattern = given or _find_pattern(paths, guesses, names)
    fitting: list[Match] = []
    fits = []
    for at, path in enumerate(paths):
        match = pattern.match(path)
        if match and given:
            names[at] = read_match(path, match)
        fits.append(match is not None and read_match(path, match) == names[at])
        if match and fits[-1]:
            fitting.append(match)
    parts = _describe_parts(pattern, fitting) if fitting else ()
    return Namings(names, fits, SharedPattern(str(pattern), bool(given), len(fitting), len(paths), parts))


def _find_pattern(paths: Sequence[SplitPath], guesses: Sequence[Match], names: Sequence[Naming]) -> Pattern:
    """Each guess is written as a pattern. The one that gives most files their names is taken."""
    constant = find_constant([path.words for path in paths]) if len(paths) > 1 else None
    suffixes = {path.suffix.casefold() for path in paths}
    suffix = paths[0].suffix if len(suffixes) == 1 else ""
    written: Counter[Pattern] = Counter()
    for path, guess in zip(paths, guesses, strict=True):
        label = path.join((word for token, word in guess if token == LABEL), SEPARATORS)
        with_one_label = [
            *(field for field in guess if field[0] != LABEL),
            *((LABEL, word) for word in label),
        ]
        # A field for each word of the label lets the user make one of them the session.
        for match in (guess, with_one_label):
            written[Pattern(_write_levels(path, match, constant), suffix)] += 1
    step = 1 + len(paths) // _PATHS_TRIED

    def rank(pattern: Pattern) -> tuple[int, int]:
        matches = [(at, pattern.match(paths[at])) for at in range(0, len(paths), step)]
        fitting = sum(read_match(paths[at], match) == names[at] for at, match in matches if match)
        return fitting, sum(token in FIELDS for tokens in pattern.levels for token in tokens)

    return max((pattern for pattern, _ in written.most_common(_PATTERNS_TRIED)), key=rank)


def _write_levels(path: SplitPath, match: Match, constant: set[str] | None) -> tuple[tuple[str, ...], ...]:
    """From the first folder that has a field, or something that changes. `constant` is None for one file."""
    fields = [word for _, word in match]
    others = [word for word in path.words if not any(map(word.overlaps, fields))]
    changing = [word for word in others if _changes(word, constant)]
    ignored = [(ANYTHING, term) for term in path.join(others) if any(map(term.overlaps, changing))]
    marked = sorted([*match, *ignored], key=lambda field: field[1])
    first_level = min(word.level for _, word in (match if _is_bids(path) else marked))
    levels = []
    for level in range(first_level, len(path.parts)):
        name, tokens, written_to = path.parts[level], [], 0
        for token, word in marked:
            if word.level == level:
                tokens += [name[written_to : word.start], token]
                written_to = word.end
        levels.append(tuple(filter(None, [*tokens, name[written_to:]])))
    return tuple(levels)


def _changes(word: Word, constant: set[str] | None) -> bool:
    """Signs that a pattern cannot hold as fixed text count as changing too."""
    if vocabulary.STAMP.fullmatch(word.text) or set(word.text) & set("{}*"):
        return True
    return constant is not None and word.key not in constant


def _is_bids(path: SplitPath) -> bool:
    """Its name repeats all that its folders say."""
    return path.parts[-1].startswith("sub-") and "_task-" in path.parts[-1]


def _describe_parts(pattern: Pattern, fitting: Sequence[Match]) -> tuple[Part, ...]:
    parts = []
    example = fitting[0]
    for at, (token, word) in enumerate(example):
        if at and word.level != example[at - 1][1].level:
            parts.append(Part("/", "/"))
        if is_fixed(token):
            parts.append(Part(token, word.text))
            continue
        spellings = {match[at][1].key: match[at][1].text for match in reversed(fitting)}
        values = sorted(filter(None, spellings.values()), key=natural_key)
        parts.append(Part(token, word.text, tuple(values[:_VALUES_SHOWN]), len(values)))
    if pattern.suffix:
        parts.append(Part(pattern.suffix, pattern.suffix))
    joined = []
    for are_fixed, run in groupby(parts, key=lambda part: is_fixed(part.token)):
        own = list(run)
        fixed = Part("".join(part.token for part in own), "".join(part.example for part in own))
        joined += [fixed] if are_fixed else own
    return tuple(joined)
