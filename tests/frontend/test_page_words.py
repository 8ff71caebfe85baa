"""Pages call a setting what the page of settings calls it."""

import re

import pytest

from analysis.settings.resolve import inapplicable_warnings, resolve_settings
from analysis.settings.specs import SETTINGS
from frontend.page_words import for_pages


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            'Buffers leave nothing of "rest". Lower buffer_s.',
            'Buffers leave nothing of "rest". Lower “Buffer”.',
        ),
        ("With a “Least coverage” of 50 % (min_coverage_pct=50), 3", "With a “Least coverage” of 50 %, 3"),
        ("Choose that as a factor (within).", "Choose that as a factor."),
        ("Say what changes count from (change_from): a level", "Say what changes count from: a level"),
    ],
)
def test_names_for_programs_give_way(message, shown):
    assert for_pages(message) == shown


@pytest.mark.parametrize(
    "message",
    [
        "The condition “window_s (within)” is short.",
        'Too much of "buffer_s" lies in gaps.',
        "The correction of the summary is not whole, because correction is slow (see my_window_s.csv).",
    ],
)
def test_the_users_words_and_ordinary_ones_stay(message):
    assert for_pages(message) == message


def test_a_setting_without_effect_is_explained_in_the_words_of_the_page():
    moved = {"welch_s": 100, "detector": "pan-tompkins", "emd_sd": 0.21, "p2_factor": 3, "spline_degree": 9}
    moved |= {"interpolation": "pchip"}
    shown = [for_pages(text) for text in inapplicable_warnings(moved, resolve_settings(moved), "rr")]
    assert len(shown) == 5
    assert not [text for text in shown if re.search(r"_|(setting|because) (?!this)[a-z]", text)]
    spec = SETTINGS["spectrum"]
    assert any(text.endswith(f"“{spec.title}” is not “{spec.choices['welch']}”.") for text in shown)
