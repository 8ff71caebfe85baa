import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal

from tests.hrvweb.uploads.client import intervals, zipped
from tests.simulated import LABELS, interval_text

SHEET = b"participant,rest,maths,End\nP01,00:05,03:20,06:30\nP02,00:10,03:30,06:30\n"


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows.values() if row["role"] == "recording"]


def test_names_and_folders_give_participant_group_and_label(batch):
    paths = ["s/controls/P01_rest.txt", "s/controls/P01_maths.txt", "s/patients/P02_rest.txt"]
    rows = batch.drop({path: intervals(seed) for seed, path in enumerate(paths)})
    assert columns(rows, "participant", "group", "label") == [
        ("P01", "controls", "maths"),
        ("P01", "controls", "rest"),
        ("P02", "patients", "rest"),
    ]


def test_without_a_manifest_rest_becomes_the_baseline(batch, study):
    batch.drop({"P01_maths.txt": intervals(1), "P01_rest.txt": intervals(2)})
    batch.confirm()
    assert study.baseline == "rest"


@pytest.mark.parametrize("pack", [dict, lambda files: {"study.zip": zipped(files)}], ids=["folder", "zip"])
def test_a_manifest_gives_names_options_and_the_order_of_labels(batch, study, pack):
    manifest = b"participant,file,label,labels,group,kind,fs\n"
    manifest += b"Zoe,data\\b.txt,walk,,old,beats,250\nZoe,data/A.TXT,rest,,,,\nYan,c.txt,,times.csv,,,\n"
    files = {"m.csv": manifest, "data/a.txt": intervals(1), "data/b.txt": intervals(2), "c.txt": intervals(3)}
    batch.drop(pack(files | {"times.csv": LABELS}))
    batch.confirm()
    made = study.recordings.order_by("pk")
    assert [(one.name, one.participant.code, one.participant.group, one.options) for one in made] == [
        ("b.txt", "Zoe", "old", {"kind": "beats", "fs": 250}),
        ("a.txt", "Zoe", "old", {}),
        ("c.txt", "Yan", "", {}),
    ]
    assert [one.files.count() for one in made] == [1, 1, 2]
    assert list(study.colours) == ["walk", "rest"]


def test_a_manifest_finds_only_files_of_the_upload_and_says_what_is_amiss(batch, tmp_path):
    (tmp_path / "other.txt").write_bytes(intervals(3))
    manifest = f"participant,file\nP1,lost/a.txt\nP2,{tmp_path}/other.txt\nP3,../../../../other.txt\n"
    rows = batch.drop({"m.csv": manifest.encode(), "a.txt": intervals(1), "b.txt": intervals(2)})
    assert columns(rows, "file", "ticked", "notes") == [
        ("1/a.txt", True, []),
        ("1/b.txt", False, ["Not in the manifest."]),
    ]
    assert "../../../../other.txt" in batch.proposal["warnings"][0]


def test_a_manifest_can_give_each_channel_of_a_file_to_another_person(batch):
    manifest = b"participant,file,channel\nP1,pair.txt,left\nP2,pair.txt,right\n"
    rows = batch.drop({"m.csv": manifest, "pair.txt": intervals(1)})
    assert columns(rows, "participant", "ticked") == [("P1", True), ("P2", True)]


def test_a_faulty_manifest_is_reported_by_row(batch):
    batch.drop({"m.csv": b"participant,file,fs\nP1,a.txt,fast\n", "a.txt": intervals(1)})
    assert "m.csv was not used. Row 2" in batch.proposal["warnings"][0]


def test_repeats_are_noticed_by_content_and_left_unticked(batch, upload):
    upload(intervals(1), name="old.txt", code="P09")
    rows = batch.drop({"P01.txt": intervals(1), "P02.txt": intervals(2), "P02 - Copy.txt": intervals(2)})
    assert columns(rows, "ticked", "notes") == [
        (False, ["Already in the study: P09 · old.txt."]),
        (False, ["The same content as P02.txt."]),
        (True, []),
    ]


