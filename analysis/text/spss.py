"""SPSS data files as rows of text, with what they declare of each variable."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.core import limits
from analysis.core.errors import InputError
from analysis.text.numbers import is_number
from analysis.text.workbook import write_cell

_MAGIC = (b"$FL2", b"$FL3")
# Where the level of measurement is not declared, more labels than these are taken for a rating scale.
_MOST_CATEGORIES = 3
_NO_ANSWER = re.compile(
    r"(?i)\W*(\d+\W+)?(not (answered|asked|applicable|available)|no (answer|response|data)|unanswered|n/?a"
    r"|missing( (value|data))?|refused|skipped|(do not|don.?t) know|prefer not to (say|answer)"
    r"|nicht beantwortet|keine (angabe|antwort)|k\. ?a|fehlend(er wert)?|wei(ß|ss) nicht)\W*"
)


@dataclass(frozen=True)
class Variable:
    """What a file says of a column, besides its heading."""

    description: str = ""
    # The cells that stand for no answer.
    missing_codes: tuple[str, ...] = ()
    # A cell holds its value's label if there is one. This leads back to the value.
    values: Mapping[str, float] = field(default_factory=dict)
    is_categorical: bool = False


def is_spss(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _MAGIC


def read_spss(path: Path) -> tuple[list[list[str]], tuple[Variable, ...]]:
    """The rows, of which the first has the variables' names; and the variables."""
    import pyreadstat

    try:
        declared = pyreadstat.read_sav(path, metadataonly=True, output_format="dict")[1]
        # Enough to tell that there are too many rows.
        most_rows = limits.MAX_LABEL_ROWS + 2
        if min(declared.number_rows or 0, most_rows) * len(declared.column_names) > limits.MAX_WORKBOOK_CELLS:
            raise InputError(
                f"This SPSS file has more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells. "
                "Save only the variables that you need."
            )
        data, declared = pyreadstat.read_sav(
            path, user_missing=True, output_format="dict", row_limit=most_rows
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise InputError(
            "This SPSS file cannot be opened: it is damaged or has a password. Save it again, or as CSV."
        ) from error
    read = [_read_variable(name, list(values), declared) for name, values in data.items()]
    rows = zip(*(cells for cells, _ in read), strict=True)
    return [list(data), *map(list, rows)], tuple(variable for _, variable in read)


def _read_variable(name: str, values: list[Any], declared: Any) -> tuple[list[str], Variable]:
    values = [None if isinstance(value, float) and math.isnan(value) else value for value in values]
    ranges = declared.missing_ranges.get(name, [])
    all_labels = declared.variable_value_labels.get(name, {})

    def is_missing_code(value: Any) -> bool:
        if _NO_ANSWER.fullmatch(all_labels.get(value, "")):
            return True
        return isinstance(value, str | float) and any(one["lo"] <= value <= one["hi"] for one in ranges)

    given = set(values) - {None}
    missing = set(filter(is_missing_code, given))
    uses = Counter(all_labels.values())
    labels = {
        value: label.strip()
        for value, label in all_labels.items()
        if uses[label] == 1 and any(map(str.isalpha, label)) and not is_number(label)
        if not is_missing_code(value) and not _is_undeclared_code(value, all_labels)
    }
    measure = declared.variable_measure.get(name)
    most = {"nominal": math.inf, "unknown": _MOST_CATEGORIES}.get(measure, 2)
    answers = {value for value in given - missing if not _is_undeclared_code(value, all_labels)}
    variable = Variable(
        description=declared.column_names_to_labels.get(name) or "",
        missing_codes=tuple(sorted(map(write_cell, missing))),
        values={label: value for value, label in labels.items() if not isinstance(value, str)},
        is_categorical=bool(labels) and answers <= labels.keys() and len(labels) <= most,
    )
    return ["" if value is None else labels.get(value) or write_cell(value) for value in values], variable


def _is_undeclared_code(value: Any, labels: Mapping[Any, str]) -> bool:
    """Such as -9 for "left early". It stays a number, so that it can be proposed as a missing code."""
    return not isinstance(value, str) and value in labels and (value <= -7 or value in (99, 999))
