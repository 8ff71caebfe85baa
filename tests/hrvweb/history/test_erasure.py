import sqlite3
import zlib
from contextlib import closing

from django.core.files.base import ContentFile

from hrvweb.history.services import record
from hrvweb.studies import withholding
from hrvweb.studies.models import Participant
from tests.server import Server, wait_for
from tests.simulated import LABELS, interval_text

CODE, FORMER_CODE = "Zq7-withdrawn", "Zq7-mistyped"


def erase(client, participant, code=None):
    return client.post(f"/api/v1/participants/{participant.pk}/erase/", {"code": code or participant.code})


def test_only_an_owner_who_types_the_code_can_erase(owner, editor, outsider, study):
    person = study.participants.create(code="P01")
    page = f"/participants/{person.pk}/erase/"
    assert [erase(client, person).status_code for client in (editor, outsider)] == [403, 404]
    assert [client.post(page, {"code": "P01"}).status_code for client in (editor, outsider)] == [403, 404]
    assert erase(owner, person, "P02").status_code == 400
    assert editor.delete(f"/api/v1/participants/{person.pk}/").status_code == 405
    assert "Nothing was erased" in owner.post(page, {"code": "P02"}, follow=True).text
    assert Participant.objects.exists()
    assert "was erased" in owner.post(page, {"code": "P01"}, follow=True).text
    assert not Participant.objects.exists()


def test_the_history_keeps_others_events_and_that_someone_was_erased(owner, study, upload):
    leaving, _ = upload(code="P1", name="first.txt"), upload(code="P10", name="tenth.txt")
    record(study, "exported", "Downloaded p1_plane.csv and P10_plane.csv")
    erase(owner, leaving.participant)
    events = study.events.values_list("action", "participant__code", "file", "text")
    assert list(events[:4]) == [
        ("erased", None, "", "Erased a participant"),
        ("exported", None, "", "Downloaded [erased]_plane.csv and P10_plane.csv"),
        ("uploaded", "P10", "tenth.txt", "Uploaded the recording"),
        ("uploaded", None, "", "Concerned a participant who was erased"),
    ]
    assert study.events.first().username == "owner"


def test_their_attributes_do_not_stay_in_the_memory_of_what_looks_private(owner, study):
    sheet = ContentFile(b"participant,job\nP01,pilot\nP02,nurse\n", "people.csv")
    leaving, _ = (study.participants.create(code=code) for code in ("P01", "P02"))
    assert owner.post(f"/api/v1/studies/{study.pk}/sheets/", {"file": sheet}).status_code == 200
    withholding.find_withheld(study)
    assert withholding._recall_private.cache_info().currsize
    erase(owner, leaving)
    assert not withholding._recall_private.cache_info().currsize


def test_a_recording_that_was_moved_goes_with_its_new_participant_only(owner, study, upload):
    moved = upload(code="P01", name="moved.txt")
    owner.patch(f"/api/v1/recordings/{moved.pk}/", {"participant": "P02"})
    erase(owner, study.participants.get(code="P01"))
    assert study.events.filter(action="uploaded", file="moved.txt", participant__code="P02").exists()
    owner.delete(f"/api/v1/recordings/{moved.pk}/")
    erase(owner, study.participants.get(code="P02"))
    assert not any(word in str(list(study.events.values())) for word in ("moved.txt", "P01", "P02"))


def test_a_label_sheet_that_others_share_is_named_before_and_after(owner, upload):
    sheet = b"participant,label,start,end\nP1,rest,5,190\nP2,rest,8,190\n"
    leaving, _ = upload(code="P01", labels=sheet), upload(code="P02", labels=sheet)
    assert erase(owner, upload(code="P03").participant).data == {"remains": []}
    assert "“labels.csv”" in owner.get(f"/participants/{leaving.participant_id}/erase/").text
    assert "“labels.csv”" in erase(owner, leaving.participant).data["remains"][0]


def test_an_events_sheet_that_others_share_is_named(owner, upload):
    sheet = b"participant,onset,kind\nP1,5,stop\nP1,15,go\nP2,8,stop\nP2,18,go\n"
    leaving, _ = (upload(code=code, events=ContentFile(sheet, "cues.csv")) for code in ("P01", "P02"))
    assert erase(owner, upload(code="P03").participant).data == {"remains": []}
    (remains,) = erase(owner, leaving.participant).data["remains"]
    assert remains.startswith("The events sheet “cues.csv”")


def holders(folder, traces):
    files = {path: bytes(path) + path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {(path.name, trace) for path, content in files.items() for trace in traces if trace in content}


def test_no_byte_of_an_erased_participant_stays_in_a_running_servers_data_folder(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    theirs, deleted, staged = (interval_text(seed=seed) for seed in (1, 2, 3))
    with Server(tmp_path) as server:
        api, labels, data = server.add_user("owner"), write("labels.csv", LABELS), tmp_path / "data"
        server.start()
        study = api.new_study()
        kept = api.upload(study, write("other.txt", interval_text()), labels, "P02")
        first = api.upload(study, write("visit-Xk1.txt", theirs), labels, FORMER_CODE, group="Group-Xk")
        second = api.upload(study, write("visit-Xk2.txt", deleted), labels, FORMER_CODE)
        person = api.get(f"participants/?code={FORMER_CODE}")["results"][0]["id"]
        api.call("PATCH", f"participants/{person}/", json={"code": CODE, "attributes": {"a": "Note-Xk"}})
        api.call("PATCH", f"recordings/{second}/", json={"review": "excluded", "exclusion_reason": "Why-Xk"})
        api.call("DELETE", f"recordings/{second}/")
        wait_for(lambda: api.get(f"studies/{study}/results/")["status"] == "done", "the results")
        sha256 = api.settled(first)["sha256"]
        api.call("GET", f"recordings/{first}/downloads/beats.csv")
        upload = api.call("POST", "uploads/", json={"study": study}).json()["id"]
        drop = {"drop": 1, "files": [{"path": f"{CODE}/visit-Xk3.txt", "size": len(staged)}]}
        file = api.call("POST", f"uploads/{upload}/files/", json=drop).json()["files"][0]["id"]
        api.call("PUT", f"uploads/{upload}/files/{file}/?offset=0&crc32={zlib.crc32(staged)}", data=staged)

        # While one connection stays open, as a worker's does, SQLite leaves its log in place.
        with closing(sqlite3.connect(data / "hrvweb.sqlite3")) as database:
            (summary,) = database.execute("SELECT content FROM summaries_summary").fetchone()
            words = (CODE, FORMER_CODE, "visit-Xk", "Group-Xk", "Note-Xk", "Why-Xk", sha256)
            traces = {*(word.encode() for word in words), theirs[:200], staged[:200], summary[-100:-50]}
            assert {trace for _, trace in holders(data, traces)} == traces
            answer = api.call("POST", f"participants/{person}/erase/", json={"code": CODE})
            assert answer.json() == {"remains": []}
            assert not holders(data, traces | {deleted[:200]})

        assert len(list((data / "recordings").iterdir())) == 1 and CODE not in server.log
        wait_for(lambda: api.get(f"studies/{study}/results/")["status"] == "done", "new results")
        segments = api.call("GET", f"studies/{study}/results/downloads/segments.csv").text
        assert "P02" in segments and CODE not in segments and api.settled(kept)["status"] == "done"
