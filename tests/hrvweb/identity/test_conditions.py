"""What stays with a condition when its name changes, or its last segment goes."""

import pytest

from hrvweb.erasure.services import erase_participant
from hrvweb.studies.models import Study
from hrvweb.studies.participants import add_participant
from hrvweb.studies.services import change_settings
from tests.hrvweb.forms import Form, add_sheet, read_people, rename_conditions, text_of
from tests.hrvweb.uploads.client import intervals
from tests.hrvweb.uploads.conftest import batch, begin  # noqa: F401

SHEET = "id,condition,load\nP01,rest,1\nP01,maths,2\n"


@pytest.fixture(autouse=True)
def _quick(study):
    change_settings(study, {"families": "time"})


@pytest.fixture
def change_segments(owner, work):
    """Sets a recording's segments, or without any arguments undoes that. Gives the protocol and baseline."""

    def change(recording, labels=None):
        recording.refresh_from_db()
        segments = [
            {"label": one, "start_s": 99 * at, "end_s": 99 * at + 90} for at, one in enumerate(labels or [])
        ]
        address = f"/api/v1/recordings/{recording.pk}/" + ("undo/" if labels is None else "edits/")
        edit = {"action": "segments", "segments": segments}
        assert (
            owner.post(address, edit, format="json", HTTP_IF_MATCH=str(recording.version)).status_code < 300
        )
        work(recording)
        study = Study.objects.get()
        return list(study.colours), study.baseline

    return change


def test_a_value_typed_after_a_change_of_case_replaces_the_one_before(owner, study, recording):
    add_sheet(owner, study, SHEET)
    rename_conditions(owner, study, {"rest": "Rest"})
    Form.open(owner, f"/studies/{study.pk}/scores/").send({"load of P01 in Rest": "5"})
    assert read_people(owner, study)["P01"]["scores"] == {"load": {"Rest": 5, "maths": 2}}


def test_lists_and_filters_have_the_new_name_at_once_and_so_do_later_files(owner, study, upload, work):
    work(upload(labels=None, label="stress"), upload(code="P02"))
    rename_conditions(owner, study, {"stress": "task", "rest": "calm"})
    later = upload(labels=None, label="Stress", code="P03")
    found = owner.get(f"/api/v1/recordings/?study={study.pk}&label=task").json()["results"]
    assert [(one["participant"], one["label"]) for one in found] == [("P01", "task"), ("P03", "task")]
    assert owner.get(f"/api/v1/recordings/?study={study.pk}&label=calm").json()["count"] == 1
    assert "stress" not in text_of(owner.get(f"/studies/{study.pk}/")).lower()
    work(later)
    assert later.analysis.labels == ["task"] and list(study.colours) == ["task", "calm", "maths"]


def test_after_a_swap_new_files_and_sheets_are_read_by_the_present_names_and_say_so(
    owner, study, recording, upload, work
):
    version = recording.version
    rename_conditions(owner, study, {"rest": "maths", "maths": "rest"})
    work(later := upload(code="P02"), recording)
    assert (recording.analysis.labels, later.analysis.labels) == (["maths", "rest"], ["rest", "maths"])
    said = [" ".join(one.analysis.run["warnings"]) for one in (recording, later)]
    assert ["Earlier it was the name of “maths”" in text for text in said] == [False, True]
    assert "Earlier it was the name of" in add_sheet(owner, study, SHEET)["warnings"][0]
    assert recording.version > version, "An open review page must not save segments under the old names."


def test_scores_that_came_before_their_recording_join_its_conditions(owner, study, upload, work):
    upload(labels=b"label,start,end\nScenario 1,5,190\nScenario 2,210,395\n")
    add_participant(study, "P02")
    sheet = "id,condition,load\nP01,1,4\nP01,2,6\nP02,1,3\nP02,2,5\n"
    assert add_sheet(owner, study, sheet)["warnings"] == []
    work()
    rename_conditions(owner, study, {"Scenario 1": "easy"})
    assert read_people(owner, study)["P01"]["scores"] == {"load": {"easy": 4, "Scenario 2": 6}}


def test_taking_the_name_of_a_sheets_condition_joins_its_scores_but_overwrites_none(owner, study, recording):
    add_sheet(owner, study, "id,condition,load\nP01,before,1\nP01,maths,2\nP01,sums,3\n")
    page = Form.open(owner, f"/studies/{study.pk}/protocol/").send(
        {"form-0-name": "before", "form-1-name": "sums"}
    )
    assert read_people(owner, study)["P01"]["scores"] == {
        "load": {"before": 1, "sums": 2, "sums (earlier)": 3}
    }
    assert "are now under “sums (earlier)”" in page.text


