import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import hrvweb
from hrvweb.runs.phases import ScriptPhase
from hrvweb.runs.services import add_events, change_script, create_run
from hrvweb.studies.services import change_settings
from tests.frontend.study.support import label_text, simulate_person
from tests.hrvweb.forms import Form, read_people

SHEET = b"Subject;Age;arm;stress_rest;stress_maths\n" + b"".join(
    f"VP{n};{20 + n * n};{'ab'[n % 2]};{n % 3};{4 + n % 4}\n".encode() for n in range(6)
)


@pytest.fixture
def table(study, owner, upload, work):
    """Gives the rows of a table of a study of six people, once its results are current."""
    change_settings(study, {"families": "time"})
    for number in range(6):
        upload(simulate_person(number), labels=label_text(), code=f"P{number}")

    def table(name, **filters):
        for _ in range(2):
            work()
            owner.get(f"/api/v1/studies/{study.pk}/results/")
        return owner.get(f"/api/v1/studies/{study.pk}/results/tables/{name}/", filters).json()["results"]

    table("segments")
    return table


def test_a_sheet_gives_groups_covariates_and_scores(study, owner, table):
    sent = owner.post(f"/api/v1/studies/{study.pk}/sheets/", {"file": SimpleUploadedFile("s.csv", SHEET)})
    assert "by their numbers" in sent.json()["matching"][0]
    choices = {"group_by": "arm", "covariates": ["Age"], "primary": ["ln_rmssd"], "robustness": True}
    assert (
        owner.patch(f"/api/v1/studies/{study.pk}/results/choices/", choices, format="json").status_code == 200
    )
    assert [row["term"] for row in table("models", metric="hr_bpm", model="mixed")][-2:] == [
        "label:group",
        "Age",
    ]
    assert (
        {row["metric"] for row in table("primary")}
        == {row["metric"] for row in table("robustness")}
        == {"ln_rmssd"}
    )
    assert table("associations", metric="hr_bpm", score="stress", scope="within")[0]["r"] > 0.8
    for view in ("overview", "statistics", "groups", "scores", "robustness", "minutes", "publish"):
        assert owner.get(f"/studies/{study.pk}/results/?view={view}").status_code == 200


def test_exclusions_and_removed_segments_are_listed_and_outlast_a_renaming(study, owner, table):
    owner.post(
        f"/studies/{study.pk}/exclusions/", {"participant": "P1", "label": "maths", "reason": "coughed"}
    )
    recording = study.recordings.get(participant__code="P2")
    edit = {"action": "segments", "segments": [{"label": "maths", "start_s": 253, "end_s": 497}]}
    owner.post(
        f"/api/v1/recordings/{recording.pk}/edits/", edit, format="json", HTTP_IF_MATCH=str(recording.version)
    )
    protocol = [{"name": "rest"}, {"name": "sums", "renamed_from": "maths"}, {"name": "cycling"}]
    assert (
        owner.patch(f"/api/v1/studies/{study.pk}/", {"protocol": protocol}, format="json").status_code == 200
    )
    assert {(row["participant"], row["label"]) for row in table("excluded")} == {
        ("P1", "sums"),
        ("P2", "rest"),
        ("P2", "cycling"),
    }
    assert [row["participant"] for row in table("segments", label="sums")] == ["P0", "P2", "P3", "P4", "P5"]
    assert list(study.colours) == ["rest", "sums", "cycling"]


def test_a_rating_in_the_runner_arrives_as_a_score_and_can_be_edited(study, owner):
    change_script(study, [ScriptPhase("paced", duration_s=60, breaths_per_min=6, rating="Stress")])
    run = create_run(study, "P1", owner.user)
    events = [
        {"kind": kind, "at_ms": at}
        for kind, at in (("phase", 0), ("phase", 60_000), ("rating", 65_000), ("end", 65_000))
    ]
    add_events(run, 0, [one | {"text": "7"} if one["kind"] == "rating" else one for one in events], 0)
    assert read_people(owner, study)["P1"]["scores"] == {"Stress": {"paced": 7}}
    typed = {"Stress of P1 in paced": "", "new_column": "Calm", "New column of P1 in paced": "2,5"}
    Form.open(owner, f"/studies/{study.pk}/scores/").send(typed)
    assert read_people(owner, study)["P1"]["scores"] == {"Calm": {"paced": 2.5}}


def test_a_variant_equals_a_whole_run_with_that_setting(real_data):
    folder = real_data / "eegmat"
    rows = list(csv.DictReader((folder / "manifest.csv").open()))[6:18]
    manifest, shared = (
        [row | {"file": str(folder / row["file"])} for row in rows],
        {"families": "time,spectral", "metrics": "ln_hf"},
    )
    varied = hrvweb.study(manifest, robustness=True, **shared).robustness.set_index("variant")
    assert len(varied) >= 9
    for name, value in (("detector", "pan-tompkins"), ("correction", "percent-20"), ("detrend", "emd")):
        whole = hrvweb.study(manifest, **shared, **{name: value}).contrasts.iloc[0]
        assert varied.estimate[f"{name}={value}"] == pytest.approx(whole.estimate, rel=1e-9)
