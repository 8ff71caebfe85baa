"""Covariates, from what a lab knows of its participants."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.limits import MAX_SCORE
from analysis.core.spans import label_key
from analysis.sheets.headings import find_bookkeeping
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.observations.outcome import Outcome
from analysis.text.numbers import is_missing, parse_typed

_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")


def list_ignored(choices: Choices, names: Sequence[str]) -> tuple[str, ...]:
    """The columns to leave out. Unless chosen, a survey tool's bookkeeping and the columns of the groups."""
    if choices.ignored_scores is not None:
        return choices.ignored_scores
    bookkeeping = find_bookkeeping(names)
    return tuple(
        name for name in names if name in bookkeeping or label_key(name) in map(label_key, choices.groupings)
    )


def list_column_names(profiles: Iterable[Profile]) -> list[str]:
    return list_names([*part.scores, *part.attributes] for one in profiles for part in one.parts.values())


def list_asked(choices: Choices) -> list[str]:
    """The names of the columns that the choices need."""
    named = [*choices.groupings, choices.moderator, *choices.covariates, *choices.primary]
    correlated = [name for names in choices.correlate.values() for name in names]
    return list(filter(None, [*named, *(choices.characteristics or ()), *correlated]))


def collect_covariates(
    names: Sequence[str],
    profiles: Sequence[Profile],
    outcomes: Mapping[str, Outcome],
    categories: Sequence[str],
    warnings: list[str],
) -> dict[str, Outcome | np.ndarray]:
    """Each name is that of one of the `outcomes`, which may vary within a participant, or of an attribute.

    Each code of one of the `categories` is a level, and no amount.
    """
    outcome_names = {label_key(name): name for name in outcomes if name not in categories}
    attribute_names = {label_key(name): name for name in list_names(one.attributes for one in profiles)}
    covariates: dict[str, Outcome | np.ndarray] = {}
    for asked in names:
        if name := outcome_names.get(label_key(asked)):
            covariates[name] = outcomes[name]
        elif name := attribute_names.get(label_key(asked)):
            cells = [profile.attributes.get(name) for profile in profiles]
            covariates[name] = (
                _read_words(cells) if name in categories else _read_attribute(name, cells, warnings)
            )
        else:
            warnings.append(f"No participant has the covariate “{asked}”, so the models go without it.")
    return covariates


def _read_attribute(name: str, cells: Sequence[Any], warnings: list[str]) -> np.ndarray:
    if (numbers := read_numbers(cells)) is not None:
        return numbers
    given = [str(cell) for cell in cells if not is_blank(cell)]
    words = [text for text in given if read_numbers([text]) is None]
    if len(words) < len(given) / 2:
        warnings.append(
            f"The covariate “{name}” counts as categories, because “{words[0]}” is no number. If it is meant "
            "as a number, correct that cell."
        )
    return _read_words(cells)


def _read_words(cells: Sequence[Any]) -> np.ndarray:
    return np.array(["" if is_blank(cell) else label_key(spell_code(cell)) for cell in cells], str)


def read_numbers(cells: Iterable[Any]) -> Floats | None:
    """NaN for a blank. None unless all the others are numbers."""
    numbers = []
    for cell in cells:
        if is_blank(cell):
            numbers.append(np.nan)
            continue
        number = cell if type(cell) in (int, float) else parse_typed(str(cell))
        if not abs(number) <= MAX_SCORE:
            return None
        numbers.append(number)
    return np.array(numbers, np.float64)


def spell_code(cell: Any) -> str:
    """As text. The codes 1 and 1.0 are one."""
    text = str(cell).strip()
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(text)) else text


def list_names(rows: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def is_blank(cell: Any) -> bool:
    return cell is None or is_missing(str(cell))
