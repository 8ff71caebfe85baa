"""The names that a study's authors give to its outcomes, factors and levels, for their readers.

A key is the name of an outcome, a factor or an attribute; or FACTOR:LEVEL. A level's name alone will do,
unless something else has that name.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from analysis.core.spans import LABEL, label_key
from analysis.metrics.catalogue import METRICS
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


def rename_in_key(key: str, rename: Callable[[str], str]) -> str:
    """After an outcome, a factor or an attribute was renamed. Any of those may have a colon in its name."""
    if key in METRICS:
        return key
    for end in (len(key), *(colon.start() for colon in re.finditer(":", key))):
        if (renamed := rename(key[:end])) != key[:end]:
            return renamed + key[end:]
    return key


def rename_level_in_key(key: str, factor: str, rename: Callable[[str], str]) -> str:
    """After one of the levels of the condition or the session was renamed."""
    name, colon, level = key.partition(":")
    is_of_factor = colon and normalise_key(name) == make_key(factor)
    return (
        f"{name}:{rename(level.strip())}" if is_of_factor and rename(level.strip()) != level.strip() else key
    )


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
