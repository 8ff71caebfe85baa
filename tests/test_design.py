"""The rules of docs/architecture.md that no linter checks. Each failure says what to do."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis.beats.correction.correct import intervals_of
from analysis.beats.model import Breaths
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.metrics.catalogue import FAMILIES, MEASURED
from analysis.metrics.measure import measure
from analysis.readers import READERS, find_reader
from analysis.readers.source import Source
from analysis.settings.resolve import resolve_settings
from tests.analysis.metrics.support import natural
from tests.analysis.readers.files import BEAT_FILES, ECG_FILES

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("family", FAMILIES.values(), ids=list(FAMILIES))
def test_a_family_gives_just_the_metrics_that_it_lists(family):
    times_s = natural(700)
    settings = resolve_settings({"families": family.name, "balance_measures": True, "detrend": "emd"})
    heights = times_s, 1 + 0.1 * np.sin(2 * np.pi * 0.25 * times_s)
    found = measure(
        replace(intervals_of(times_s), breaths=Breaths(*np.arange(0, 690, 4.0) + np.c_[0, 2, 4].T)),
        times_s[-1],
        [Segment("rest", 0, 690)],
        settings,
        heights=heights,
        baseline="rest",
    )
    listed = {metric.name: metric.windowed for metric in family.metrics}
    assert found.segments.values.keys() == listed.keys(), "Return each Metric from the family's measure."
    assert list(found.windows[family.name].values) == [name for name in listed if listed[name]]
    assert family.describe(settings, [one.name for one in family.metrics]).endswith("."), (
        "Give the family a sentence for the methods."
    )
    assert all(metric.meaning.endswith(".") for metric in family.metrics), "Say what each metric means."


def test_no_two_families_share_a_metric():
    assert sum(len(family.metrics) for family in FAMILIES.values()) == len(MEASURED), "Rename the new one."


def test_every_reader_has_a_sample_and_a_row_in_the_manual(tmp_path):
    manual, served = (ROOT / "docs/formats.md").read_text(), set()
    for number, (write, (name, options)) in enumerate((ECG_FILES | BEAT_FILES).items()):
        (folder := tmp_path / str(number)).mkdir()
        with ExitStack() as cleanup:
            served.add(find_reader(Source(write(folder), ReadOptions(**options), cleanup)).title)
        assert re.search(rf"(?m)^\|.*`{name}`", manual), f"Add a row for `{name}` to docs/formats.md."
    # BIOPAC has no writer, and NilsPod not the common rate. Each has tests of its own.
    assert {reader.title for reader in READERS} - served == {"BIOPAC", "NilsPod"}, (
        "Add a sample to tests/analysis/readers/files.py."
    )