def test_wfdb_files_are_joined_and_told_apart_by_their_samples(batch, study):
    header = b"rec 1 250 500\nrec.dat 16 200 16 0 0 0 0 ECG\n"
    files = {f"{who}/rec.dat": np.arange(at, at + 500, dtype="<i2").tobytes() for at, who in enumerate("ab")}
    batch.drop(files | {"a/rec.hea": header, "b/rec.hea": header})
    batch.confirm()
    assert [(one.folder / "original/rec.dat").read_bytes() for one in study.recordings.all()] == [
        *files.values()
    ]


def test_a_loggers_namesakes_never_become_one_participant(begin, study):
    first, second = begin(), begin()
    first.drop({"RAW.BIN": intervals(1), "labels.csv": LABELS})
    rows = first.drop({"RAW.BIN": intervals(2), "labels.csv": LABELS + b"\n"}, drop=2)
    assert columns(rows, "labels") == [("1/labels.csv",), ("2/labels.csv",)]
    first.confirm()
    assert "another RAW.BIN" in second.drop({"RAW.BIN": intervals(3)})["1/RAW.BIN"]["notes"][0]
    second.confirm()
    assert study.participants.count() == study.recordings.count() == 3


def test_counted_files_of_one_folder_are_not_merged_in_silence(batch):
    rows = batch.drop({f"anna/LOG{n}.TXT": intervals(n) for n in (1, 2)} | {"ben/LOG1.TXT": intervals(3)})
    assert "Check that it is the same person" in rows["1/anna/LOG2.TXT"]["notes"][0]


def test_a_word_in_a_files_name_does_not_hide_its_markers(batch):
    phases = [EdfAnnotation(0, 100, "rest"), EdfAnnotation(100, 100, "maths")]
    edf = Edf([EdfSignal(np.sin(np.arange(20_000)), 100, label="ECG")], annotations=phases)
    (row,) = batch.drop({"P01_final.edf": edf.to_bytes()}).values()
    assert (row["label"], row["notes"]) == ("", ["Its own markers give the labels: rest, maths."])


def test_a_study_sheet_serves_all_and_a_code_that_it_lacks_is_pointed_out(batch):
    rows = batch.drop({"P1.txt": intervals(1), "P07.txt": intervals(2), "times.csv": SHEET})
    assert columns(rows, "labels") == [("1/times.csv",)] * 2
    assert "no row for P07" in rows["1/P07.txt"]["notes"][0]
    assert not rows["1/P1.txt"]["notes"]


def test_a_sheet_dropped_later_labels_the_recordings_that_it_covers(batch, upload, work):
    made = [upload(interval_text(seed=n), labels=None, code=f"P0{n}") for n in (2, 3)]
    batch.drop({"times.csv": SHEET})
    assert batch.confirm() == [made[0].pk]
    work(*made)
    assert [one.label_names for one in made] == [["rest", "maths"], []]


def test_a_general_label_file_dropped_later_spares_recordings_that_have_labels(batch, upload):
    upload(intervals(1), code="P01")
    upload(intervals(2), code="P02", labels=None)
    batch.drop({"labels.csv": LABELS})
    assert [(one["ticked"], one["notes"]) for one in batch.proposal["relabel"]] == [
        (False, ["This replaces its present labels."]),
        (True, []),
    ]


@pytest.mark.parametrize(("folder", "count", "people"), [("eegmat", 36, 18), ("mitdb", 24, 24)])
def test_real_folders_give_a_row_for_each_recording(batch, real_data, folder, count, people):
    files = {path.name: path.read_bytes() for path in (real_data / folder).iterdir()}
    files = {name: content for name, content in files.items() if not name.endswith(".csv")}
    rows = batch.drop(files).values()
    assert [row["ticked"] for row in rows] == [True] * count
    assert len({row["participant"] for row in rows}) == people


