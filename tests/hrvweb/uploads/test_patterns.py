from itertools import product

import numpy as np
import pytest
from edfio import Edf, EdfSignal

from tests.hrvweb.uploads.client import intervals


def files(*paths):
    return {path: intervals(seed) for seed, path in enumerate(paths)}


def cells(rows):
    return [(row["participant"], row["session"], row["label"]) for row in rows if row["ticked"]]


def test_a_pattern_corrects_all_rows_and_holds_for_later_drops_until_it_is_ended(batch, study):
    batch.drop(files("P1_cold_rest.txt", "P1_warm_rest.txt"))
    assert batch.proposal["pattern"]["text"] == "{participant}_{label}_{label}.txt"
    proposal = batch.post("sort", pattern="{participant}_{session}_{label}").json()["proposal"]
    assert cells(proposal["rows"]) == [("P1", "cold", "rest"), ("P1", "warm", "rest")]
    assert proposal["pattern"]["parts"][2] == {
        "token": "{session}",
        "example": "cold",
        "values": ["cold", "warm"],
        "n_values": 2,
    }
    rows = batch.drop({"P2_cold_task.txt": intervals(7), "P3.txt": intervals(8)}, drop=2)
    assert cells(rows.values())[2:] == [("P2", "cold", "task")]
    assert rows["2/P3.txt"]["notes"] == ["Its name does not fit the pattern."]
    assert len(cells(batch.post("sort", pattern="").json()["proposal"]["rows"])) == 4


def test_a_faulty_pattern_leaves_the_table_as_it_was(batch):
    batch.drop(files("P1_rest.txt", "P2_rest.txt"))
    response = batch.post("sort", pattern="{label}.txt")
    assert response.status_code == 400 and "participant" in response.json()["detail"]
    assert batch.get()["proposal"] == batch.proposal


def test_a_stray_is_pointed_out_and_unticked_only_if_it_would_add_a_condition(batch):
    usual = [
        f"{code}T{day}{label}RR.txt" for code, day, label in product((1216, 1321), (1, 2), ("rest", "boat"))
    ]
    rows = batch.drop(files(*usual, "1843T1rest.txt", "1321_t_s2_RR.txt"))
    strays = {row["file"]: (row["participant"], row["ticked"]) for row in rows.values() if row["notes"]}
    assert strays == {"1/1843T1rest.txt": ("1843", True), "1/1321_t_s2_RR.txt": ("1321", False)}


def test_a_devices_files_are_one_recording(batch):
    names = [f"P{person}_walk_{signal}.txt" for person in (1, 2) for signal in ("RR", "PPI", "ACC", "TEMP")]
    rows = batch.drop(files(*names, "P3_walk_ACC.txt", "P1_mag.txt"))
    assert cells(rows.values()) == [("P1", "", "mag"), ("P1", "", "walk"), ("P2", "", "walk")]
    assert rows["1/P1_walk_PPI.txt"]["notes"] == [
        "The same recording as P1_walk_RR.txt, which gives better beats."
    ]
    assert "not a signal of the heart" in rows["1/P3_walk_ACC.txt"]["notes"][0]


def test_codes_that_lost_their_zeros_are_one_person_unless_both_have_a_condition(batch):
    rows = batch.drop(files("P01_rest.txt", "P1_task.txt", "P02_rest.txt", "P2_rest.txt"))
    assert [code for code, _, _ in cells(rows.values())] == ["P01", "P02", "P01", "P2"]
    joined, apart = batch.proposal["warnings"]
    assert "one person: P01 = P1" in joined and "different people: P02 and P2" in apart


def test_two_files_that_would_be_pooled_are_pointed_out(batch):
    rows = batch.drop(files("P1_2024-05-02_rest.txt", "P1_2024-05-09_rest.txt"))
    assert "will be pooled" in rows["1/P1_2024-05-09_rest.txt"]["notes"][0]


