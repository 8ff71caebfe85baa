"""The names that a study's authors give to its outcomes, factors and levels, for their readers.

A key is the name of an outcome, a factor or an attribute; or FACTOR:LEVEL. A level's name alone will do,
unless something else has that name.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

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


def rename_level_in_key(
    key: str, factor: str, rename: Callable[[str], str], columns: Iterable[str] = ()
) -> str:
    """After a level of the condition or the session was renamed. None of the `columns` is a level."""
    if rename(key) != key and key not in METRICS and label_key(key) not in map(label_key, columns):
        return make_key(factor, rename(key))
    name, colon, level = key.partition(":")
    is_of_factor = colon and normalise_key(name) == make_key(factor)
    return (
        f"{name}:{rename(level.strip())}" if is_of_factor and rename(level.strip()) != level.strip() else key
    )


def resolve_keys(
    given: Mapping[str, str],
    levels: Mapping[str, Sequence[str]],
    outcomes: Iterable[str],
    warnings: list[str],
) -> dict[str, str]:
    """The same display names, with its factor before each level. `levels` has those of attributes too."""
    known = set(map(normalise_key, (*outcomes, *levels)))
    full_keys: dict[str, dict[str, str]] = {}
    for factor, own in levels.items():
        for level in own:
            key = make_key(factor, level)
            known.add(normalise_key(key))
            full_keys.setdefault(normalise_key(level), {})[normalise_key(key)] = key
    resolved: dict[str, str] = {}
    unknown = []
    for key, name in given.items():
        meant = [] if normalise_key(key) in known else list(full_keys.get(normalise_key(key), {}).values())
        if len(meant) == 1:
            # A key that names its factor wins.
            resolved = {meant[0]: name} | resolved
            continue
        resolved[key] = name
        if meant:
            warnings.append(
                f"“{key}” is a level of several factors or attributes, so its display name is not used. "
                f"Write which you mean: {list_some(meant, 6)}."
            )
        elif normalise_key(key) not in known:
            unknown.append(f"“{key}”")
    if unknown:
        warnings.append(
            f"The study has no outcome, factor or level called {list_some(unknown)}, so its display name is "
            "not used. Correct or remove that name."
        )
    return resolved
