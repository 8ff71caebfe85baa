"""Sessions, factors and the other choices of a design, on the command line, the pages and the API."""

import json

import numpy as np
import pandas as pd
import pytest

import hrvweb
from hrvweb.cli import main
from hrvweb.recordings.services import change_recording, reanalyse
from hrvweb.studies.columns import rename_columns
from hrvweb.studies.factors import change_factors
from hrvweb.studies.participants import change_participant
from hrvweb.studies.services import change_settings
from hrvweb.studies.sessions import change_sessions, list_sessions
from tests.frontend.study.support import label_text, simulate_person

QUICK = ("--set", "families=time")


@pytest.fixture
def crossover(tmp_path):
    """Six people, who do maths only on the second day. The manifest has each one's age."""
    rows = []
    for person, day, phase in np.ndindex(6, 2, 2):
        name = f"{person}{day}{phase}.txt"
        state = "maths" if day and phase else "rest"
        (tmp_path / name).write_bytes(simulate_person(4 * person + 2 * day + phase, (state,)))
        rows.append((f"P{person}", name, ("pre", "post")[phase], day + 1, 20 + person**2))
    manifest = pd.DataFrame(rows, columns=["participant", "file", "label", "session", "age"]).assign(
        kind="rr"
    )
    manifest.to_csv(tmp_path / "manifest.csv", index=False)
    return tmp_path / "manifest.csv"


@pytest.fixture
def two_days(study, people, upload, work, owner):
    for at, recording in enumerate(people):
        change_recording(recording, owner.user, None, session="day 1")
        change_participant(recording.participant, attributes={"age": 20 + at**2, "sex": "fm"[at % 2]})
    for n in range(5):
        upload(simulate_person(10 + n), f"q{n}.txt", label_text(), f"P{n}", session="day 2")
    work()


def patch(owner, url, **choices):
    return owner.patch(f"{url}choices/", json.dumps(choices), content_type="application/json")


def test_a_crossover_s_days_are_not_averaged(real_data):
    results = hrvweb.study(real_data / "misreads/20_study/manifest_crossover.csv", families="time")
    row = results.contrasts.query("metric == 'hr_bpm' and model == 'paired' and at == 'session=stressor'")
    assert row.estimate.item() == pytest.approx(11.55, abs=0.01)


def test_the_command_line_takes_every_choice_of_a_design(crossover, tmp_path):
    options = ["--within=session,phase", "--moderator=age", "--change=percent", "--only=session=1,2"]
    assert (
        main(["study", str(crossover), "--out", str(tmp_path / "out"), *QUICK, *options, "--primary=hr_bpm"])
        == 0
    )
    wide, slopes, primary = (
        pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("wide", "slopes", "primary")
    )
    assert primary.term.tolist() == ["session", "age", "session:age"]
    changes = [
        100 * (wide[f"hr_bpm_post_session_{day}"] / wide[f"hr_bpm_pre_session_{day}"] - 1) for day in (1, 2)
    ]
    assert wide.hr_bpm_change_post_session_2.tolist() == pytest.approx(changes[1].tolist())
    assert slopes.slope.item() == pytest.approx(np.polyfit(wide.age, changes[1] - changes[0], 1)[0])
    methods = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))["methods"]
    assert "the change from pre in percent, each session having its own baseline" in methods


def test_a_sheet_splits_conditions_and_a_column_that_is_not_used_is_named(crossover):
    manifest = pd.read_csv(crossover)
    manifest["file"] = [str(crossover.parent / name) for name in manifest.file]
    manifest["label"] += manifest.pop("session").astype(str)
    sheet = {"label": ["pre1", "post1", "pre2", "post2"], "value": ["pre", "post"] * 2, "day": [1, 1, 2, 2]}
    results = hrvweb.study(manifest, conditions=pd.DataFrame(sheet), families="time", primary="hr_bpm")
    assert results.primary.term.tolist() == ["value", "day", "value:day"]
    assert results.warnings == ["The study does not use these columns: “age”."]
    assert {"value", "value_level", "day"} <= set(results.compared) and results.compared.value.dtype == float


def test_the_server_models_sessions_and_shows_who_lacks_one(study, two_days, settle, owner, url):
    owner.delete(f"/api/v1/recordings/{study.recordings.get(name='q4.txt').pk}/")
    missing = [row for row in owner.get(f"{url}overview/").json()["results"] if row["state"] == "missing"]
    assert {(row["participant"], row["session"]) for row in missing} == {("P4", "day 2")}
    page = owner.get(f"/studies/{study.pk}/results/choices/").text
    assert "3 conditions × 2 sessions within people." in page and page.count("4, too few") == 3


def test_choices_follow_renamed_sessions_and_columns(study, two_days, settle, owner, url):
    chosen = {
        "only": {"session": ["day 2"]},
        "paper_session": "day 2",
        "moderator": "AGE",
        "primary": ["hr_bpm"],
    }
    assert patch(owner, url, **chosen).json()["moderator"] == "age"
    sessions = [{"name": "day 1"}, {"name": "stress day", "renamed_from": "day 2"}]
    renamed = owner.put(
        f"/api/v1/studies/{study.pk}/sessions/",
        json.dumps({"sessions": sessions}),
        content_type="application/json",
    )
    assert renamed.status_code == 200, renamed.json()
    rename_columns(study, {study.columns.get(name="age").pk: "years"})
    now = owner.get(f"{url}choices/").json()
    assert (now["only"], now["paper_session"], now["moderator"]) == (
        {"session": ["stress day"]},
        "stress day",
        "years",
    )
    assert settle()["status"] == "done"
    assert {row["file"][0] for row in owner.get(f"{url}tables/segments/").json()["results"]} == {"q"}


