"""CSV is written as the csv module writes it, and a report does not depend on its kept templates."""

import csv
import io

import numpy as np
import pytest
from jinja2 import DictLoader, Environment

from analysis.core.tables import Table
from frontend.rendering import _CompiledTemplates
from frontend.tables import csv_chunks

CELLS = ["plain", "a,b", 'say "so"', "two\nlines", " é ", "", None, 0.1, -1e-20, -3, np.int64(4), (1, 2)]


@pytest.mark.parametrize(
    "rows", [[CELLS, CELLS], [CELLS, CELLS[::-1]], [[cell] for cell in CELLS], [[0.5, "x"]] * 4100]
)
def test_csv_equals_that_of_the_csv_module(rows):
    header = [f"column {number}" for number in range(len(rows[0]))]
    expected = io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows([header, *rows])
    assert "".join(csv_chunks(Table(header, rows))) == expected.getvalue()


def test_templates_are_filled_in_where_they_cannot_be_kept(tmp_path):
    kept = _CompiledTemplates()
    kept.directory = str(tmp_path / "missing")
    environment = Environment(loader=DictLoader({"page": "{{ 1 + n }}"}), bytecode_cache=kept)
    assert environment.get_template("page").render(n=2) == "3"
