"""Scores, covariates and the sample's characteristics, from what a lab knows of its participants."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.limits import MAX_SCORE
from analysis.core.notes import Cause
from analysis.core.spans import label_key
from analysis.sheets.headings import find_bookkeeping, split_headings
from analysis.sheets.matching import match_names
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.observations.outcome import Entry, Outcome, tabulate_outcome
from analysis.study.observations.segments import FACTORS
from analysis.text.numbers import is_missing, parse_typed
from analysis.text.sheet import list_some

# By name and label: each participant's number, NaN if they lack it; or their word, empty if they lack it.
Covariates = Mapping[str, Mapping[str, np.ndarray]]
# The name, the participant and the label.
_ScoreKey = tuple[str, str, str]
NO_SCORE = Cause("no-score", "no score was given")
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
    """The columns to leave out. Unless chosen, a survey tool's bookkeeping and the column of the groups."""
    if choices.ignored_scores is not None:
        return choices.ignored_scores
    names = _list_names([*profile.scores, *profile.attributes] for profile in profiles)
    bookkeeping = find_bookkeeping(names)
    return tuple(
        name for name in names if name in bookkeeping or label_key(name) == label_key(choices.group_by)
    )


def tabulate_scores(profiles: Sequence[Profile], design: Design, warnings: list[str]) -> dict[str, Outcome]:
    """An outcome for each score, and for each numeric attribute, which holds under the empty label.

    `profiles` are in the order of the participants.
    """
    columns = list(_list_columns(profiles))
    counts_as = {**design.counts_as, **{label: label for label in design.all_labels}, "": ""}
    written = list(dict.fromkeys(label for _, label, _ in columns if label))
    matched = match_names(written, list(filter(None, counts_as))) | {label: label for label in counts_as}
    if unmatched := [label for label in written if label not in matched]:
        warnings.append(f"These conditions have scores, but no recording: {list_some(unmatched)}.")

    unlabelled = [name for name, label, _ in columns if not label]
    labelled = [name for name, label, _ in columns if label]
    splits = split_headings(unlabelled, [*design.counts_as, *design.all_labels], labelled)
    given: dict[_ScoreKey, set[float]] = {}
    for name, label, values in columns:
        if not label:
            name, label = splits.get(name, (name, ""))
        if label not in matched:
            continue
        for code, value in zip(design.codes, values.tolist(), strict=True):
            if np.isfinite(value):
                given.setdefault((name, code, matched[label]), set()).add(value)

    entries: dict[str, list[Entry]] = {}
    for (name, code, label), value in _keep_usable(given, warnings).items():
        entries.setdefault(name, []).append(Entry(code, (counts_as[label],), value))
    return {name: _tabulate_score(name, own, design) for name, own in entries.items()}


def collect_covariates(
    names: Sequence[str],
    profiles: Sequence[Profile],
    outcomes: Mapping[str, Outcome],
    design: Design,
    warnings: list[str],
) -> Covariates:
    """Each name is that of one of the `outcomes`, which may vary within a participant, or of an attribute."""
    outcome_names = {label_key(name): name for name in outcomes}
    attribute_names = {label_key(name): name for name in _list_names(one.attributes for one in profiles)}
    lacking = np.full(len(profiles), np.nan)
    covariates: dict[str, Mapping[str, np.ndarray]] = {}
    for asked in names:
        if name := outcome_names.get(label_key(asked)):
            by_label = outcomes[name].by_label
            covariates[name] = {
                label: by_label.get(label, by_label.get("", lacking)) for label in design.labels
            }
        elif name := attribute_names.get(label_key(asked)):
            values = _read_attribute(name, [profile.attributes.get(name) for profile in profiles], warnings)
            covariates[name] = dict.fromkeys(design.labels, values)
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
    for name in _list_names(profile.attributes for profile in profiles):
        if name in ignored or label_key(name) == "group":
            continue
        cells = (profile.attributes.get(name) for profile in profiles)
        given = [cell for cell in cells if not _is_blank(cell)]
        counts = Counter(map(str, given))
        numbers = _read_numbers(given)
        if numbers is not None and len(counts) > 2:
            figures = numbers.mean(), numbers.std(ddof=1), numbers.min(), numbers.max()
            yield Characteristic(name, "", len(given), *map(float, figures))
        elif len(counts) <= _MOST_CATEGORIES:
            yield from (Characteristic(name, level, n) for level, n in sorted(counts.items()))


def _keep_usable(given: Mapping[_ScoreKey, set[float]], warnings: list[str]) -> dict[_ScoreKey, float]:
    """A score may come both as `stai_rest` and as `stai` under "rest". Their mean is no one's answer."""
    usable, twice, huge = {}, [], []
    for (name, code, label), values in given.items():
        place = f"“{name}” of {code} in “{label}”" if label else f"“{name}” of {code}"
        if len(values) > 1:
            twice.append(place)
        elif abs(value := next(iter(values))) > MAX_SCORE:
            huge.append(place)
        else:
            usable[name, code, label] = value
    if twice:
        warnings.append(
            f"These scores were given twice, with different values, and are left out: {list_some(twice)}. "
            "Remove one of the two columns or values."
        )
    if huge:
        warnings.append(f"These scores are too large to calculate with, and are left out: {list_some(huge)}.")
    return usable


def _tabulate_score(name: str, entries: Sequence[Entry], design: Design) -> Outcome:
    cells = list(dict.fromkeys(entry.cell for entry in entries))
    return tabulate_outcome(name, FACTORS, cells, design.codes, entries, lambda code, cell: NO_SCORE)


def _read_attribute(name: str, cells: Sequence[Any], warnings: list[str]) -> np.ndarray:
    if (numbers := _read_numbers(cells)) is not None:
        return numbers
    given = [str(cell) for cell in cells if not _is_blank(cell)]
    words = [text for text in given if _read_numbers([text]) is None]
    if len(words) < len(given) / 2:
        warnings.append(
            f"The covariate “{name}” counts as categories, because “{words[0]}” is no number. If it is meant "
            "as a number, correct that cell."
        )
    return np.array(["" if _is_blank(cell) else label_key(str(cell)) for cell in cells], str)


def _read_numbers(cells: Iterable[Any]) -> Floats | None:
    """NaN for a blank. None unless all the others are numbers."""
    numbers = []
    for cell in cells:
        number = np.nan if _is_blank(cell) else parse_typed(str(cell))
        if (np.isnan(number) or abs(number) > MAX_SCORE) and not _is_blank(cell):
            return None
        numbers.append(number)
    return np.array(numbers, np.float64)


def _list_columns(profiles: Sequence[Profile]) -> Iterator[tuple[str, str, Floats]]:
    """The name, the label and each participant's value."""
    score_names = _list_names(profile.scores for profile in profiles)
    for name in score_names:
        scores = [profile.scores.get(name, {}) for profile in profiles]
        for label in _list_names(scores):
            yield name, label, np.array([score.get(label) for score in scores], np.float64)
    for name in _list_names(profile.attributes for profile in profiles):
        values = _read_numbers(profile.attributes.get(name) for profile in profiles)
        if values is not None and name not in score_names:
            yield name, "", values


def _list_names(rows: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _is_blank(cell: Any) -> bool:
    return cell is None or is_missing(str(cell))