def test_a_sheet_follows_the_names_that_were_changed_in_the_upload_table(owner, study, batch):  # noqa: F811
    files = {f"Subject0{n}_{at}.txt": intervals(2 * n + at) for n in (1, 2, 3) for at in (1, 2)}
    answers = "".join(f"Subject0{n};1;{n + 1}\nSubject0{n};2;{n + 6}\n" for n in (1, 2, 3))
    files["survey.csv"] = f"ID;Phase;Stress\n{answers}".encode()
    rows = [row for row in batch.drop(files).values() if row["role"] == "recording"]
    labels, codes = {"1": "rest", "2": "sums"}, {"Subject01": "anna", "Subject02": "ben", "Subject03": "cem"}
    batch.confirm(
        rows=[
            {"id": r["id"], "label": labels[r["label"]], "participant": codes[r["participant"]]} for r in rows
        ]
    )
    add_sheet(owner, study, "id,tlx_1,tlx_2,item_1,item_2,item_3\nanna,1,2,3,4,5\n")
    person = read_people(owner, study)["anna"]
    assert person["scores"] == {"Stress": {"rest": 2, "sums": 7}}
    assert list(person["attributes"]) == ["tlx_rest", "tlx_sums", "item_1", "item_2", "item_3"]


def test_a_heading_follows_its_condition_even_beside_a_pool(owner, study, recording):
    choices = f"/api/v1/studies/{study.pk}/results/choices/"
    add_sheet(owner, study, "id,stai_calm,stai_maths,perceived_maths\nP01,1,2,3\n")
    owner.patch(choices, {"pool": {"rest": "calm"}, "covariates": ["stai_maths"]}, format="json")
    assert "pooled as “calm”" in rename_conditions(owner, study, {"maths": "calm"}).json()["detail"]
    rename_conditions(owner, study, {"maths": "sums"})
    assert read_people(owner, study)["P01"]["attributes"] == {
        "stai_calm": 1,
        "stai_sums": 2,
        "perceived_maths": 3,
    }
    assert owner.get(choices).json()["covariates"] == ["stai_sums"]


@pytest.mark.parametrize("labels", [["maths"], ["sitting", "maths"]])
def test_the_baseline_outlasts_its_last_segment_and_the_pages_say_so(
    owner, study, recording, change_segments, labels
):
    assert change_segments(recording, labels)[1] == "rest"
    assert "No recording has the baseline, “rest”" in owner.get(f"/studies/{study.pk}/").text
    assert change_segments(recording) == (["rest", "maths"], "rest")
    assert "No recording has the baseline" not in owner.get(f"/studies/{study.pk}/").text


@pytest.mark.parametrize("labels", [[], ["sitting", "walking"]])
def test_a_studys_only_labels_can_be_replaced_whole_and_come_back_in_their_order(
    recording, change_segments, labels
):
    colours = recording.study.colours
    assert change_segments(recording, labels) == (labels, next(iter(labels), None))
    assert change_segments(recording) == (["rest", "maths"], "rest")
    assert recording.analysis.run["baseline"] == "rest" and recording.study.colours.keys() == colours.keys()


def test_a_condition_that_comes_back_does_not_take_the_baseline(owner, study, recording, change_segments):
    change_segments(recording, ["maths"])
    owner.patch(f"/api/v1/studies/{study.pk}/", {"protocol": [{"name": "maths"}]}, format="json")
    assert change_segments(recording) == (["rest", "maths"], "maths")


def test_undo_does_not_merge_a_condition_with_the_one_that_took_its_name(
    owner, study, recording, change_segments
):
    change_segments(recording, ["rest"])
    rename_conditions(owner, study, {"rest": "maths"})
    assert change_segments(recording) == (["maths", "maths (earlier)"], "maths")


def undo(client, study, event):
    assert client.post(f"/api/v1/studies/{study.pk}/history/{event}/undo/").status_code == 200


def test_a_heading_follows_its_condition_while_its_column_is_empty(owner, study, recording):
    undo(owner, study, add_sheet(owner, study, "id,stai_rest,stai_maths\nP01,1,2\n")["event"])
    undoing = study.events.first().pk
    rename_conditions(owner, study, {"rest": "maths", "maths": "rest"})
    undo(owner, study, undoing)
    assert read_people(owner, study)["P01"]["attributes"] == {"stai_maths": 1, "stai_rest": 2}


