"""Which of a sheet's names is which of a study's participants, conditions or sessions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from analysis.core.spans import label_key
from analysis.text.numbers import plain
from analysis.text.sheet import list_some

# Of codes, such as P01 and C01.
_MOST_SERIES = 3
# Letters that only say “participant”. HC01 and MDD01 are two people, where VP1 and P01 are one.
_ANYONE = re.compile(r"|p|pp|pb|s|id|vpn?|tn|nr|no|sub\w*|part\w*|prob\w*|pers\w*|pat\w*|user|versuchsperson")


@dataclass(frozen=True)
class Vocabulary:
    """The names of a study's things of one kind. `former` leads from an earlier name to the present one."""

    names: Sequence[str]
    former: Mapping[str, str]
    are_people: bool = False

    def match(self, written: Sequence[str], by_number: bool = True) -> dict[str, str]:
        """A present name comes before an earlier one, and either comes before a match by number."""
        matched: dict[str, str] = {}
        for loosely in (False, True) if by_number else (False,):
            earlier = match_names(written, list(self.former), loosely, self.are_people)
            renamed = {text: self.former[name] for text, name in earlier.items()}
            matched = renamed | match_names(written, self.names, loosely, self.are_people) | matched
        return {text: matched[text] for text in written if text in matched}

    def is_by_number(self, text: str, name: str) -> bool:
        """Of a pair that `match` gave."""
        return squeeze(text) != squeeze(name) and not self.is_former(text)

    def is_former(self, text: str) -> bool:
        return squeeze(text) in self._only_former

    @cached_property
    def _only_former(self) -> set[str]:
        return set(map(squeeze, self.former)) - set(map(squeeze, self.names))


def match_names(
    written: Iterable[str], known: Sequence[str], by_number: bool = True, are_people: bool = False
) -> dict[str, str]:
    """Whatever their case, spacing and leading zeros; then by number, if that pairs them one to one.

    A series that runs on beyond the known names, as the saliva samples S1 to S6 beside "block 1" and
    "block 2", matches only if its word says so. People's codes may run on: a sheet often has more.
    """
    written = [text for text in dict.fromkeys(written) if text]
    matched: dict[str, str] = {}
    for simplify in (label_key, squeeze):
        owners = _group(known, simplify)
        matched = {
            text: owners[simplify(text)][0] for text in written if len(owners[simplify(text)]) == 1
        } | matched
    if by_number:
        owners = _group(known, _numbers)
        rivals = _group(dict.fromkeys(map(squeeze, written)), _numbers)
        strangers = _find_other_people(written, matched) if are_people else set()
        longer_series = {_word(text) for text in written if _numbers(text) and not owners[_numbers(text)]}
        for text in written:
            key = _numbers(squeeze(text))
            if not key or len(owners[key]) != 1 or len(rivals[key]) != 1 or text in strangers:
                continue
            name = owners[key][0]
            words = _word(text), _word(name)
            may_match = any(map(_ANYONE.fullmatch, words)) if are_people else words[0] not in longer_series
            if may_match or _is_same_word(*words):
                matched.setdefault(text, name)
    return matched


def _find_other_people(written: Sequence[str], by_name: Mapping[str, str]) -> set[str]:
    """Codes whose number says nothing: C01 in a sheet that also has the study's P04, and random tokens."""
    words = {text: _word(text) for text in written if _word(text)}
    if len(set(words.values())) > max(_MOST_SERIES, len(written) / 2):
        return set(words)
    own = {words[text] for text in by_name if text in words and _numbers(text)}
    return {text for text, word in words.items() if own and not any(_is_same_word(word, one) for one in own)}


def describe_match(matched: Mapping[str, str], known: Vocabulary) -> str:
    """The end of a sentence, with its comma. Empty if all were matched by their present names."""
    unlike = {text: name for text, name in matched.items() if squeeze(text) != squeeze(name)}
    renamed = [f"“{text}” is now {name}" for text, name in unlike.items() if known.is_former(text)]
    # One that goes by the number of an earlier name is the example that a reader needs.
    pairs = sorted(unlike.items(), key=lambda pair: _numbers(pair[0]) == _numbers(pair[1]))
    numbered = [f"“{text}” is {name}" for text, name in pairs if known.is_by_number(text, name)]
    by_number = f", by their numbers ({numbered[0]})" if numbered else ""
    by_name = f", by their earlier names ({list_some(renamed)})" if renamed else ""
    return by_number + by_name


# The columns of a wide sheet repeat the same few answers.
@lru_cache(maxsize=4096)
def squeeze(text: str) -> str:
    """A spreadsheet turns 007 into 7 or 7.0, and BIDS puts `sub-` in front.

    The sign of a time point stays: t-10 is not t+10.
    """
    sign = "-" if re.match(r"(t ?)?[-−–]\d", label_key(plain(text))) else ""
    text = re.sub(r"^sub-|(?<=\d)[.,]0+$|(?<!\d)0+(?=\d)", "", label_key(plain(text)))
    return sign + re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", text)


def _numbers(text: str) -> str:
    return " ".join(re.findall(r"\d+", squeeze(text)))


def _word(text: str) -> str:
    return re.sub(r"[\W\d_]+", "", squeeze(text))


def _is_same_word(written: str, known: str) -> bool:
    """One may be short for the other, or missing. A sheet's lone letter could be short for anything."""
    if len(written) == 1:
        return written == known
    return written.startswith(known) or known.startswith(written)


def _group(names: Iterable[str], simplify: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[simplify(name)].append(name)
    return groups
