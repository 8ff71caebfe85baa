"""A pattern that says which part of a path is what, such as `{participant}T{session}{label}PPG.csv`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from analysis.core.errors import InputError
from analysis.folders.words import SEPARATORS, SplitPath, Word, split_suffix

PARTICIPANT, SESSION, LABEL, GROUP = FIELDS = ("{participant}", "{session}", "{label}", "{group}")
ANYTHING = "*"
EXAMPLE = "{participant}_{label}.csv"
LONGEST = 300
_OTHER_SPELLINGS = {"{condition}": LABEL, "{subject}": PARTICIPANT, "{}": ANYTHING}
_TOKEN = re.compile(r"\{[^{}]*\}|\*+|[^{}*]+|[{}]")
# A token of a pattern, and the stretch of the path that it stands for.
Match = list[tuple[str, Word]]


@dataclass(frozen=True)
class Pattern:
    """`levels` hold the tokens of each folder, and then of the name: fields, `*` and fixed text."""

    levels: tuple[tuple[str, ...], ...]
    suffix: str = ""

    def __str__(self) -> str:
        return "/".join("".join(tokens) for tokens in self.levels) + self.suffix

    def match(self, path: SplitPath) -> Match | None:
        """It is laid on the end of the path. Letter case and a .gz count for nothing."""
        first_level = len(path.parts) - len(self.levels)
        if first_level < 0 or self.suffix.casefold() not in ("", path.suffix.casefold()):
            return None
        matched: Match = []
        for level, tokens in enumerate(self.levels, first_level):
            own = _match_name(tokens, path, level, between_words=True)
            own = own or _match_name(tokens, path, level, between_words=False)
            if own is None:
                return None
            matched += own
        return matched


def parse_pattern(text: str) -> Pattern:
    """Raises `InputError` for one that names no participant, or has an unknown field."""
    if len(text) > LONGEST:
        raise InputError(f"The pattern has over {LONGEST} letters. Leave out the folders that never change.")
    *folders, name = re.split(r"[/\\]", text.strip())
    stem, suffix = split_suffix(name.removesuffix(".*") or ANYTHING)
    names = [*(folder for folder in folders if folder not in ("", ".", "**")), stem]
    levels = tuple(tuple(map(_read_token, _TOKEN.findall(name))) for name in names)
    if not any(PARTICIPANT in tokens for tokens in levels):
        raise InputError(f"The pattern must say which part is the participant, as in {EXAMPLE}.")
    return Pattern(levels, suffix)


def is_fixed(token: str) -> bool:
    return token != ANYTHING and token not in FIELDS


def _read_token(token: str) -> str:
    if token.startswith(ANYTHING):
        return ANYTHING
    if token[0] not in "{}":
        return token
    spelled = token.casefold().replace(" ", "")
    if spelled not in (*FIELDS, *_OTHER_SPELLINGS):
        raise InputError(
            f"“{token}” means nothing in a pattern. Use {', '.join(FIELDS)}, or * for a part to ignore."
        )
    return _OTHER_SPELLINGS.get(spelled, spelled)


def _match_name(tokens: Sequence[str], path: SplitPath, level: int, between_words: bool) -> Match | None:
    """A label takes as much of the name as it can, since it may have several words. The rest take least."""
    name = path.parts[level]
    words = [word for word in path.words if word.level == level]
    word_ends = {word.end for word in words}
    word_edges = {len(name), *word_ends, *(word.start for word in words)}
    digit_edges = {found.start() for found in re.finditer(r"(?<=\D)(?=\d)|(?<=\d)(?=\D)", name)}

    def list_ends(at: int, start: int) -> list[int]:
        token = tokens[at]
        if is_fixed(token):
            end = start + len(token)
            return [end] if name[start:end].casefold() == token.casefold() else []
        ends = list(range(start if token == ANYTHING else start + 1, len(name) + 1))
        if between_words:
            ends = [end for end in ends if end in word_edges or end == start]
        elif at + 1 < len(tokens) and not is_fixed(tokens[at + 1]):
            ends = [end for end in ends if end in word_edges or end in digit_edges]
        if token != ANYTHING:
            is_word_start = name[start : start + 1] not in SEPARATORS
            ends = [
                end for end in ends if is_word_start and (name[end - 1] not in SEPARATORS or end in word_ends)
            ]
        return ends[::-1] if token == LABEL else ends

    # Remembering each answer keeps a pattern of many fields from trying every split of a long name.
    @cache
    def match_from(at: int, start: int) -> tuple[tuple[str, Word], ...] | None:
        if at == len(tokens):
            return () if start == len(name) else None
        for end in list_ends(at, start):
            if (rest := match_from(at + 1, end)) is not None:
                return ((tokens[at], Word(level, start, end, name[start:end])), *rest)
        return None

    matched = match_from(0, 0)
    return None if matched is None else list(matched)
