import pytest

from hrvweb.uploads.models import Upload
from tests.hrvweb.uploads.client import intervals
from tests.simulated import LABELS


def cells(rows):
    return [(row["participant"], row["session"], row["label"]) for row in rows.values() if row["ticked"]]


def test_a_manifest_gives_sessions_and_levels_which_can_be_corrected(batch, study):
    manifest = b"participant,file,label,session,drug\nP1,a.txt,rest,one,A\nP1,b.txt,rest,two,B\n"
    rows = batch.drop({"a.txt": intervals(1), "b.txt": intervals(2), "list.csv": manifest})
    assert cells(rows) == [("P1", "one", "rest"), ("P1", "two", "rest")]
    batch.confirm(rows=[{"id": "1/a.txt"}, {"id": "1/b.txt", "session": "later", "levels": {}}])
    stored = [(one.session_name, one.levels) for one in study.recordings.all()]
    assert stored == [("one", {"drug": "A"}), ("later", {})]


def test_one_name_in_two_sessions_is_one_person_and_in_one_session_is_doubted(batch, begin):
    rows = batch.drop({"visit1/P1_rest.txt": intervals(1), "visit2/P1_rest.txt": intervals(2)})
    assert cells(rows) == [("P1", "visit1", "rest"), ("P1", "visit2", "rest")]
    batch.confirm()
    rows = begin().drop({"Visit 2/P1_rest.txt": intervals(3), "Visit 3/P1_rest.txt": intervals(4)})
    assert cells(rows) == [("P1 (2)", "visit2", "rest"), ("P1", "Visit 3", "rest")]


def test_a_day_is_a_condition_until_a_label_file_gives_those(batch):
    rows = batch.drop({"P1_day1.txt": intervals(1), "P1_day2.txt": intervals(2)})
    assert (cells(rows), batch.proposal["sessions"]) == ([("P1", "", "day1"), ("P1", "", "day2")], [])
    assert cells(batch.drop({"labels.csv": LABELS}, drop=2)) == [("P1", "day1", ""), ("P1", "day2", "")]


def test_a_label_sheet_offers_its_sessions(batch):
    sheet = b"participant,session,label,start,end\nP1,cold,rest,0,30\nP1,warm,rest,0,40\n"
    batch.drop({"P1.txt": intervals(1), "times.csv": sheet})
    assert batch.proposal["sessions"] == ["cold", "warm"]


def test_a_table_that_an_earlier_version_proposed_can_be_confirmed(batch):
    batch.drop({"P1.txt": intervals(1)})
    upload = Upload.objects.get()
    row = upload.proposal["rows"][0]
    del upload.proposal["sessions"], row["session"], row["levels"]
    upload.save()
    proposal = batch.get()["proposal"]
    assert (proposal["sessions"], proposal["rows"][0]["session"], proposal["rows"][0]["levels"]) == (
        [],
        "",
        {},
    )
    assert len(batch.confirm()) == 1


@pytest.mark.parametrize("names", [("V1", "V2", "V3", "V4", "V5", "V6"), ("cold rest", "warm rest")])
def test_a_sheet_of_conditions_splits_them_into_factors(batch, study, names):
    sheet = "label,film,dose\n" + "".join(
        f"{name},{'AB'[at % 2]},{at // 2}\n" for at, name in enumerate(names)
    )
    files = {f"P1_{name}.txt": intervals(at) for at, name in enumerate(names)}
    batch.drop(files | {"conditions.csv": sheet.encode()})
    (proposed,) = batch.proposal["sheets"]
    assert proposed["ticked"] and "by film (A, B)" in proposed["matching"][0]
    assert len(batch.confirm()) == len(names)
    assert [factor.name for factor in study.factors.all()] == ["film", "dose"]


def test_many_ratings_by_each_participant_are_no_recording(batch):
    rows = [
        f"{person},{video},{1 + person * video % 5}\n" for person in range(1, 5) for video in range(1, 25)
    ]
    sheet = "Participant ID,Video ID,Rating\n" + "".join(rows)
    assert batch.drop({"ratings.csv": sheet.encode()})["1/ratings.csv"]["role"] == "people"
