"""Covariates and the sample's characteristics, from what a lab knows of its participants."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.limits import MAX_SCORE
from analysis.core.spans import label_key
from analysis.sheets.headings import find_bookkeeping
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.observations.outcome import Outcome
from analysis.text.numbers import is_missing, parse_typed

# Words with more values than this, such as names, describe no sample.
_MOST_CATEGORIES = 6


@dataclass(frozen=True)
class Characteristic:
    """A row of sample.csv: the participants with one `level` of an attribute, or its numbers."""

    attribute: str
    level: str
    n: int
    mean: float | None = None
    sd: float | None = None
    least: float | None = None
    most: float | None = None


def list_ignored(choices: Choices, profiles: Iterable[Profile]) -> tuple[str, ...]:
    """The columns to leave out. Unless chosen, a survey tool's bookkeeping and the columns of the groups."""
    if choices.ignored_scores is not None:
        return choices.ignored_scores
    names = list_names([*part.scores, *part.attributes] for one in profiles for part in one.parts.values())
    bookkeeping = find_bookkeeping(names)
    return tuple(
        name for name in names if name in bookkeeping or label_key(name) in map(label_key, choices.groupings)
    )


def collect_covariates(
    names: Sequence[str], profiles: Sequence[Profile], outcomes: Mapping[str, Outcome], warnings: list[str]
) -> dict[str, Outcome | np.ndarray]:
    """Each name is that of one of the `outcomes`, which may vary within a participant, or of an attribute."""
    outcome_names = {label_key(name): name for name in outcomes}
    attribute_names = {label_key(name): name for name in list_names(one.attributes for one in profiles)}
    covariates: dict[str, Outcome | np.ndarray] = {}
    for asked in names:
        if name := outcome_names.get(label_key(asked)):
            covariates[name] = outcomes[name]
        elif name := attribute_names.get(label_key(asked)):
            cells = [profile.attributes.get(name) for profile in profiles]
            covariates[name] = _read_attribute(name, cells, warnings)
        else:
            warnings.append(f"No participant has the covariate “{asked}”, so the models go without it.")
    return covariates


def describe_sample(
    profiles: Sequence[Profile], design: Design, ignored: Sequence[str]
) -> Iterator[Characteristic]:
    """The participants, the groups, then each attribute. Numbers with only two values are codes."""
    yield Characteristic("participants", "", len(profiles))
    for group in design.groups:
        yield Characteristic("group", group, int((design.memberships == group).sum()))
    for name in list_names(profile.attributes for profile in profiles):
        if name in ignored or label_key(name) == "group":
            continue
        cells = (profile.attributes.get(name) for profile in profiles)
        given = [cell for cell in cells if not _is_blank(cell)]
        counts = Counter(map(str, given))
        numbers = read_numbers(given)
        if numbers is not None and len(counts) > 2:
            figures = numbers.mean(), numbers.std(ddof=1), numbers.min(), numbers.max()
            yield Characteristic(name, "", len(given), *map(float, figures))
        elif len(counts) <= _MOST_CATEGORIES:
            yield from (Characteristic(name, level, n) for level, n in sorted(counts.items()))


def _read_attribute(name: str, cells: Sequence[Any], warnings: list[str]) -> np.ndarray:
    if (numbers := read_numbers(cells)) is not None:
        return numbers
    given = [str(cell) for cell in cells if not _is_blank(cell)]
    words = [text for text in given if read_numbers([text]) is None]
    if len(words) < len(given) / 2:
        warnings.append(
            f"The covariate “{name}” counts as categories, because “{words[0]}” is no number. If it is meant "
            "as a number, correct that cell."
        )
    return np.array(["" if _is_blank(cell) else label_key(str(cell)) for cell in cells], str)


def read_numbers(cells: Iterable[Any]) -> Floats | None:
    """NaN for a blank. None unless all the others are numbers."""
    numbers = []
    for cell in cells:
        number = np.nan if _is_blank(cell) else parse_typed(str(cell))
        if (np.isnan(number) or abs(number) > MAX_SCORE) and not _is_blank(cell):
            return None
        numbers.append(number)
    return np.array(numbers, np.float64)


def list_names(rows: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _is_blank(cell: Any) -> bool:
    return cell is None or is_missing(str(cell))
