"""Which of a sheet's names is which of a study's participants or conditions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from analysis.core.spans import label_key
from analysis.text.numbers import plain


@dataclass(frozen=True)
class Vocabulary:
    """A study's participants or conditions. `former` leads from an earlier name to the present one."""

    names: Sequence[str]
    former: Mapping[str, str]

    def match(self, written: Sequence[str]) -> dict[str, str]:
        """A present name comes before an earlier one, and either comes before a match by number."""
        matched: dict[str, str] = {}
        for by_number in (False, True):
            earlier = match_names(written, list(self.former), by_number)
            renamed = {text: self.former[name] for text, name in earlier.items()}
            matched = renamed | match_names(written, self.names, by_number) | matched
        return {text: matched[text] for text in written if text in matched}

    def is_former(self, text: str) -> bool:
        return squeeze(text) in self._only_former

    @cached_property
    def _only_former(self) -> set[str]:
        return set(map(squeeze, self.former)) - set(map(squeeze, self.names))


def match_names(written: Iterable[str], known: Sequence[str], by_number: bool = True) -> dict[str, str]:
    """Whatever their case, spacing and leading zeros; then by number, if that pairs them one to one."""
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
        for text in written:
            if (key := _numbers(squeeze(text))) and len(owners[key]) == len(rivals[key]) == 1:
                matched.setdefault(text, owners[key][0])
    return matched


def squeeze(text: str) -> str:
    """A spreadsheet turns 007 into 7 or 7.0, and BIDS puts `sub-` in front."""
    text = re.sub(r"^sub-|(?<=\d)[.,]0+$|(?<!\d)0+(?=\d)", "", label_key(plain(text)))
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", text)


def _numbers(text: str) -> str:
    return " ".join(re.findall(r"\d+", squeeze(text)))


def _group(names: Iterable[str], simplify: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[simplify(name)].append(name)
    return groups
