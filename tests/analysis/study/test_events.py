from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.core.errors import InputError
from analysis.events.model import Event
from analysis.sheets.profile import Profile
from analysis.study.export import list_tables
from analysis.study.factors import order_columns
from analysis.study.inputs import StudyEvent
from analysis.study.observations.exclusions import exclude_by_hand
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.study.support import analyse, make_recording, one

CHANGE = "event_change_bpm"
KINDS = ("threat", "neutral")
# By participant, condition and kind.
TRUTH = np.random.default_rng(0).normal([-2, 0], 1, (12, 2, 2))


def make_event(onset_s, kind, change_bpm, fault="", wait_s=20.0, source="file", **levels):
    change_bpm = np.nan if fault else change_bpm
    return StudyEvent(Event(onset_s, kind, levels), source, fault, change_bpm, np.full(3, change_bpm), wait_s)


def make_people(labels=("all",), truth=TRUTH, **details):
    """Two blocks of each kind in each segment. The first lies 1 under the truth, the second 1 over."""
    people = []
    for number, table in enumerate(truth):
        events = [
            make_event(
                600 * row + 100 * block + at,
                kind,
                table[row, at] + 2 * block - 3,
                block=str(block),
                **details,
            )
            for row in range(len(labels))
            for block in (1, 2)
            for at, kind in enumerate(KINDS)
        ]
        rates = 60 + table[: len(labels), 1]
        people.append(replace(make_recording(f"p{number}", labels, hr_bpm=rates), events=events))
    return people


def study(people, **options):
    return analyse(people, orders=order_columns(people), **options)


def reported(result):
    return [row for row in result.about(CHANGE).contrasts if row.reported]


def test_kinds_are_compared_on_each_person_s_mean():
    result = study(make_people())
    expected = stats.ttest_rel(TRUTH[:, 0, 0], TRUTH[:, 0, 1])
    [row] = reported(result)
    assert result.design.primary == (CHANGE,)
    assert (row.factor, row.a, row.b, row.n) == ("event", "neutral", "threat", 12)
    assert (row.t, row.p) == pytest.approx((expected.statistic, expected.pvalue))
    [warning] = result.warnings
    assert "Events of one participant and condition that differ in “block” are averaged" in warning
    assert unpack_result(pack_result(result)).about(CHANGE) == result.about(CHANGE)


def test_the_condition_of_an_onset_is_a_factor_and_the_segments_know_no_event():
    people = make_people(("rest", "task"))
    result, without = study(people), study([replace(person, events=()) for person in people])
    assert result.layout_of(CHANGE).grid == {"label": ("rest", "task"), "event": ("neutral", "threat")}
    assert result.design.primary == (CHANGE, "hr_bpm")
    assert result.layout_of("hr_bpm").grid == {"label": ("rest", "task")}
    assert result.about("hr_bpm").rank_tests == without.about("hr_bpm").rank_tests
    assert [row.p for row in result.about("hr_bpm").terms] == [row.p for row in without.about("hr_bpm").terms]
    compared = list_tables(result)["compared"].as_dicts()
    rows = [
        row for row in compared if (row["metric"], row["label"], row["event"]) == (CHANGE, "task", "threat")
    ]
    assert [row["value"] for row in rows] == pytest.approx(TRUTH[:, 1, 0])


def test_a_column_of_the_events_narrows_them_alone_or_is_a_factor():
    people = make_people(("rest", "task"))
    kept = study(people, only={"Block": ("2",)})
    assert one(kept.about(CHANGE).descriptives, label="task, threat").values == pytest.approx(
        TRUTH[:, 1, 0] + 1
    )
    assert one(kept.about("hr_bpm").descriptives, label="task").n == 12
    assert kept.observations.events.tally.n_events == 12 * 4
    assert kept.design.factors.only_of_events == ("block",)
    [warning] = kept.warnings
    assert "narrows only the responses" in warning
    crossed = study(make_people(), within=("trial_type", "block"))
    assert crossed.layout_of(CHANGE).grid == {"event": ("neutral", "threat"), "block": ("1", "2")}
    values = one(crossed.about(CHANGE).descriptives, label="threat, block 1").values
    assert values == pytest.approx(TRUTH[:, 0, 0] - 1)


