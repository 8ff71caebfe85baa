"""The protocol, the runner's phases and the choices, whose forms add, remove and reorder."""

import pytest

from hrvweb.runs.phases import ScriptPhase
from hrvweb.runs.services import change_script, read_script
from hrvweb.studies.participants import add_participant
from hrvweb.studies.protocol import change_protocol
from tests.hrvweb.forms import Form, rename_conditions, text_of


@pytest.fixture
def open_page(owner, study):
    change_protocol(study, [{"name": name} for name in ("rest", "task", "calm")])
    return lambda page: Form.open(owner, f"/studies/{study.pk}/{page}")


def test_two_people_add_remove_and_reorder_conditions_without_loss(study, open_page):
    first, second, third = (open_page("protocol/") for _ in range(3))
    first.send({"form-3-name": "walk", "form-2-remove": "on"})
    second.send({"form-3-name": "before", "form-3-position": "0", "form-1-name": "sums"})
    assert (list(study.colours), study.baseline) == (["before", "rest", "sums", "walk"], "rest")
    third.send({"form-3-name": "Walk", "form-3-duration_s": "1:00"})
    assert [label.key for label in study.labels.all()] == ["before", "rest", "sums", "walk"]


def test_a_change_to_a_condition_that_was_removed_meanwhile_is_asked_about(study, open_page):
    mine, theirs = open_page("protocol/"), open_page("protocol/")
    theirs.send({"form-2-remove": "on"})
    refusal = mine.send({"form-2-duration_s": "3:00"})
    assert "Removed from the protocol" in text_of(refusal)
    mine.settle(refusal, "yours")
    assert study.labels.get(name="calm").duration_s == 180


def test_a_page_from_before_a_swap_changes_the_condition_that_it_showed(owner, study, open_page):
    protocol, choices = open_page("protocol/"), open_page("results/choices/")
    rename_conditions(owner, study, {"rest": "task", "task": "rest"})
    protocol.send({"form-0-duration_s": "3:00"})
    choices.send({"pairs": '["rest", "calm"]'})
    assert list(study.labels.values_list("name", "duration_s"))[:2] == [("task", 180), ("rest", None)]
    assert owner.get(f"/api/v1/studies/{study.pk}/results/choices/").json()["pairs"] == [["task", "calm"]]


def test_a_change_never_lands_on_a_phase_that_has_moved_into_its_row(study, open_page):
    change_script(study, [ScriptPhase("rest", duration_s=60), ScriptPhase("task", duration_s=60)])
    mine, theirs, idle = (open_page("runs/phases/") for _ in range(3))
    theirs.send({"form-0-position": "3"})
    assert mine.send({"form-0-duration_s": "5:00"}).status_code == 409
    assert idle.send().status_code == 200
    assert [(one.label, one.duration_s) for one in read_script(study)] == [("task", 60), ("rest", 60)]


def test_the_choices_page_keeps_what_the_last_results_do_not_offer(owner, study, open_page):
    address = f"/api/v1/studies/{study.pk}/results/choices/"
    saved = {"covariates": ["caffeine"], "pairs": [["task", "rest"]], "metrics": ["sampen"]}
    before = owner.patch(address, saved, format="json").json()
    page = open_page("results/choices/")
    assert ("covariates", "caffeine") in page.form.form_values()
    page.send({"robustness": "on"})
    assert owner.get(address).json() == before | {"robustness": True}


def test_one_ticked_condition_is_refused_with_the_typing_kept(owner, study, open_page):
    page = open_page("results/choices/")
    refusal = page.send({"labels": "task", "robustness": "on"})
    kept = Form(owner, refusal, page.address).form.form_values()
    assert "Tick at least two" in refusal.text
    assert ("robustness", "on") in kept and ("labels", "rest") not in kept


def test_groups_come_only_from_an_attribute_that_there_is(owner, study):
    address = f"/api/v1/studies/{study.pk}/results/choices/"
    add_participant(study, "P1", attributes={"Arm": "a"})
    assert "Choose one of: Arm" in owner.patch(address, {"group_by": "sex"}, format="json").json()["detail"]
    assert owner.patch(address, {"group_by": "arm"}, format="json").json()["group_by"] == "Arm"


def test_a_baseline_that_was_removed_meanwhile_is_refused(study, open_page):
    mine, theirs = open_page("protocol/"), open_page("protocol/")
    theirs.send({"form-2-remove": "on", "baseline": "form-1"})
    mine.settle(mine.send({"baseline": "form-2"}), "yours")
    assert study.baseline == "task"


def test_the_settings_page_follows_a_renaming_in_what_it_compares(owner, study, open_page):
    page = open_page("settings/")
    rename_conditions(owner, study, {"task": "sums"})
    page.send({"compare": "rest, task"})
    assert owner.get(f"/api/v1/studies/{study.pk}/").json()["settings"]["compare"] == ["rest", "sums"]