@pytest.mark.parametrize("later", ["id,stai_rest\nP01,1\n", "id,stai_rest,stai_maths\nP01,1,2\n"])
def test_a_lone_heading_follows_its_condition_once_it_has_company(owner, study, recording, later):
    add_sheet(owner, study, "id,stai_maths\nP01,2\n")
    rename_conditions(owner, study, {"maths": "sums"})
    add_sheet(owner, study, later)
    assert read_people(owner, study)["P01"]["attributes"] == {"stai_rest": 1, "stai_sums": 2}


def test_a_heading_follows_its_score(owner, study, recording):
    add_sheet(owner, study, "id,condition,stai\nP01,rest,1\n")
    add_sheet(owner, study, "id,stai_maths\nP01,2\n")
    Form.open(owner, f"/studies/{study.pk}/columns/").send({"Name of stai": "fear"})
    assert read_people(owner, study)["P01"]["attributes"] == {"fear_maths": 2}


def test_deleted_recordings_leave_neither_their_baseline_nor_their_order(owner, study, upload):
    for wrong in [upload(labels=None, label=label) for label in ("task", "other")]:
        owner.delete(f"/api/v1/recordings/{wrong.pk}/")
    for label in ("rest", "task"):
        upload(labels=None, label=label)
    assert (list(study.colours), study.baseline) == (["rest", "task"], "rest")


def test_a_whole_files_label_is_doubted_after_a_swap(owner, study, recording, upload, work):
    rename_conditions(owner, study, {"rest": "maths", "maths": "rest"})
    work(later := upload(labels=None, label="rest", code="P02"))
    assert "Earlier it was the name of “maths”" in " ".join(later.analysis.run["warnings"])


def confirm_with(batch, files, field, renames):  # noqa: F811
    rows = [row for row in batch.drop(files).values() if row["role"] == "recording"]
    batch.confirm(rows=[{"id": row["id"], field: renames[row[field]]} for row in rows])


def test_a_proposed_label_that_became_two_conditions_or_shares_one_places_no_score(owner, study, begin):  # noqa: F811
    files = {f"P0{n}_{at}.txt": intervals(3 * n + at) for n in (1, 2) for at in (1, 2, 3)}
    confirm_with(begin(), files, "label", {"1": "rest", "2": "task", "3": "rest"})
    taken = add_sheet(owner, study, "id,tlx_1,tlx_2,tlx_3\nP01,11,22,33\n")
    assert read_people(owner, study)["P01"]["attributes"] == {"tlx_1": 11, "tlx_task": 22, "tlx_3": 33}
    assert "“tlx_1”, “tlx_3”" in taken["warnings"][0]
    files = {f"P0{n}_{at}.txt": intervals(3 * n + at) for n in (3, 4) for at in (1, 2)}
    confirm_with(begin(), files, "label", {"1": "task", "2": "rest"})
    taken = add_sheet(owner, study, "id,condition,load\nP01,1,4\nP01,2,6\n")
    assert "No recording has these conditions of sheet.csv: “1”, “2”" in taken["warnings"][0]


def test_codes_that_were_shifted_in_the_upload_table_are_all_read_as_corrected(owner, study, batch):  # noqa: F811
    files = {f"P0{n}_rest.txt": intervals(n) for n in (1, 2, 3)}
    files["ages.csv"] = b"ID;age\nP01;21\nP02;22\nP03;23\n"
    confirm_with(batch, files, "participant", {"P01": "P02", "P02": "P03", "P03": "P04"})
    ages = {code: one["attributes"].get("age") for code, one in read_people(owner, study).items()}
    assert ages == {"P02": 22, "P03": 23, "P04": None}
    assert "was read by the corrected names" in owner.get(f"/studies/{study.pk}/").text


def test_erasure_takes_a_proposed_label_that_only_their_files_had(study, batch):  # noqa: F811
    files = {name: intervals(at) for at, name in enumerate(["P01_a.txt", "P01_Meier.txt", "P02_a.txt"])}
    confirm_with(batch, files, "label", {"a": "rest", "Meier": "task"})
    study.labels.update(is_automatic=False)
    erase_participant(study.participants.get(code="P01"), "P01")
    assert dict(study.labels.values_list("name", "sheet_names")) == {"rest": ["a"], "task": []}