def test_an_attribute_that_the_events_repeat_narrows_the_people():
    people = [*make_people(("rest", "task"), sex="f")[:6], *make_people(("rest", "task"), sex="m")[6:]]
    profiles = {one.participant: Profile({"sex": "fm"[at // 6]}) for at, one in enumerate(people)}
    result = study(people, profiles=profiles, only={"sex": ("f",)})
    assert [row.n for findings in result.primary for row in findings.descriptives] == [6] * 6


def test_a_pair_of_kinds_is_tested_as_it_is_named_and_leaves_the_conditions_theirs():
    result = study(make_people(("rest", "task")), pairs=(("Threat", "neutral"),), only={"block": ("1", "2")})
    assert result.layout_of(CHANGE).pairs == {"label": (("rest", "task"),), "event": (("threat", "neutral"),)}
    assert result.design.pairs == (("rest", "task"),)
    assert not any("threat" in text.lower() for text in result.warnings)


def test_changes_from_a_kind_are_refused_with_the_cure():
    with pytest.raises(InputError, match="is a level of event"):
        study(make_people(), change="absolute", change_from="neutral")


def test_groups_in_the_events_file_are_not_dropped_in_silence():
    assert any("forms no groups" in text for text in study(make_people(Group="patients")).warnings)


def test_every_kept_event_counts_once_however_the_recordings_divide_them():
    first, *others = make_people()
    events = [make_event(10, "threat", 1), make_event(40, "threat", 0, "gap")]
    more = [
        make_event(10, "Threat", 4),
        make_event(40, "Threat", 4),
        make_event(70, "neutral", 0, "corrected"),
    ]
    result = study([replace(first, events=events), replace(first, key="more", events=more), *others])
    assert one(result.about(CHANGE).descriptives, label="threat").values[0] == pytest.approx(3)
    assert result.observations.events.tally.n_left_out == {"gap": 1, "corrected": 1}
    [omitted] = [row for row in list_tables(result)["omitted"].as_dicts() if row["event"]]
    assert (omitted["participant"], omitted["event"]) == ("p0", "neutral")
    assert "touches a corrected interval" in omitted["reason"]


def test_events_go_with_a_condition_that_is_excluded_by_hand():
    profiles = {"p0": Profile(exclusions={"task": "dozed"})}
    people, exclusions = exclude_by_hand(make_people(("rest", "task")), profiles)
    result = study(people, exclusions=exclusions)
    outcome = result.observations.outcomes[CHANGE]
    assert outcome.causes["p0", ("task", "threat")].text == "Excluded by hand: dozed"
    assert ("p0", ("rest", "threat")) not in outcome.causes


def test_events_between_segments_are_named_unless_they_are_all_there_is():
    people = make_people(("rest", "task"))
    late = [make_event(1300, "threat", 50)]
    result = study([replace(people[0], events=[*people[0].events, *late]), *people[1:]])
    assert any("no labelled segment are in no comparison: 1, of p0" in text for text in result.warnings)
    shifted = [
        replace(
            person, events=[one._replace(event=replace(one.event, onset_s=2000)) for one in person.events]
        )
        for person in people
    ]
    [row] = reported(study(shifted))
    assert row.estimate == pytest.approx((TRUTH[..., 0] - TRUTH[..., 1]).mean())


def test_a_response_has_no_change_in_percent_and_none_from_its_only_condition():
    result = study(make_people(("rest", "task")), change="percent", baseline="rest")
    changes = one(result.about(CHANGE).tested, label="task, threat").values
    assert changes == pytest.approx(TRUTH[:, 1, 0] - TRUTH[:, 0, 0])
    assert any("its absolute change is tested" in text for text in result.warnings)
    assert len(reported(study(make_people(), change="absolute"))) == 1


def test_a_quiz_s_answers_are_tested_but_change_no_reported_p():
    people = make_people(("rest", "task"), source="quiz", wait_s=3.0)
    result, without = study(people), study([replace(person, events=()) for person in people])
    assert result.about(CHANGE).tested_terms
    assert result.about("hr_bpm").terms == without.about("hr_bpm").terms
    assert not any("next event" in text for text in result.warnings)
    assert any("next event" in text for text in study(people, primary=(CHANGE,)).warnings)


def test_the_curves_hold_the_tested_means_by_condition_and_group():
    people = [replace(one, group="ab"[at % 2]) for at, one in enumerate(make_people(("rest", "task")))]
    result = study(people)
    tables = list_tables(result)
    means = [row for row in tables["means"].as_dicts() if row["metric"] == CHANGE]
    points = [row for row in tables["response_curves"].as_dicts() if row["second"] == 2]
    assert len(means) == len(points) == 4 * 3
    for point in points:
        [mean] = [
            row for row in means if all(row[name] == point[name] for name in ("label", "event", "group"))
        ]
        assert [point[name] for name in ("n", "mean", "low")] == pytest.approx(
            [mean["n"], mean["mean"], mean["low"]]
        )
    [point] = [row for row in points if (row["label"], row["event"], row["group"]) == ("task", "threat", "")]
    paired = stats.ttest_rel(TRUTH[:, 1, 0], TRUTH[:, 1, 1]).confidence_interval()
    assert (point["within_high"] - point["within_low"]) * 2**0.5 == pytest.approx(paired.high - paired.low)


def test_groups_can_differ_in_their_responses():
    people = make_people(truth=TRUTH + 5 * (np.arange(12) % 2)[:, None, None])
    result = study([replace(one, group="ab"[at % 2]) for at, one in enumerate(people)])
    assert one(reported(result), factor="group").is_finding


def test_a_response_is_correlated_with_scores_and_adjusted_for_a_metric():
    trait = np.arange(12.0)
    profiles = {f"p{at}": Profile({"anxiety": value}) for at, value in enumerate(trait)}
    result = study(make_people(), profiles=profiles, covariates=("hr_bpm",))
    row = one(result.correlate(CHANGE), label="threat", method="pearson")
    assert row.r == pytest.approx(np.corrcoef(trait, TRUTH[:, 0, 0])[0, 1])
    assert reported(result)[0].model == "mixed"


def test_asking_for_responses_without_events_names_the_cure():
    result = study(
        [replace(person, events=()) for person in make_people(("rest", "task"))], primary=(CHANGE,)
    )
    assert any("Add an events file" in text for text in result.warnings)


def test_a_factor_of_the_conditions_cannot_be_called_event():
    with pytest.raises(InputError, match="Rename that factor"):
        study(make_people(("rest", "task")), conditions={"Event": {"rest": "a", "task": "b"}})


def make_mixed(n_threats):
    """By condition, so many of six events are threats of -6 bpm. The others are neutral, of 0."""
    return [
        replace(
            person,
            events=[
                make_event(600 * row + 20 * at, "threat" if at < n else "neutral", number / 10 - 6 * (at < n))
                for row, n in enumerate(n_threats)
                for at in range(6)
            ],
        )
        for number, person in enumerate(make_people(("rest", "task")))
    ]


def test_kinds_that_are_no_factor_are_pooled_with_each_event_counting_once():
    result = study(make_mixed((1, 1)), within=("label",))
    assert one(result.about(CHANGE).descriptives, label="task").values == pytest.approx(
        np.arange(12) / 10 - 1
    )
    [warning] = [text for text in result.warnings if "event" in text]
    assert "(“neutral”, “threat”) are pooled" in warning and "mix" not in warning
    assert unpack_result(pack_result(result)).observations.events == result.observations.events


def test_a_mix_of_kinds_that_differs_between_the_cells_is_named():
    warnings = study(make_mixed((0, 3)), within=("label",)).warnings
    assert any("“neutral” makes up 100% of the events in “rest” and 50% in “task”" in one for one in warnings)


def test_pooling_a_quiz_s_answers_goes_unsaid_until_they_are_primary():
    people = make_people(("rest", "task"), source="quiz")
    assert not any("pooled" in text for text in study(people, within=("label",)).warnings)
    assert any("pooled" in text for text in study(people, within=("label",), primary=(CHANGE,)).warnings)


def test_an_interaction_is_followed_by_the_effect_of_kind_in_each_condition():
    truth = TRUTH + np.array([[0, 0], [-5, 0]])
    rows = [row for row in reported(study(make_people(("rest", "task"), truth))) if not row.differences]
    assert [(row.factor, row.at) for row in rows] == [("event", "label=rest"), ("event", "label=task")]
    assert [row.estimate for row in rows] == pytest.approx((truth[..., 0] - truth[..., 1]).mean(axis=0))


def test_a_pair_with_a_kind_that_the_study_lacks_is_named():
    warnings = study(make_people(), pairs=(("neutral", "odd"),)).warnings
    assert any("not two event types" in text and "neutral, threat" in text for text in warnings)


def test_too_few_people_are_counted_in_the_thinnest_cell():
    first, *others = make_people(("rest", "task"), TRUTH[:4])
    in_rest_or_threat = [*first.events[:4], *first.events[4::2]]
    refusal = study([replace(first, events=in_rest_or_threat), *others]).about(CHANGE).frame.refusal
    assert refusal.text.endswith("and has 3")
