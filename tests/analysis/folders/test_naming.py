import pytest

from analysis.folders.naming import propose_names
from analysis.folders.session_naming import propose_with_sessions


@pytest.mark.parametrize(
    "proposals",
    [
        {
            "raw data/1216T1baselinePPG.csv.gz": ("1216", "baseline", "T1"),
            "raw data/1216T1intruderPPG.csv.gz": ("1216", "intruder", "T1"),
            "raw data/1216T2dungeonPPG.csv.gz": ("1216", "dungeon", "T2"),
            "raw data/1300T2dungeon.csv.gz": ("1300", "dungeon", "T2"),
        },
        {"sub-01/ses-pre/sub-01_ses-pre_task-rest_physio.tsv.gz": ("sub-01", "rest", "pre")},
        {"P01_day1_rest.edf": ("P01", "rest", "day1"), "P01_day2_rest.edf": ("P01", "rest", "day2")},
        {"P01T1rest.edf": ("P01", "rest", "T1"), "P01T2rest.edf": ("P01", "rest", "T2")},
        {"visit1/P01.edf": ("P01", "", "visit1"), "visit2/P01.edf": ("P01", "", "visit2")},
        {"visit1/anna.edf": ("anna", "", "visit1"), "visit2/anna.edf": ("anna", "", "visit2")},
        {"P1/Day 1/rest.edf": ("P1", "rest", "Day 1"), "P1/Day 2/rest.edf": ("P1", "rest", "Day 2")},
        {
            "P1_day1_hand_bike.edf": ("P1", "hand_bike", "day1"),
            "P1_day2_hand_bike.edf": ("P1", "hand_bike", "day2"),
            "P2_rest.edf": ("P2", "rest", ""),
        },
    ],
)
def test_names_that_show_sessions_give_them(proposals):
    assert propose_with_sessions(list(proposals)) == list(proposals.values())


@pytest.mark.parametrize(
    "paths",
    [
        ["P01_T1.csv", "P01_T2.csv"],
        ["P01_day1.csv", "P01_day2.csv"],
        ["P01_T1_rest.csv", "P01_T2_stress.csv", "P02_T1_rest.csv"],
        ["day1/P01_rest.csv", "day1/P01_task.csv", "day2/P02_rest.csv"],
        ["study/T1_rest.csv", "study/T2_rest.csv"],
        ["T1/rest.csv", "T1/stress.csv", "T2/rest.csv"],
        ["study/T1/rest.csv", "study/T1/stress.csv", "study/T2/rest.csv"],
        ["P01_2024-05-02T10-15_rest.csv", "P01_2024-05-03T11-15_rest.csv"],
        ["P01_test1_rest.csv", "P01_test2_rest.csv"],
        ["ecg_P10_V1.csv.gz", "ecg_P10_V8.csv.gz"],
        ["sub-01_ses-1_physio.tsv", "sub-01_ses-2_physio.tsv"],
    ],
)
def test_other_names_give_what_they_give_without_sessions(paths):
    assert propose_with_sessions(paths) == [(*names, "") for names in propose_names(paths)]


def test_the_study_decides_what_the_names_leave_open():
    assert propose_with_sessions(["P01_day2_rest.edf"]) == [("P01", "day2_rest", "")]
    assert propose_with_sessions(["P01_day2_rest.edf"], has_sessions=True) == [("P01", "rest", "day2")]
    both = propose_with_sessions(["P2_day1_rest.edf", "P2_day2_rest.edf"], known_labels=["day1_rest"])
    assert [naming.label for naming in both] == ["day1_rest", "day2_rest"]


@pytest.mark.parametrize(
    "proposals",
    [
        {"Subject00_1.edf": ("Subject00", "1"), "Subject00_2.edf": ("Subject00", "2")},
        {"sub-01/func/sub-01_task-rest_run-01_physio.tsv.gz": ("sub-01", "rest")},
        {"gudb/s00_hand_bike.tsv": ("s00", "hand_bike")},
        {"P07/RAW.BIN": ("P07", "")},
        {"edf/anna.edf": ("anna", ""), "polar_sensor_logger/bo_RR.txt": ("bo", "")},
        {"P07/Faros/rest_v1.2.edf": ("P07", "rest")},
        {"biopac_acq/physio-5.0.1.acq": ("physio-5.0.1", ""), "edf/anna.edf": ("anna", "")},
        {"card/P07/speech/RAW.BIN": ("P07", "speech"), "card/P08/RAW.BIN": ("P08", "")},
        {"A.BIN": ("A", ""), "101.hea": ("101", "")},
        {"anna_easy.csv": ("anna", "easy"), "anna_hard.csv": ("anna", "hard"), "bo.csv": ("bo", "")},
        {"rest/anna.edf": ("anna", "rest"), "stress/anna.edf": ("anna", "stress")},
        {"VP 12 baseline ECG 2024-05-02.csv": ("VP 12", "baseline")},
    ],
)
def test_proposes_participant_and_label(proposals):
    assert propose_names(list(proposals)) == list(proposals.values())
