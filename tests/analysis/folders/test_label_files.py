import pytest

from analysis.folders.label_files import Named, match_label_files
from analysis.folders.shared_pattern import name_files

# Each recording with the label file that it should get, then any label files that no one should get.
CASES = {
    "one serves all": ({"A.BIN": "labels.csv", "C.BIN": "labels.csv"}, []),
    "whatever its name": ({"P01.edf": "breathing v2.xlsx", "P02.edf": "breathing v2.xlsx"}, []),
    "from a folder of its own": (
        {"s/ecg/A.BIN": "s/notes/times.csv", "s/ecg/C.BIN": "s/notes/times.csv"},
        [],
    ),
    "one per folder": ({"anna/RAW.BIN": "anna/labels.csv", "ben/RAW.BIN": "ben/labels.csv"}, []),
    "a folder without one": ({"anna/RAW.BIN": "anna/labels.csv", "ben/RAW.BIN": None}, []),
    "a folder without a recording": (
        {"anna/RAW.BIN": "anna/labels.csv", "ben/RAW.BIN": None},
        ["dora/labels.csv"],
    ),
    "the nearest wins": ({"s/anna/RAW.BIN": "s/anna/labels.csv", "s/ben/RAW.BIN": "s/labels.csv"}, []),
    "parallel trees": ({"ecg/P1/RAW.BIN": "labels/P1/x.csv", "ecg/P2/RAW.BIN": "labels/P2/x.csv"}, []),
    "by name": ({"P1.edf": "P01_labels.csv", "P10.edf": "labels-p10.csv", "P11.edf": None}, []),
    "by name, alone": ({"A.BIN": "A_labels.csv", "C.BIN": None}, []),
    "by number": ({"P01.edf": "labels_01.csv", "P02.edf": "labels_02.csv"}, []),
    "its own before the general": ({"A.BIN": "A.csv", "C.BIN": "labels.csv"}, []),
    "one for each of a person's files": (
        {"P1_am.edf": "P1.csv", "P1_pm.edf": "P1.csv", "P2_am.edf": None},
        [],
    ),
    "someone else's": ({"P01.edf": None, "P02.edf": None}, ["P03_labels.csv"]),
    "someone else's, one to one": ({"P01.edf": None}, ["P03_labels.csv"]),
    "someone else's, by letter": ({"A.BIN": "A_labels.csv", "C.BIN": None}, ["D_labels.csv"]),
    "one to one, whatever their numbers": ({"ECG-2025_01_25.csv": "Annotations-2025_01_26.csv"}, []),
    "numbers in order": ({"1_2.edf": "1_2.csv", "2_1.edf": None}, []),
    "BIDS runs": (
        {
            "sub-01_task-a_run-1_physio.tsv.gz": "sub-01_task-a_run-1_events.tsv",
            "sub-01_task-a_run-2_physio.tsv.gz": None,
            "sub-02_task-a_run-1_physio.tsv.gz": "sub-02_task-a_run-1_events.tsv",
        },
        [],
    ),
}


def recordings_at(paths):
    return [
        Named(path, participant=name.participant)
        for path, name in zip(paths, name_files(paths).names, strict=True)
    ]


@pytest.mark.parametrize(("expected", "spare"), CASES.values(), ids=CASES)
def test_label_files_go_to_their_recordings(expected, spare):
    files = sorted({*filter(None, expected.values()), *spare})
    matches = match_label_files(recordings_at(list(expected)), [Named(path) for path in files])
    found = [[files[at] for at in match.files] for match in matches]
    assert found == [[path] if path else [] for path in expected.values()]


def test_files_that_fit_equally_are_left_to_the_user():
    (match,) = match_label_files(recordings_at(["A.BIN"]), [Named("labels.csv"), Named("events.csv")])
    assert match.files == (0, 1)


def test_each_of_two_sheets_serves_the_people_that_it_has_rows_for():
    sheets = [Named("monday.csv", codes=("p1",)), Named("tuesday.csv", codes=("P02", "P04"))]
    matches = match_label_files(recordings_at(["P01.edf", "P02.edf", "P03.edf"]), sheets)
    assert [match.files for match in matches] == [(0,), (1,), ()]
