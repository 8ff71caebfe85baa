import pytest

from analysis.core.spans import Gap
from tests.analysis.study.support import analyse, measure_person


def warn(*gaps_s, about="Least coverage", **settings):
    """Of people who each lose this much of a task of 200 s."""
    people = [
        measure_person(
            number, {"rest": 200, "task": 200}, [Gap(200, 200 + gap_s, "movement")] if gap_s else ()
        )
        for number, gap_s in enumerate(gaps_s)
    ]
    return [warning for warning in analyse(people, **settings).warnings if about in warning]


def test_the_highest_limit_is_offered_that_keeps_three_segments_in_four():
    (warning,) = warn(50, 70, 110, 190)
    assert warning.startswith("4 of 8 segments are withheld, because under 90 %")
    assert "(min_coverage_pct=60), 6 would have a heart rate" in warning


def test_no_limit_is_offered_at_which_a_rate_would_mean_little():
    assert "would not help" in warn(180, 190, 195)[0]


@pytest.mark.parametrize("gaps_s", [(0, 0, 0), (0, 0, 100)])
def test_single_faults_are_left_to_their_recordings(gaps_s):
    assert not warn(*gaps_s)


def test_a_caution_stays_once_the_limit_is_lowered():
    assert not warn(50, 70, 110, 190, about="rest on")
    (warning,) = warn(50, 70, 110, 190, about="rest on", min_coverage_pct=20)
    assert warning.startswith("The values of 2 segments rest on under 70 %")
