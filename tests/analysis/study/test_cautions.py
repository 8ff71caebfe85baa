from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.core.notes import Note
from analysis.metrics.cautions import TOO_SHORT
from tests.analysis.study.support import analyse, make_recording, make_study, make_table, one

METRICS = ("hr_bpm", "rmssd_ms", "apen", "sdann_ms", "pq1", "lf_ms2", "lf_lomb_ms2", "hf_lomb_ms2")


def make_people(*lengths_s, group="", seed=0):
    rng, ends, labels = np.random.default_rng(seed), np.cumsum(lengths_s), list("abc")[: len(lengths_s)]
    people = []
    for i in range(8):
        values = {name: rng.uniform(1, 2, len(labels)) for name in METRICS}
        segments = make_table(ends - lengths_s, ends, labels, **values)
        people.append(replace(make_recording(f"{group}{i}", labels, group=group), segments=segments))
    return people


def note_on(result, metric, a="a", b="b", scope="labels", test="signed-rank"):
    return one(result.rank_tests, metric=metric, scope=scope, test=test, a=a, b=b).note


def test_a_window_too_short_for_lf_is_named_as_the_cause():
    notes = [(Note(TOO_SHORT.of(75, "s"), True, ("lf_ms2",)),)] * 2
    tables = make_table([0, 300], [300, 600], "ab", lf_ms2=[np.nan] * 2)
    people = [replace(person, segments=replace(tables, notes=notes)) for person in make_people(300, 300)]
    result = analyse(people, summary="window-mean", window_s=60)
    assert "the window length is 60 s" in result.warnings[0]
    assert "the windows last 60 s" in one(result.rank_tests, metric="lf_ms2", test="signed-rank").reason
    assert analyse(people, window_s=60).observations.segments[0].notes[0].cause == notes[0][0].cause


def test_lf_from_short_segments_or_windows_is_noted():
    result = analyse(make_people(62, 62, 62))
    assert "“b” segments under the 75 s" in note_on(result, "lf_lomb_ms2")
    assert note_on(analyse(make_people(180, 180)), "lf_lomb_ms2").startswith(
        "LF is poorly estimated in 30 s windows"
    )
    assert note_on(result, "hf_lomb_ms2") == ""
    assert note_on(analyse(make_people(182, 180), fast_window_s=60), "lf_lomb_ms2") == ""


def test_a_stray_label_does_not_cost_the_others_their_friedman_test():
    table = np.random.default_rng(0).normal(70, 5, (8, 3))
    result = analyse([*make_study(table, "abc"), make_recording("p0", ["oops"], hr_bpm=[90])])
    row = one(result.rank_tests, test="friedman")
    assert (row.n, row.statistic) == (8, pytest.approx(stats.friedmanchisquare(*table.T).statistic))
    assert "without “oops”" in row.note
    (warning,) = result.warnings
    assert "“oops” occurs only in p0" in warning and "Choose what to compare" in warning
