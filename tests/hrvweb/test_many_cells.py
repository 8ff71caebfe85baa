"""Cells are written and read in bulk, and each must come back as it was given."""

from hrvweb.history.models import Change
from hrvweb.studies.cells import read_profiles
from hrvweb.studies.participants import add_participant

VALUES = ['a, "b"] é', None, True, 0.1 + 0.2, 3, "007", {"x": [1, None]}, ""]


def test_each_value_returns_to_its_own_participant_and_stands_in_the_history(study):
    people = [
        add_participant(study, f"P{at}", attributes={"note": value}, scores={"mood": {"rest": at / 3}})
        for at, value in enumerate(VALUES)
    ]
    profiles = read_profiles(people)
    assert [profiles[one.pk].attributes["note"] for one in people] == VALUES
    assert [profiles[one.pk].scores for one in people] == [{"mood": {"rest": at / 3}} for at in range(8)]
    assert [change.new for change in Change.objects.filter(what="note")] == VALUES


def test_a_score_keeps_its_condition_though_that_is_not_in_the_protocol(study):
    person = add_participant(study, "P1", scores={"mood": {"before": 1, "after": 2}})
    assert not study.labels.exists()
    assert list(read_profiles([person])[person.pk].scores["mood"].items()) == [("before", 1), ("after", 2)]