def test_group_by_and_between_stay_in_step(two_days, owner, url):
    def groupings(**choices):
        answer = patch(owner, url, **choices).json()
        return answer["group_by"], answer["between"]

    assert groupings(between=["Sex", "age"]) == ("sex", ["sex", "age"])
    assert groupings(group_by="") == ("", ["group", "age"])
    assert groupings(group_by="age") == ("age", [])
    assert groupings(between=["sex"]) == ("sex", ["sex"])
    for wrong in (
        {"between": ["group", "sex", "age"]},
        {"primary": ["mood"]},
        {"change": "log"},
        {"moderator": "x"},
    ):
        assert patch(owner, url, **wrong).status_code == 400


def test_a_preview_saves_nothing_and_a_design_that_cannot_be_had_is_not_saved(study, two_days, owner, url):
    page, before = f"/studies/{study.pk}/results/choices/", owner.get(f"{url}choices/").json()
    preview = owner.post(page, {"preview": 1, "within": "label", "change": "absolute"}).text
    assert (
        "2 conditions within people, as the change from “rest”." in preview
        and "averaged over session" in preview
    )
    assert "must be a number" in owner.post(page, {"moderator": "sex"}).text
    assert owner.get(f"{url}choices/").json() == before


def test_the_second_demo_finds_what_was_simulated(outsider, work, monkeypatch):
    # The first demo comes with it.
    monkeypatch.setattr("hrvweb.demo.PEOPLE", 1)
    outsider.post("/studies/demo/")
    study = outsider.user.memberships.get(study__name__contains="two sessions").study
    work()
    outsider.get(f"/api/v1/studies/{study.pk}/results/")
    work()
    page = outsider.get(f"/studies/{study.pk}/results/").text
    assert (
        "3 conditions × 2 sessions within people, 2 groups between, with trait anxiety as a moderator" in page
    )
    assert page.count("The effect of condition depended on") == 3
    for view in ("statistics", "groups", "moderator", "scores", "robustness", "plane", "publish"):
        assert (
            outsider.get(f"/studies/{study.pk}/results/?view={view}&metric=stress+rating").status_code == 200
        )


def test_the_page_offers_a_manifest_s_column_and_keeps_the_levels_that_are_ticked(
    study, two_days, owner, url, settle
):
    for recording in study.recordings.all():
        change_recording(recording, owner.user, None, levels={"drug": recording.name[0]})
    address = f"/studies/{study.pk}/results/choices/"
    assert 'name="within" value="drug"' in owner.get(address).text
    levels = [json.dumps(["session", name]) for name in ("day 1", "day 2")]
    assert owner.post(address, {"offered_levels": levels, "only": levels[0]}).status_code == 302
    assert (
        owner.get(f"{url}choices/").json()["only"] == {"session": ["day 1"]} and settle()["status"] == "done"
    )


def test_a_removed_factor_that_was_chosen_stops_the_results_until_it_is_back(
    study, people, owner, url, settle
):
    factors = [{"name": "load", "levels": {"rest": "none", "maths": "mental", "cycling": "physical"}}]
    change_factors(study, factors)
    patch(owner, url, only={"load": ["none", "mental"]})
    change_factors(study, [])
    assert "no factor “load”" in settle()["message"]
    change_factors(study, factors)
    assert settle()["status"] == "done"
    assert {row["label"] for row in owner.get(f"{url}tables/compared/").json()["results"]} == {
        "rest",
        "maths",
    }


def test_time_points_that_differ_in_their_sign_stay_apart(crossover):
    rows = [(f"P{n}", f"t{minutes:+}", n % 3 + minutes * n) for n in range(6) for minutes in (-10, 10)]
    scores = pd.DataFrame(rows, columns=["participant", "label", "cortisol"])
    results = hrvweb.study(crossover, scores=scores, primary="cortisol", families="time")
    assert results.descriptives.query("metric == 'cortisol'").label.tolist() == ["t-10", "t+10"]


def test_the_sessions_of_a_label_file_are_listed_and_follow_a_renaming(
    study, owner, upload, work, url, settle
):
    labels = b"label,start,end,session\nrest,3,120,1\ntask,125,245,1\nrest,255,370,2\ntask,510,700,2\n"
    change_settings(study, {"families": ["time"]})
    recording = upload(simulate_person(0), "rr.txt", labels, "P0")

    def list_starts():
        work()
        settle()
        return [
            (row["session"], row["start_s"]) for row in owner.get(f"{url}tables/segments/").json()["results"]
        ]

    assert list_starts() == [("1", 3), ("1", 125), ("2", 255), ("2", 510)]
    change_sessions(study, [{"name": "2", "renamed_from": "1"}, {"name": "3", "renamed_from": "2"}])
    reanalyse(recording)
    assert list_starts() == [("2", 3), ("2", 125), ("3", 255), ("3", 510)]
    assert [session.name for session in list_sessions(study)] == ["2", "3"]
