"""A study's tables for R, SPSS and JASP, with the dictionary that explains their columns."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.core.tables import Table
from analysis.metrics.catalogue import METRICS
from analysis.study.export import list_tables
from analysis.study.model import StudyResult
from frontend.study.columns import describe_column

TITLES = {
    "segments": "A row per segment",
    "wide": "A row per participant, for SPSS and JASP",
    "descriptives": "Means and medians",
    "compared": "The values that were tested",
    "primary": "The primary tests, adjusted together",
    "models": "ANOVA and mixed models",
    "contrasts": "Differences with their intervals",
    "associations": "Correlations with scores",
    "tests": "Rank tests and t tests",
    "sample": "The participants’ characteristics",
    "quality": "Beats corrected",
    "classification": "Accuracies",
    "accuracies": "Accuracies by participant",
    "correlations": "Correlations between metrics",
    "minutes": "Minute by minute",
    "trajectories": "ClassA trajectories",
    "excluded": "Exclusions",
    "dictionary": "Data dictionary",
}
_QUIZ_TITLES = {
    "quiz": "Quiz scores and motivation classes",
    "questions": "A row per question",
    "quiz_indices": "Fast indices during the quiz",
    "motivation": "Fast indices by motivation class",
}
_ROBUSTNESS_TITLE = {"robustness": "The primary comparisons under other settings"}
ALL_TITLES = {**TITLES, **_ROBUSTNESS_TITLE, **_QUIZ_TITLES}
# SPSS takes 64 bytes; the rest is for a number that tells two names apart.
_LONGEST_NAME = 60
_SPSS_WORDS = frozenset({"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"})


@dataclass(frozen=True)
class _Variable:
    values: list[Any]
    unit: str
    meaning: str


def list_titles(result: StudyResult) -> dict[str, str]:
    """Those of the tables that this study has."""
    return TITLES | (_ROBUSTNESS_TITLE if result.robustness else {}) | (_QUIZ_TITLES if result.quiz else {})


def study_tables(result: StudyResult, simulated: bool = False) -> dict[str, Table]:
    """By the names in `list_titles`. The tables of a simulated study end in a column that says so."""
    wide = _widen(result)
    tables = dict(list_tables(result))
    tables["wide"] = Table(tuple(wide), list(zip(*(column.values for column in wide.values()), strict=True)))
    tables["minutes"] = _unroll(result.minutes, ("metric", "label"), ("minute", "n", "mean", "sem"))
    series = ("time_s", "n", "pq1", "pq24", "pq3")
    tables["trajectories"] = _unroll(result.trajectories, ("participant", "label"), series)
    if simulated:
        tables = {
            name: Table((*table.header, "simulated"), [(*row, "yes") for row in table.rows])
            for name, table in tables.items()
        }
    ordered = {name: tables[name] for name in ALL_TITLES if name in tables}
    entries = list(_list_entries(ordered, wide))
    return ordered | {"dictionary": Table(("table", "column", "unit", "meaning"), entries)}


def _unroll(rows: tuple[Any, ...], fixed: tuple[str, ...], series: tuple[str, ...]) -> Table:
    cells = [
        (*(getattr(row, name) for name in fixed), *point)
        for row in rows
        for point in zip(*(getattr(row, name) for name in series), strict=True)
    ]
    return Table((*fixed, *series), cells)


def _widen(result: StudyResult) -> dict[str, _Variable]:
    """The values that the tests used, a column per metric and label."""
    columns = {
        "participant": _Variable(
            [p.code for p in result.participants], *describe_column("wide", "participant")
        ),
        "group": _Variable([p.group for p in result.participants], *describe_column("wide", "group")),
    }
    own = [result.attributes.get(person.code, {}) for person in result.participants]
    for name in dict.fromkeys(name for attributes in own for name in attributes):
        values = [_flatten(attributes.get(name)) for attributes in own]
        columns[_name_variable(name, columns)] = _Variable(
            values, "", f"The participant’s attribute “{name}”."
        )
    for row in result.summaries:
        metric = METRICS[row.metric]
        meaning = f"{metric.title} under “{row.label}”; the mean if the label is repeated."
        label = _simplify(row.label) or f"label{result.labels.index(row.label) + 1}"
        name = _name_variable(f"{row.metric}_{label}", columns)
        columns[name] = _Variable(list(row.values), metric.unit, meaning)
    for score, by_label in result.scores.items():
        for label in filter(None, by_label):
            columns[_name_variable(f"{score}_{label}", columns)] = _Variable(
                list(by_label[label]), "", f"The score “{score}” under “{label}”."
            )
    return columns


def _flatten(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | bool) else value


def _simplify(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")


def _name_variable(text: str, taken: Mapping[str, _Variable]) -> str:
    """A name that SPSS and R accept as it is, and that is not yet taken."""
    stem = _simplify(text)
    stem = (stem if stem[:1].isalpha() and stem not in _SPSS_WORDS else f"x{stem}")[:_LONGEST_NAME]
    names = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(taken) + 3))
    return next(name for name in names if name not in taken and name != "simulated")


def _list_entries(tables: Mapping[str, Table], wide: Mapping[str, _Variable]) -> Iterator[tuple[str, ...]]:
    for name, table in tables.items():
        for column in table.header:
            if name == "wide" and column in wide:
                yield name, column, wide[column].unit, wide[column].meaning
            else:
                yield name, column, *describe_column(name, column)
