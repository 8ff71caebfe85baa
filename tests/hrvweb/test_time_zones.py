import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.labels.sources import ZONE_NOT_FOLLOWED
from analysis.labels.times_of_day import ZONE_ASSUMED
from hrvweb.history.models import Event
from hrvweb.recordings.edits import add_edit
from hrvweb.recordings.services import replace_labels
from hrvweb.results.store import result_of
from hrvweb.studies.models import Study
from hrvweb.studies.services import change_settings
from hrvweb.studies.time_zones import change_time_zone, describe_unmoved
from tests.hrvweb.forms import Form, text_of

RR_MS = np.random.default_rng(0).integers(950, 1050, 4200)
STAMPS_MS = np.datetime64("2024-06-03T10:00", "ms").astype(int) + np.cumsum(RR_MS)
IN_UTC = b"timestamp,rr\n" + b"".join(b"%d,%d\n" % row for row in zip(STAMPS_MS, RR_MS, strict=True))


@pytest.fixture(autouse=True)
def _quick(study):
    change_settings(study, {"families": "time"})


def rest_at(hour):
    return f"label,start,end\nrest,{hour}:02:00,{hour}:07:00\n".encode()


def start_of(recording):
    return round(result_of(recording.analysis).segments[0].start_s)


def test_the_page_asks_for_the_zone_that_a_result_lacks_and_edits_outlast_it(owner, study, upload, work):
    work(recording := upload(IN_UTC, labels=rest_at(11)))
    add_edit(recording, "exclude", {"time_s": 200.0, "to_s": 210.0}, owner.user, None)
    work(recording)
    assert start_of(recording) == 3720
    Form.open(owner, f"/recordings/{recording.pk}/", "asked").send({"time_zone": "europe/london"})
    work(recording, study)
    assert (study.time_zone, recording.options, start_of(recording)) == ("Europe/London", {}, 120)
    assert len(result_of(recording.analysis).edits) == 1
    page = text_of(owner.get(f"/recordings/{recording.pk}/"))
    assert "11:00:00 UTC+1" in page and "In which time zone" not in page


def test_one_answer_serves_all_whose_labels_do_not_fit_as_utc(owner, study, upload, work):
    recordings = [upload(IN_UTC, labels=rest_at(12), code=code) for code in ("P1", "P2")]
    work(*recordings)
    assert recordings[0].job.asks_for == "time_zone"
    Form.open(owner, f"/recordings/{recordings[0].pk}/", "asked").send({"time_zone": "Europe/Berlin"})
    work(*recordings)
    assert list(map(start_of, recordings)) == [120, 120]


def test_a_new_zone_redoes_only_what_it_can_change(study, upload, work):
    recordings = [upload(IN_UTC), upload(code="P2"), upload(IN_UTC, code="P3", options={"time_zone": "UTC"})]
    work()
    assert change_time_zone(study, "Asia/Tokyo")
    assert not change_time_zone(study, "asia/tokyo")
    for recording in recordings:
        recording.job.refresh_from_db()
    assert [recording.job.status for recording in recordings] == ["queued", "done", "done"]


def test_two_users_do_not_overwrite_each_others_zone(owner, editor, study):
    mine, theirs = (Form.open(client, f"/studies/{study.pk}/settings/") for client in (owner, editor))
    assert "not a known time zone" in text_of(theirs.send({"time_zone": "Mars"}))
    theirs.send({"time_zone": "Europe/Dublin"})
    assert mine.send({"window_s": "141"}).status_code == 200
    assert mine.send({"time_zone": "Asia/Tokyo"}).status_code == 409
    assert Study.objects.get().time_zone == "Europe/Dublin"
    assert Event.objects.filter(text="Set the time zone to Europe/Dublin").count() == 1


def test_a_study_takes_its_zone_when_made_and_through_the_api(owner):
    owner.post("/studies/new/", {"name": "New", "time_zone": "Europe/Dublin"})
    address = f"/api/v1/studies/{Study.objects.get(name='New').pk}/"
    assert owner.get(address).json()["time_zone"] == "Europe/Dublin"
    assert owner.patch(address, {"time_zone": "Mars"}, format="json").status_code == 400
    assert owner.patch(address, {"time_zone": ""}, format="json").json()["time_zone"] == ""


def test_segments_that_were_changed_by_hand_are_said_not_to_follow_the_zone(owner, study, upload, work):
    work(recording := upload(IN_UTC, labels=rest_at(11)))
    (rest,) = result_of(recording.analysis).segments
    renamed = [{"label": "calm", "start_s": rest.start_s, "end_s": rest.end_s}]
    add_edit(recording, "segments", {"segments": renamed}, owner.user, None)
    work(recording)
    assert ZONE_ASSUMED in result_of(recording.analysis).warnings
    answer = Form.open(owner, f"/recordings/{recording.pk}/", "asked").send({"time_zone": "Europe/London"})
    assert f"This concerns: {recording.participant.code}" in text_of(answer)
    work(recording)
    assert ZONE_NOT_FOLLOWED in result_of(recording.analysis).warnings
    answer = Form.open(owner, f"/studies/{study.pk}/settings/").send({"time_zone": "Europe/Lisbon"})
    assert "do not move with the time zone" in text_of(answer)
    replace_labels(recording, SimpleUploadedFile("again.csv", rest_at(11)), owner.user, None)
    work(recording)
    assert (start_of(recording), describe_unmoved(study)) == (120, "")
    assert ZONE_NOT_FOLLOWED not in result_of(recording.analysis).warnings