def test_a_stray_that_is_no_recording_does_not_disturb_the_others(batch):
    sheet = b"participant,rest,maths,End\nS1,00:05,00:20,00:50\nS2,00:10,00:30,00:50\nS3,00:10,00:30,00:50\n"
    notes = b"item,a,b\n" + b"".join(b"%d,1,0\n" % (row % 3) for row in range(9))
    rows = batch.drop(
        files(*(f"raw/S{n}/RR.txt" for n in (1, 2, 3))) | {"other/notes.csv": notes, "other/times.csv": sheet}
    )
    assert [(row["participant"], row["labels"]) for row in rows.values() if row["ticked"]] == [
        (f"S{n}", "1/other/times.csv") for n in (1, 2, 3)
    ]
    assert batch.proposal["pattern"]["text"] == "{participant}/RR.txt"


@pytest.mark.parametrize(("channel", "taken"), [("ECG", ["P1.edf"]), ("Cz", ["P1.edf", "P1_RR.txt"])])
def test_intervals_beside_the_ecg_that_they_came_from_are_not_counted_again(batch, channel, taken):
    edf = Edf([EdfSignal(np.sin(np.arange(2000)), 100, label=channel)])
    rows = batch.drop({"P1.edf": edf.to_bytes(), "P1_RR.txt": intervals(1)})
    assert [row["file"][2:] for row in rows.values() if row["ticked"]] == taken


def test_a_sheet_with_a_column_per_person_is_refused_with_the_cure(batch):
    sheet = b"item,S1,S2,S3\n" + b"".join(b"%d,1,0,2\n" % item for item in range(9))
    batch.drop(files("S1.txt", "S2.txt", "S3.txt") | {"scores.csv": sheet})
    (proposed,) = batch.proposal["sheets"]
    assert not proposed["ticked"] and "Transpose" in proposed["notes"][0]


def test_groups_that_each_count_from_one_are_different_people(batch):
    rows = batch.drop(
        files(*(f"{group}/P1_{label}.txt" for group in ("control", "patients") for label in "ab"))
    )
    assert [(row["participant"], row["group"], row["label"]) for row in rows.values()] == [
        (f"{group}_P1", group, label) for group in ("control", "patients") for label in "ab"
    ]
    assert "occur in several groups" in batch.proposal["warnings"][0]


@pytest.mark.parametrize(("later", "sessions"), [(b"rest", ["post", "pre"]), (b"recovery", ["", ""])])
def test_a_word_that_a_label_file_displaces_keeps_repeated_phases_apart(batch, later, sessions):
    sheet = b"label,start,end\n%s,0,30\n"
    rows = batch.drop(
        files("P1_pre.txt", "P1_post.txt")
        | {"P1_pre_labels.csv": sheet % b"rest", "P1_post_labels.csv": sheet % later}
    )
    assert [session for _, session, _ in cells(rows.values())] == sessions


def test_files_of_one_session_whose_words_a_label_file_displaces_are_said_to_be_pooled(batch):
    names = [f"P1_day{day}_{word}.txt" for day in (1, 2) for word in "ab"]
    rows = batch.drop(files(*names) | {"labels.csv": b"label,start,end\nrest,0,30\n"})
    assert "pooled with those of P1_day2_a.txt" in rows["1/P1_day2_b.txt"]["notes"][0]


def test_sheets_that_contradict_each_other_are_left_unticked(batch):
    sheet = b"participant,age\nP1,20\nP2,21\nP3,%d\n"
    sheets = {"ages.csv": sheet % 22, "old/ages.csv": sheet % 40, "out.csv": b"participant,exclude\nP2,yes\n"}
    batch.drop(files("P1.txt", "P2.txt", "P3.txt") | sheets)
    assert [sheet["ticked"] for sheet in batch.proposal["sheets"]] == [False, False, True]
    assert (
        "It and old/ages.csv give the same people different values under “age”"
        in batch.proposal["sheets"][0]["caution"]
    )
