"""Conclusions that are drawn again from a stored result must equal those of a fresh analysis."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.core.errors import InputError
from analysis.sheets.profile import Profile
from analysis.statistics.correlations import pearson, spearman
from analysis.study.choices import Choices
from analysis.study.concluding import draw_conclusions
from analysis.study.findings import story
from analysis.study.measuring import narrow_choices
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.study.support import analyse, make_sessions, one
from tests.analysis.study.test_events import make_people

RNG = np.random.default_rng(4)
PHASES = ("pre", "post")
RECORDINGS = make_sessions(
    ("day1", "day2"),
    PHASES,
    "aaaabbbb",
    hr_bpm=RNG.normal([70, 80], 4, (8, 2, 2)),
    rmssd_ms=RNG.lognormal([3.6, 3.2], 0.2, (8, 2, 2)),
    sdnn_ms=RNG.lognormal([3.9, 3.7], 0.2, (8, 2, 2)),
)


def make_profile(number):
    """Stress is rated on both days. Cortisol has a time point with no recording, and one exclusion."""
    profile = Profile({"age": 20 + number**2, "site": number % 3})
    profile.scores["cortisol"] = dict(zip((*PHASES, "late"), RNG.normal(9, 2, 3).tolist(), strict=True))
    for day in ("day1", "day2"):
        profile.in_session(day).scores["stress"] = dict(zip(PHASES, RNG.normal([3, 6]).tolist(), strict=True))
    return replace(profile, exclusions={"post": "coughed"} if number == 0 else {})


PROFILES = {f"p{number}": make_profile(number) for number in range(8)}
CHANGES = [
    {"primary": ("sdnn_ms", "hr_bpm")},
    {"primary": ("sdnn_ms", "hr_bpm"), "display_names": {"pre": "Before", "nothing": "None"}},
    {"primary": ("cortisol", "hr_bpm"), "correlate": {"hr_bpm": ("stress", "age")}},
    {"primary": ("stress", "lf_ms2"), "categories": ("site",), "ignored_scores": ("age",), "title": "T"},
    {},
]


def revise(earlier, profiles, **choices):
    assert narrow_choices(Choices(**choices)) == narrow_choices(earlier.provenance.choices)
    return draw_conclusions(
        unpack_result(pack_result(earlier)), Choices(**choices), profiles, lambda stage, share: None
    )


@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"covariates": ("cortisol", "site"), "only": {"session": ("day2",)}},
        {"metrics": ("hr_bpm", "ln_rmssd"), "change": "absolute", "moderator": "age"},
    ],
)
def test_each_revision_equals_a_fresh_analysis(fixed):
    result = analyse(RECORDINGS, profiles=PROFILES, **fixed)
    for change in CHANGES:
        result = revise(result, PROFILES, **fixed, **change)
        assert result == analyse(RECORDINGS, profiles=PROFILES, **fixed, **change), change


def test_so_does_one_of_responses_to_events():
    people = make_people(("safe", "risky"))
    result = analyse(people)
    for primary in (("hr_bpm",), ("event_change_bpm",)):
        result = revise(result, {}, primary=primary)
        assert result == analyse(people, primary=primary)


def test_a_revision_fits_only_the_outcomes_that_became_or_ceased_to_be_primary(monkeypatch):
    earlier, fitted, fit_terms = analyse(RECORDINGS, primary=("hr_bpm",)), [], story.fit_terms
    monkeypatch.setattr(story, "fit_terms", lambda *data: fitted.append(data[0].metric) or fit_terms(*data))
    revise(earlier, {}, primary=("hr_bpm",), display_names={"pre": "Before"})
    assert not fitted
    revise(earlier, {}, primary=("sdnn_ms",))
    assert sorted(fitted) == ["hr_bpm", "sdnn_ms"]


def test_a_revision_keeps_the_robustness_checks_unless_a_covariate_changes():
    fixed = {
        "robustness": True,
        "primary": ("hr_bpm",),
        "covariates": ("site",),
        "only": {"session": ("day1",)},
    }
    result = analyse(RECORDINGS, profiles=PROFILES, **fixed)
    assert narrow_choices(Choices(**fixed)) != narrow_choices(Choices(**fixed | {"primary": ("sdnn_ms",)}))
    for change in ({"title": "T"}, {"categories": ("site",)}):
        result = revise(result, PROFILES, **fixed, **change)
        assert result.has_robustness and result == analyse(RECORDINGS, profiles=PROFILES, **fixed, **change)


def test_a_revision_refuses_what_a_fresh_analysis_would():
    with pytest.raises(InputError, match="no metric or score named mood"):
        revise(analyse(RECORDINGS), {}, primary=("mood",))


def test_only_the_hypotheses_are_stored_and_they_keep_their_place_among_all_correlations():
    result = analyse(RECORDINGS, profiles=PROFILES, correlate={"hr_bpm": ("stress",)})
    rows = list(unpack_result(pack_result(result)).correlate("hr_bpm"))
    assert result.about("hr_bpm").associations == (one(rows, reported=True),)
    assert [row.score for row in rows if row.scope == "within"] == ["stress"]
    assert {row.score for row in rows} == {"cortisol", "stress", "age", "site"}


def test_correlations_of_many_rows_equal_scipy_s_of_each():
    xs, y = RNG.integers(0, 9, (6, 30)).astype(float), RNG.normal(size=30)
    xs[RNG.random(xs.shape) < 0.2] = y[3] = np.nan
    xs[4, 4:], xs[5] = np.nan, 2.0
    for rows, reference in ((pearson(xs, y), stats.pearsonr), (spearman(xs, y, 0), stats.spearmanr)):
        for x, row in zip(xs[:4], rows, strict=False):
            both = np.isfinite(x + y)
            assert (row.n, row.r, row.p) == pytest.approx((both.sum(), *reference(x[both], y[both])))
        assert rows[4].reason.startswith("too few") and rows[5].reason == "the values do not vary"
