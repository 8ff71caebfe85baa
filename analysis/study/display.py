"""The names that a study's authors give to its outcomes, factors and levels, for their readers.

A key is a name, which holds wherever that name occurs; or FACTOR:LEVEL, for that factor's level alone.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from analysis.core.spans import LABEL, label_key
from analysis.text.sheet import list_some

CONDITION = "condition"


def make_key(factor: str, level: str = "") -> str:
    """The key of a factor or an attribute, or of one of its levels."""
    factor = CONDITION if factor == LABEL else factor
    return f"{factor}:{level}" if level else factor


def normalise_key(key: str) -> str:
    """What two spellings of one key have in common."""
    plain = re.sub(r" ?: ?", ":", label_key(key))
    return re.sub(rf"^{LABEL}(?=:|$)", CONDITION, plain)


def warn_of_unknown_keys(
    given: Iterable[str], levels: Mapping[str, Sequence[str]], outcomes: Iterable[str]
) -> Iterator[str]:
    """`levels` has those of each factor and attribute."""
    known = [*outcomes, *levels]
    for factor, own in levels.items():
        known += [key for level in own for key in (level, make_key(factor, level))]
    keys = set(map(normalise_key, known))
    if unknown := [f"“{key}”" for key in given if normalise_key(key) not in keys]:
        yield (
            f"The study has no outcome, factor or level called {list_some(unknown)}, so its display name is "
            "not used. Correct or remove that name."
        )
