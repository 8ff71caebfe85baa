import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.hrvweb.uploads.client import intervals

BEATS = np.arange(0.5, 150, 0.8) + np.random.default_rng(0).normal(0, 0.005, 187)
BEAT_LIST = ("beat time (s)\n" + "".join(f"{time_s:.3f}\n" for time_s in BEATS)).encode()


def belt(per_min):
    rows = (
        f"{time_s:.2f},{np.sin(2 * np.pi * time_s * per_min / 60):.3f}\n"
        for time_s in np.arange(0, 150, 0.05)
    )
    return ("time (s),force\n" + "".join(rows)).encode()


@pytest.fixture
def rate_of(owner, work):
    def rate_of(recording):
        work(recording)
        (row,) = owner.get(f"/api/v1/recordings/{recording.pk}/segments/").json()["results"]
        return row.get("breathing_per_min")

    return rate_of


def test_a_belt_goes_with_its_recording_and_can_be_changed_or_taken_off(batch, study, owner, rate_of):
    rows = batch.drop({"P1_beats.txt": BEAT_LIST, "P1_resp.csv": belt(12), "P2_resp.csv": belt(9)})
    assert [(row["role"], row["breathing"]) for row in rows.values()] == [
        ("recording", "1/P1_resp.csv"),
        ("breathing", None),
        ("breathing", None),
    ]
    batch.confirm()
    recording = study.recordings.get()
    assert rate_of(recording) == pytest.approx(12, abs=0.2)

    address = f"/api/v1/recordings/{recording.pk}/"
    answer = owner.post(f"{address}breathing/", {"breathing": SimpleUploadedFile("P1_resp.csv", belt(18))})
    assert answer.json()["options"] == {"breathing_file": "2 P1_resp.csv"}
    assert rate_of(recording) == pytest.approx(18, abs=0.2)

    assert (
        owner.patch(address, {"breathing_file": "../original/P1_beats.txt"}, format="json").status_code == 400
    )
    owner.patch(address, {"breathing_file": None}, format="json")
    assert rate_of(recording) is None


def test_a_manifest_names_a_belt(batch):
    manifest = b"participant,file,breathing_file\nP1,a.txt,b.csv\n"
    rows = batch.drop({"a.txt": intervals(1), "b.csv": belt(12), "list.csv": manifest})
    assert [(row["file"], row["breathing"]) for row in rows.values() if row["ticked"]] == [
        ("1/a.txt", "1/b.csv")
    ]


def test_a_belt_is_told_from_a_breathing_exercise_by_its_content(batch):
    files = {"P1_RR.txt": intervals(1), "P1_breathing.txt": intervals(2), "P2_rest.txt": intervals(3)}
    rows = batch.drop(files | {"P2_rest_breathing.csv": belt(12)})
    assert [(row["file"], row["breathing"]) for row in rows.values() if row["ticked"]] == [
        ("1/P1_RR.txt", None),
        ("1/P1_breathing.txt", None),
        ("1/P2_rest.txt", "1/P2_rest_breathing.csv"),
    ]


def test_one_belt_is_not_two_peoples(batch):
    batch.drop({"P1_RR.txt": intervals(1), "P1_resp.csv": belt(12), "P2_RR.txt": intervals(2)})
    answer = batch.post(
        "confirm", rows=[{"id": "1/P1_RR.txt"}, {"id": "1/P2_RR.txt", "breathing": "1/P1_resp.csv"}]
    )
    assert "the belt of both P1 and P2" in answer.json()["detail"]
