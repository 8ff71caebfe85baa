"""Which run's ratings count."""

import pytest
from django.apps import apps

from hrvweb.runs.services import delete_run
from hrvweb.studies.columns import rename_columns
from hrvweb.studies.migrations._identities import give_identities
from hrvweb.studies.participants import change_participant
from tests.hrvweb.forms import Form, add_sheet, read_people, rename_conditions


@pytest.fixture
def scores(owner, study):
    return lambda: read_people(owner, study)["P1"]["scores"]


def test_a_second_or_aborted_run_overwrites_nothing_and_says_so(owner, study, rate, scores):
    first, second, aborted = rate(1, 2), rate(3, 4), rate(9)
    assert scores() == {"Stress": {"rest": 1, "task": 2}}
    assert owner.get(f"/studies/{study.pk}/runs/").text.count("Ratings not used") == 2
    delete_run(first)
    assert scores() == {"Stress": {"rest": 3, "task": 4}}
    delete_run(second)
    assert scores() == {"Stress": {"rest": 9}}
    delete_run(aborted)
    assert scores() == {}


def test_a_completed_run_takes_the_place_of_an_aborted_one(rate, scores):
    aborted = rate(9)
    rate(1, 2)
    delete_run(aborted)
    assert scores() == {"Stress": {"rest": 1, "task": 2}}


def test_a_typed_score_outlasts_every_run(rate, scores):
    first = rate(1, 2)
    change_participant(first.participant, scores={"Stress": {"rest": 5.5, "task": 2}})
    delete_run(rate(3, 4))
    delete_run(first)
    assert scores() == {"Stress": {"rest": 5.5}}


def test_a_user_can_choose_another_runs_ratings_but_not_over_a_newer_value(owner, rate, scores):
    rate(1, 2)
    second = rate(3, 4)
    page = Form.open(owner, f"/runs/{second.pk}/")
    change_participant(second.participant, scores={"Stress": {"rest": 1, "task": 8}})
    page.settle(page.send(use_ratings=""), "theirs")
    assert scores() == {"Stress": {"rest": 3, "task": 8}}
    delete_run(second)
    assert scores() == {"Stress": {"rest": 1, "task": 8}}


def test_ratings_follow_a_renaming_during_their_run(owner, study, rate, scores):
    def rename():
        rename_conditions(owner, study, {"rest": "task", "task": "rest"})
        rename_columns(study, {study.columns.get().pk: "Strain"})

    aborted = rate(9)
    rate(1, 2, meanwhile=rename)
    assert scores() == {"Strain": {"task": 1, "rest": 2}}
    first_phase = owner.get(f"/api/v1/studies/{study.pk}/script/").json()["phases"][0]
    assert (first_phase["label"], first_phase["rating"]) == ("task", "Strain")
    assert "Stress in task: 9" in owner.get(f"/runs/{aborted.pk}/").text


def test_an_upgrade_tells_which_run_a_rating_came_from(study, rate, scores):
    first, second = rate(1, 2), rate(3, 4)
    # In 0.2.0 the second run overwrote the first, and someone then corrected one score.
    study.columns.all().delete()
    stored = {"scores": {"Stress": {"rest": 3, "task": 6}}}
    give_identities(apps, study.pk, {}, {first.participant_id: stored})
    delete_run(second)
    assert scores() == {"Stress": {"rest": 1, "task": 6}}


def test_undoing_a_sheet_brings_back_no_rating_of_a_deleted_run(owner, study, rate, scores):
    first, second = rate(9, 9), rate(1, 2)
    sheet = "id,condition,Stress\nP1,rest,9\nP1,task,5\n"
    event = add_sheet(owner, study, sheet)["event"]
    delete_run(first)
    assert scores() == {"Stress": {"rest": 9, "task": 5}}
    owner.post(f"/studies/{study.pk}/history/{event}/")
    assert scores() == {"Stress": {"rest": 1, "task": 2}}
    delete_run(second)
    assert "Undo these" not in owner.get(f"/studies/{study.pk}/history/{study.events.first().pk}/").text


def test_renaming_an_attribute_leaves_a_rating_of_the_same_name(study, rate, scores):
    change_participant(rate(9).participant, attributes={"stress": 20})
    rename_columns(study, {study.columns.get(is_score=False).pk: "PSS"})
    rate(1, 2)
    assert scores() == {"Stress": {"rest": 1, "task": 2}}
