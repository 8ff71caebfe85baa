"""What a lab knows of its participants besides their hearts."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.spans import label_key
from analysis.sheets.matching import match_names
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.estimates import Characteristic
from analysis.study.values import Values, average
from analysis.text.numbers import is_missing, parse_number
from analysis.text.sheet import list_some

_BOOKKEEPING = re.compile(
    r"(?i)response ?id|last ?page|start ?language|seed|(total|group|question) time\b.*"
    r"|progress|finished|status|duration \(in seconds\)|location ?l\w+|.*\byear"
)


def split_heading(heading: str, labels: Sequence[str]) -> tuple[str, str] | None:
    """The score and the label of a column such as `stai_rest` or `Rest STAI`."""
    cuts = [found.span() for found in re.finditer(r"[\s_.:(-]+|(?<=[a-z])(?=[A-Z])", heading)]
    parts = [(heading[:a], heading[b:]) for a, b in cuts] + [
        (heading[b:], heading[:a]) for a, b in cuts[::-1]
    ]
    for name, rest in parts:
        if name and (found := match_names([rest], labels, by_number=False)):
            return name, found[rest]
    return None


def list_ignored(choices: Choices, profiles: Iterable[Profile]) -> list[str]:
    """The scores to leave out. Unless chosen, a survey tool's bookkeeping and the column of the groups."""
    if choices.ignored_scores is not None:
        return list(choices.ignored_scores)
    names = dict.fromkeys(name for one in profiles for name in (*one.scores, *one.attributes))
    groups = label_key(choices.group_by)
    return [name for name in names if _BOOKKEEPING.fullmatch(name) or label_key(name) == groups]


def tabulate_scores(
    profiles: Mapping[str, Profile], design: Design, warnings: list[str]
) -> dict[str, dict[str, Floats]]:
    """By name and label, a value per participant. Numeric attributes count, under the empty label."""
    own = [profiles.get(code, Profile()) for code in design.codes]
    known = {**design.counts_as, **{label: label for label in design.all_labels}}
    written = list(
        dict.fromkeys(label for one in own for score in one.scores.values() for label in score if label)
    )
    matched = {"": "", **{old: known[new] for old, new in match_names(written, list(known)).items()}}
    if lost := [label for label in written if label not in matched]:
        warnings.append(f"These conditions have scores, but no recording: {list_some(lost)}.")
    found: dict[str, dict[str, list[Floats]]] = {}
    for name, label, values in _list_columns(own):
        name, label = (split_heading(name, list(known)) if not label else None) or (name, label)
        if (counted := known.get(label, matched.get(label))) is not None and np.isfinite(values).any():
            found.setdefault(name, {}).setdefault(counted, []).append(values)
    return {
        name: {label: average(np.array(parts)) for label, parts in by_label.items()}
        for name, by_label in found.items()
    }


def collect_covariates(
    names: Sequence[str],
    profiles: Mapping[str, Profile],
    varying: Values,
    design: Design,
    warnings: list[str],
) -> dict[str, np.ndarray]:
    """Each with a row per label. `varying` holds the scores and metrics, which may change within a person."""
    own = [profiles.get(code, Profile()).attributes for code in design.codes]
    numeric, worded = ({label_key(name): name for name in pool} for pool in (varying, _list_names(own)))
    missing, covariates = np.full(len(own), np.nan), dict[str, np.ndarray]()
    for asked in names:
        if name := numeric.get(label_key(asked)):
            rows = [varying[name].get(label, varying[name].get("", missing)) for label in design.labels]
            lacking = ~np.isfinite(rows).any(axis=0) if rows else np.zeros(len(own), bool)
        elif name := worded.get(label_key(asked)):
            words = np.array(["" if _is_blank(one.get(name)) else label_key(str(one[name])) for one in own])
            rows, lacking = [words] * len(design.labels), words == ""
        else:
            warnings.append(f"No participant has the covariate “{asked}”, so the models go without it.")
            continue
        covariates[name] = np.reshape(rows, (len(design.labels), len(own)))
        if lacking.any():
            warnings.append(
                f"The mixed model leaves out those without “{name}”: "
                f"{list_some(np.array(design.codes)[lacking])}."
            )
    return covariates


def describe_sample(
    profiles: Mapping[str, Profile], design: Design, ignored: Sequence[str]
) -> Iterator[Characteristic]:
    """Numbers with only two values are codes, and words that differ for everyone describe no sample."""
    own = [profiles.get(code, Profile()).attributes for code in design.codes]
    yield Characteristic("participants", "", len(own))
    yield from (
        Characteristic("group", name, sum(one.group == name for one in design.participants))
        for name in design.groups
    )
    for name in (name for name in _list_names(own) if name not in ignored and label_key(name) != "group"):
        given = [one[name] for one in own if not _is_blank(one.get(name))]
        counts, numbers = Counter(map(str, given)), read_numbers(given)
        if numbers is not None and len(counts) > 2:
            figures = np.array([numbers.mean(), numbers.std(ddof=1), numbers.min(), numbers.max()])
            yield Characteristic(name, "", len(given), *figures.tolist())
        elif len(counts) <= 6:
            yield from (Characteristic(name, level, n) for level, n in sorted(counts.items()))


def read_numbers(values: Iterable[Any]) -> Floats | None:
    """None unless all that are not blank are numbers."""
    cells = [None if _is_blank(value) else parse_number(str(value)) for value in values]
    return None if any(cell != cell for cell in cells) else np.array(cells, np.float64)


def _list_columns(profiles: Sequence[Profile]) -> Iterator[tuple[str, str, Floats]]:
    scores = _list_names(one.scores for one in profiles)
    for name in scores:
        for label in _list_names(one.scores.get(name, {}) for one in profiles):
            yield name, label, np.array([one.scores.get(name, {}).get(label) for one in profiles], np.float64)
    for name in _list_names(one.attributes for one in profiles):
        if (
            name not in scores
            and (values := read_numbers(one.attributes.get(name) for one in profiles)) is not None
        ):
            yield name, "", values


def _list_names(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _is_blank(value: Any) -> bool:
    return value is None or is_missing(str(value))
