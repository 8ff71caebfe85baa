"""The pairs that a study's members name for testing, of conditions or of kinds of event."""

from collections.abc import Collection, Sequence

from analysis.core.spans import EVENT, label_key
from analysis.study.factors import Factors
from analysis.study.layout import Pair
from analysis.text.sheet import list_some


def find_pairs_of_kinds(
    asked: Sequence[Pair], factors: Factors, labels: Collection[str], warnings: list[str]
) -> dict[Pair, Pair | None]:
    """From those that name kinds of event to the study's spelling, if it has both. `labels` are keys."""
    kinds = {label_key(kind): kind for kind in factors.recorded.get(EVENT, ())}
    found: dict[Pair, Pair | None] = {}
    for a, b in asked:
        keys = {label_key(a), label_key(b)}
        if keys <= set(labels) or not keys & kinds.keys():
            continue
        if len(keys) == 2 and keys <= kinds.keys():
            found[a, b] = kinds[label_key(a)], kinds[label_key(b)]
        else:
            found[a, b] = None
            warnings.append(
                f"“{a}” and “{b}” are not two event types, so that pair is ignored. The types are: "
                f"{list_some(kinds.values())}."
            )
    return found


def check_pairs(
    asked: Sequence[tuple[str | None, str | None]], labels: Sequence[str], warnings: list[str]
) -> tuple[Pair, ...]:
    """A pair that the user names keeps the direction that they gave it."""
    pairs: dict[frozenset[str], Pair] = {}
    for a, b in asked:
        if a and b and a != b and a in labels and b in labels:
            pairs.setdefault(frozenset((a, b)), (a, b))
        elif a and b:
            warnings.append(f"“{a}” and “{b}” are not two of the conditions compared, so were not tested.")
    return tuple(pairs.values())
