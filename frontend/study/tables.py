"""A study's tables for R, SPSS and JASP, with the dictionary that explains their columns."""

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.core.spans import LABEL
from analysis.core.tables import Table
from analysis.metrics.catalogue import EVENT_CHANGE, METRICS, describe_outcome
from analysis.study.design import Design
from analysis.study.export import BY_FACTOR, list_tables, name_column
from analysis.study.findings.descriptives import Descriptives
from analysis.study.layout import name_place
from analysis.study.papers import quiz
from analysis.study.result import StudyResult
from frontend.study.columns import describe_column

TITLES = {
    "segments": "A row per segment",
    "wide": "A row per participant, for SPSS and JASP",
    "descriptives": "Means and medians",
    "means": "Means with their intervals, by group",
    "compared": "The values that were tested",
    "omitted": "The values that are missing or stayed out, and why",
    "primary": "The primary tests, adjusted together",
    "models": "ANOVA and mixed models",
    "contrasts": "Differences with their intervals",
    "associations": "Correlations with scores",
    "tests": "Rank tests and t tests",
    "sample": "The participants’ characteristics",
    "characteristics": "The characteristics in the paper, by group",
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
_ROBUSTNESS_TITLE = {"robustness": "The reported contrasts under other settings"}
_SLOPES_TITLE = {"slopes": "The reported differences against the moderator"}
_EVENT_TITLES = {
    "response_curves": "Mean responses to events, second by second",
    "responses_by_person": "Each participant’s responses, second by second",
}
ALL_TITLES = {**TITLES, **_EVENT_TITLES, **_SLOPES_TITLE, **_ROBUSTNESS_TITLE, **_QUIZ_TITLES}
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
    titles = dict(TITLES)
    if not result.observations.has_omissions:
        del titles["omitted"]
    if result.observations.events:
        titles |= _EVENT_TITLES
    if result.design.moderator:
        titles |= _SLOPES_TITLE
    if result.has_robustness:
        titles |= _ROBUSTNESS_TITLE
    if result.found_by(quiz.PAPER):
        titles |= _QUIZ_TITLES
    return titles


def study_tables(result: StudyResult, simulated: bool = False) -> dict[str, Table]:
    """By the names in `list_titles`. The tables of a simulated study end in a column that says so."""
    wide = _widen(result)
    tables = list_tables(result)
    tables["wide"] = Table(tuple(wide), list(zip(*(column.values for column in wide.values()), strict=True)))
    if simulated:
        tables = {
            name: Table((*table.header, "simulated"), [(*row, "yes") for row in table.rows])
            for name, table in tables.items()
        }
    ordered = {name: tables[name] for name in ALL_TITLES if name in tables}
    entries = list(_list_entries(ordered, wide, result.design))
    return ordered | {"dictionary": Table(("table", "column", "unit", "meaning"), entries)}


def _widen(result: StudyResult) -> dict[str, _Variable]:
    """The values that the tests used, a column per outcome and cell."""
    columns = {
        "participant": _Variable(
            [p.code for p in result.design.participants], *describe_column("wide", "participant")
        ),
        "group": _Variable([p.group for p in result.design.participants], *describe_column("wide", "group")),
    }
    own = [result.attributes.get(person.code, {}) for person in result.design.participants]
    for name in dict.fromkeys(name for attributes in own for name in attributes):
        values = [_flatten(attributes.get(name)) for attributes in own]
        columns[_name_variable(name, columns)] = _Variable(
            values, "", f"The participant’s attribute “{name}”."
        )
    for findings in result.findings.values():
        if findings.metric in METRICS:
            _add_cells(columns, findings.descriptives)
        if findings.change:
            _add_cells(columns, findings.changes, findings.change)
    factors = result.design.factors
    for name, score in result.observations.scores.items():
        for cell, ratings in zip(score.cells, score.values, strict=True):
            if label := name_place(
                {factor: factors.level_in(cell, factor) for factor in (LABEL, *factors.recorded)}
            ):
                meaning = f"The score “{name}” under “{label}”."
                columns[_name_variable(f"{name}_{label}", columns)] = _Variable(list(ratings), "", meaning)
    return columns


def _add_cells(columns: dict[str, _Variable], rows: Sequence[Descriptives], change: str = "") -> None:
    for number, row in enumerate(rows, 1):
        about = describe_outcome(row.metric, change)
        title = f"{about.title}: the change from baseline" if change else about.title
        meaning = f"{title} under “{row.label}”; the mean if the condition is repeated."
        cell = row.label
        if row.metric == EVENT_CHANGE.name:
            meaning = f"{title} for “{row.label}”; the mean over the events that were kept."
            cell = _spell_signs(cell)
        stem = f"{row.metric}_change" if change else row.metric
        name = _name_variable(f"{stem}_{_simplify(cell) or f'label{number}'}", columns)
        columns[name] = _Variable(list(row.values), about.unit, meaning)


def _flatten(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | bool) else value


def _spell_signs(text: str) -> str:
    """CS+ and CS− differ in nothing else. The conditions' columns keep the names that programs know."""
    return re.sub(r"(?<!\w)[-−–]|[-−–](?!\w)", " minus ", text).replace("+", " plus ")


def _simplify(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")


def _name_variable(text: str, taken: Mapping[str, _Variable]) -> str:
    """A name that SPSS and R accept as it is, and that is not yet taken."""
    stem = _simplify(text)
    stem = (stem if stem[:1].isalpha() and stem not in _SPSS_WORDS else f"x{stem}")[:_LONGEST_NAME]
    names = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(taken) + 3))
    return next(name for name in names if name not in taken and name != "simulated")


def _list_entries(
    tables: Mapping[str, Table], wide: Mapping[str, _Variable], design: Design
) -> Iterator[tuple[str, ...]]:
    factors = {name_column(name): name for name in (*design.factors.names[1:], *design.groupings[1:])}
    for name, table in tables.items():
        for column in table.header:
            if name == "wide" and column in wide:
                yield name, column, wide[column].unit, wide[column].meaning
            elif name in BY_FACTOR and column in factors:
                yield name, column, "", f"The level of “{factors[column]}”; empty for all, or if it has none."
            else:
                yield name, column, *describe_column(name, column)
