"""What the methods and tables say of a study whose segments are short, unequal or incomplete."""

from dataclasses import replace

import pytest

from analysis.core.tables import pick
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.study.gather import Gathering
from analysis.study.inputs import BY_HAND, NO_HEARTBEATS, UNUSABLE
from frontend.paper.blocks import as_text
from frontend.paper.methods import write_methods, write_supplement
from frontend.paper.participants import state_cause
from frontend.study.columns import describe_column
from frontend.study.illustrated import Illustrated
from frontend.study.readable import tabulate_glance, tabulate_tests
from frontend.study.report import render_study_report
from tests.frontend.study.support import simulate_person

SETTINGS = {"families": "time,spectral,wavelet"}


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    """Rest lasts 182 s and maths 62 s. P0 lacks the rest, and P1 has a stray label."""
    folder, gathering = tmp_path_factory.mktemp("uneven"), Gathering(resolve_settings(SETTINGS))
    for n in range(7):
        rows = ["label,start,end", *["rest,10,192"] * (n != 0), "maths,260,322", *["oops,520,700"] * (n == 1)]
        (folder / "rr.txt").write_bytes(simulate_person(n))
        (folder / "labels.csv").write_text("\n".join(rows))
        result = analyze_file(folder / "rr.txt", Request(SETTINGS, labels_file=folder / "labels.csv"))
        gathering.add(str(n), f"P{n}", "", f"{n}.txt", result)
    return gathering.summarise(["rest", "maths"], "rest")


def test_the_methods_claim_only_what_ran_and_give_its_limits(uneven):
    text = as_text([*write_methods(uneven), *write_supplement(uneven)])
    for fact in (
        "Segments lasted 182 s in rest; 62 s in maths",
        "classified from HF alone (as power), in whole segments,",
        "were withheld in every segment of maths: needs at least 75 s.",
        "flagged, and kept, in every segment of maths: short (under 110 s).",
        "Too few participants had oops",
        "on the middle 62 s of each",
        "LF power (wavelet) and LF/HF (wavelet) were taken from windows or segments that hold few cycles",
    ):
        assert fact in text
    assert "windows of 300 s" not in text and "Holm-adjusted over" not in text and "Friedman" not in text


def test_the_methods_pass_over_metrics_that_were_not_compared(uneven):
    text = as_text(write_supplement(replace(uneven, design=replace(uneven.design, metrics=("hr_bpm",)))))
    assert "withheld" not in text


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        (UNUSABLE.of("The file is empty. Export it again."), "the file could not be analysed"),
        (NO_HEARTBEATS.of("Any message at all."), "no heartbeats were found"),
        (BY_HAND.of("Talked. Then slept {twice}."), "Talked. Then slept {twice}"),
    ],
)
def test_an_exclusion_is_worded_by_its_code(cause, words):
    assert state_cause(cause) == words


def test_a_stray_label_leaves_the_supported_pair_at_a_glance(uneven):
    sheet = tabulate_glance(uneven, ["hr_bpm"])
    test = sheet.rows[0]["test"]
    assert (sheet.tested, test["n"], test["p"]) == (("rest", "maths"), 6, "0.031")


def test_the_medians_beside_a_test_are_of_the_people_in_it(uneven):
    glance = (
        render_study_report(Illustrated(uneven, {}), "Title").split("<h2>Exploratory")[1].split("</tr>")[1]
    )
    assert ">n = 6<" in glance and ">n = 7<" not in glance


def test_t_and_dz_share_their_sign_on_the_pages(uneven):
    (row,) = tabulate_tests(pick(uneven.rank_tests, metric="hr_bpm", test="paired-t", b="maths")).rows
    assert row["statistic"][4].isdigit() and row["effect"][5].isdigit()
    assert "a minus b" in describe_column("tests", "statistic")[1]
    assert "b minus a" in describe_column("tests", "effect")[1]
