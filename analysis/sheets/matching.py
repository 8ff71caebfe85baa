"""Which of a sheet's names is which of a study's participants or conditions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from analysis.core.spans import label_key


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
    text = re.sub(r"^sub-|(?<=\d)[.,]0+$|(?<!\d)0+(?=\d)", "", label_key(text))
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", text)


def _numbers(text: str) -> str:
    return " ".join(re.findall(r"\d+", squeeze(text)))


def _group(names: Iterable[str], simplify: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[simplify(name)].append(name)
    return groups