def stamped(start, seed):
    """Intervals with local time stamps, from a start in ISO form."""
    lengths = np.array(intervals(seed).split(), int)
    times = np.datetime64(start, "ms") + np.cumsum(lengths)
    return (
        "time,RR (ms)\n" + "".join(f"{time},{ms}\n" for time, ms in zip(times, lengths, strict=True))
    ).encode()


def dated_labels(day):
    return f"label,start,end\nrest,{day} 23:59:40,{day} 23:59:59\n".encode()


def test_a_label_file_goes_only_to_recordings_of_its_day(batch):
    recordings = {f"P{day}.csv": stamped(f"2024-05-{day}T23:59:30", day) for day in (13, 14, 20)}
    rows = batch.drop(
        recordings | {"labels.csv": dated_labels("2024-05-13"), "events.csv": dated_labels("2024-05-15")}
    )
    # The second runs past midnight.
    assert columns(rows, "labels") == [("1/labels.csv",), ("1/events.csv",), (None,)]
    assert "It is from 2024-05-20" in rows["1/P20.csv"]["notes"][0]


def test_dates_in_both_names_count_where_the_files_give_none(batch):
    rows = batch.drop({"RR-2025_01_25.txt": intervals(1), "Annotations-2025_01_26.csv": LABELS})
    assert columns(rows, "labels") == [(None,)]


def test_a_label_file_dropped_later_is_not_offered_across_days(batch, upload):
    upload(stamped("2024-05-20T23:59:30", 1), name="P1.csv", labels=None)
    batch.drop({"labels.csv": dated_labels("2024-05-13")})
    (offer,) = batch.proposal["relabel"]
    assert (offer["labels"], offer["ticked"]) == (None, False) and "2024-05-13" in offer["notes"][0]


def e4_folder(name):
    start = 1_600_000_000
    wave = "".join(f"{value:.2f}\n" for value in np.sin(np.arange(6400) / 8))
    files = {
        "BVP.csv": f"{start}\n64\n{wave}",
        "IBI.csv": f"{start}, IBI\n" + "".join(f"{0.8 * beat:.1f},0.8\n" for beat in range(1, 99)),
        "TEMP.csv": f"{start}\n4\n" + "31.5\n" * 400,
        "tags.csv": f"{start + 10}\n{start + 50}\n{start + 90}\n",
    }
    return {f"{name}/{file}": text.encode() for file, text in files.items()}


def test_a_devices_folder_is_one_row_and_what_is_no_recording_says_why(batch):
    results = "id,rest_rmssd,task_rmssd\n" + "".join(
        f"{code},{code / 3:.2f},{code / 5:.2f}\n" for code in range(99, 120)
    )
    movement = "time,acc_x,acc_y\n" + "".join(f"{row / 50},{row % 7},{row % 5}\n" for row in range(200))
    rows = batch.drop(e4_folder("S05") | {"S05/motion.csv": movement.encode(), "hrv.csv": results.encode()})
    assert [(row["file"], len(row["companions"])) for row in rows.values() if row["ticked"]] == [
        ("1/S05/BVP.csv", 3)
    ]
    assert "movement" in rows["1/S05/motion.csv"]["notes"][0]


def test_a_manifest_can_name_one_file_of_a_devices_folder(batch, study):
    batch.drop(e4_folder("S05") | {"list.csv": b"participant,file,labels\nS05,S05/IBI.csv,S05/tags.csv\n"})
    batch.confirm()
    (made,) = study.recordings.all()
    assert (made.name, made.files.get(purpose="labels").name) == ("IBI.csv", "tags.csv")


def test_results_of_hrvweb_are_not_taken_for_input(batch):
    own = {"run.json": b"{}", "report.html": b"<p>", "segments.csv": LABELS, "beats.csv": intervals(2)}
    own["manifest.csv"] = b"participant,file\nold,../P1.txt\n"
    rows = batch.drop({"P1.txt": intervals(1)} | {f"out/{name}": content for name, content in own.items()})
    assert columns(rows, "participant", "labels") == [("P1", None)]
