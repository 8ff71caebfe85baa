import io
import re
from dataclasses import replace

import docx
import numpy as np
import pytest

from analysis.beats.model import BeatEdit
from analysis.core.recording import ReadOptions
from analysis.core.spans import Segment
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.settings.specs import SETTINGS
from analysis.study.gather import Gathering
from frontend.paper.bibliography import write_bibtex, write_ris
from frontend.paper.blocks import as_text, write_p
from frontend.paper.manuscript import write_manuscript
from frontend.paper.methods import write_methods, write_supplement
from frontend.study.files import study_files
from frontend.study.readable import choose_key_metrics
from frontend.study.tables import study_tables
from tests.analysis.beats.ecg import ecg, true_beats
from tests.analysis.beats.test_pulse_and_breaths import pulse_wave
from tests.analysis.study.support import analyse, every, make_study
from tests.frontend.study.reading import Paper

NUMBER = re.compile(r"(?<![\w.])−?\d*\.?\d+(?![\w/])")
ECG = {"ecg": ecg(duration_s=260, noise_mv=0.03)}


def open_word(record):
    return docx.Document(io.BytesIO(b"".join(study_files(record, "Title", {})["report.docx"]())))


def is_among(text, values):
    decimals = len(text.partition(".")[2])
    number, tolerance = float(text.replace("−", "-")), 0.5001 * 10**-decimals
    return any(abs(number - value) <= tolerance for value in values)


def numbers_in(text):
    plain = re.sub(
        r"(?<=\d)\u202f", "", re.sub(r"95% CI|[<>] \.\d+|[Mm]inutes? \d|\d\d %(?= off)|150 bpm", "", text)
    )
    return NUMBER.findall(plain)


@pytest.mark.parametrize("preset", ["standard", "lf-hf-2017", "classa-2019", "wavelet-2011", "fast-2019"])
def test_every_number_in_a_row_of_a_word_table_stands_in_a_csv_file(record, preset):
    settings = {**record.provenance.settings, "preset": preset}
    record = replace(record, provenance=replace(record.provenance, settings=settings))
    rows = [(name, row) for name, table in study_tables(record).items() for row in table.rows]
    rows = [(name, [cell for cell in row if isinstance(cell, int | float)]) for name, row in rows]
    tables = open_word(record).tables
    assert len(tables) >= 5 + (preset != "standard")
    for at, table in enumerate(tables):
        # Those of the results take a row from one row of a file; the others gather theirs.
        pools = [own for name, own in rows if name in ("descriptives", "means", "primary", "contrasts")]
        pools = (
            pools if 0 < at < 4 else [[sign * value for _, own in rows for value in own for sign in (1, -1)]]
        )
        for row in (row for row in table.rows[1:] if row.cells[0].text != row.cells[-1].text):
            found = [text for cell in row.cells[1:] for text in numbers_in(cell.text)]
            assert any(all(is_among(text, pool) for text in found) for pool in pools), found


def test_the_methods_are_short_true_and_cite_what_they_name(record):
    paper = write_manuscript(record)
    text = as_text(paper.methods)
    assert len(text.split()) <= 400 and "8 recordings from 8 participants" in text and "[Posture" in text
    assert not re.search("matched filter|entropy|notch|wavelet|LF was", text)
    assert "resampled at 2 Hz" in as_text(write_supplement(record))
    assert "We recorded 9 participants. We excluded 1 (no heartbeats were found), which left 8." in as_text(
        paper.participants
    )
    assert "".join(write_ris(paper.works)).count("ER  -") == len(paper.works) >= 3
    assert "@article{taskforce1996," in "".join(write_bibtex(paper.works))


def test_the_methods_of_a_pulse_wave_tell_only_what_was_done_to_it():
    edits = (
        BeatEdit("delete", 10, channel="ECG", read_as="ecg"),
        BeatEdit("exclude", 20, 22, channel="ECG", read_as="ecg"),
    )
    request = Request(options=ReadOptions(fs=100), segments=(Segment("rest", 0, 120),), edits=edits)
    gathering = Gathering(resolve_settings({}))
    gathering.add("1", "P1", "", "ppg", analyze_file({"PPG": pulse_wave(100, true_beats(70, 240))}, request))
    study = gathering.summarise(["rest"], "rest")
    text = as_text(write_methods(study))
    assert "We made 1 manual edit in" in text and "Gaussian smoothing" in text
    stored_earlier = replace(study, provenance=replace(study.provenance, versions={"hrvweb": "0.2.0"}))
    assert "timed at half their upstroke. Their" in as_text(write_methods(stored_earlier))


def analyse_with(**overrides):
    overrides = {"window_s": 100, "step_s": 40, "balance_measures": True} | overrides
    segments = (Segment("rest", 0, 170), Segment("task", 170, 260))
    result = analyze_file(ECG, Request(overrides, options=ReadOptions(fs=250), segments=segments))
    (gathering := Gathering(resolve_settings(overrides))).add("1", "P1", "", "ecg", result)
    study = gathering.summarise(["rest", "task"], "rest")
    values = [row.values for row in every(study, "descriptives")]
    return as_text([*write_methods(study), *write_supplement(study)]), values


@pytest.mark.parametrize(
    "base",
    [
        {},
        {"spectrum": "welch", "detrend": "smoothness-priors", "summary": "window-mean"},
        {"spectrum": "ar", "detrend": "emd"},
    ],
)
def test_a_setting_changes_the_text_or_no_value(base):
    text, values = analyse_with(**base)
    settings = resolve_settings({"window_s": 100, "step_s": 40, "balance_measures": True} | base)
    only = ("welch_s", "ar_order", "detrend_lambda", "emd_sd", "window_s", "step_s") if base else SETTINGS
    special = {
        "families": "time",
        "compare": "task,rest",
        "balance_measures": False,
        "lf_high_hz": 0.14,
        "hf_high_hz": 1,
        "welch_s": 60,
        "emd_sd": 0.2,
        "min_coverage_pct": 80,
    }
    for name in only:
        now, choices = getattr(settings, name), SETTINGS[name].choices
        changed = (
            special[name]
            if name in special
            else next(one for one in choices if one != now)
            if choices
            else type(now)(now * 1.15 or 2)
        )
        new_text, new_values = analyse_with(**base | {name: changed})
        assert new_text != text or new_values == values, name
        assert name != "hf_high_hz" or "from 0.04 to 1 Hz" in new_text


@pytest.mark.parametrize(
    ("p", "text"), [(0.0004, "< .001"), (0.0497, ".0497"), (0.04999, "< .05"), (0.31, ".310")]
)
def test_rounding_keeps_a_p_on_its_side_of_the_level(p, text):
    assert write_p(p) == text


def test_a_significant_effect_is_not_followed_by_null_contrasts_alone():
    table = np.random.default_rng(0).normal([70, 76, 64, 70], 1, (20, 4))
    table[:, 0] += np.resize([-15, 15], 20)
    paper = Paper(analyse(make_study(table, "abcd"), primary=("hr_bpm",)))
    assert [row.p_adjusted < 0.05 for row in paper.check()] == [True] * 3 + [False] * 3
    assert "did not change significantly from a to b, c or d" in paper.paragraphs["hr_bpm"]


def test_the_overview_gives_no_second_test_of_a_primary_outcome(record):
    assert "ln_rmssd" in record.design.primary
    assert {"rmssd_ms", "hf_ms2", "sdnn_ms"} & set(choose_key_metrics(record)) == {"sdnn_ms"}
