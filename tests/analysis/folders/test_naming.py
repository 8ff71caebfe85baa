from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.errors import InputError
from analysis.folders.known import Known
from analysis.folders.pattern import parse_pattern
from analysis.folders.shared_pattern import name_files

PEOPLE = ["anna", "bo", "cy", "dora", "eve", "finn", "gus"]
NUMBERS = [f"{number:02}" for number in range(1, 9)]
LONG_NUMBERS = ["1216", "1321", "1994", "2024", "8803"]
CONDITIONS = ["walk", "hand_bike", "swim"]


def read(paths, pattern=None, **study):
    names = name_files(list(paths), pattern and parse_pattern(pattern), Known(**study)).names
    return [(name.participant, name.label, name.session) for name in names]


@pytest.mark.parametrize(
    ("layout", "people", "labels", "pattern"),
    [
        ("ecg_{0}_{1}.csv", ["P1", "P2", "P10"], ["V1", "V8", "V16", "V17"], "ecg_{participant}_{label}.csv"),
        ("{0}{1}.edf", ["P01", "P03"], ["Sc1", "Sc2", "Sc3"], "{participant}{label}.edf"),
        ("d/{1}/{0}/BVP.csv", ["S01", "S05", "f01"], ["STRESS", "AEROBIC"], "{label}/{participant}/BVP.csv"),
        ("{1}/{0}/BVP.csv", ["S01", "S05"], ["STRESS"], "{label}/{participant}/BVP.csv"),
        ("{0}/{1}/ECG.tsv", ["subject_00", "subject_01"], CONDITIONS, "{participant}/{label}/ECG.tsv"),
        ("{1}_{0}.csv", LONG_NUMBERS, CONDITIONS, "{label}_{participant}.csv"),
        ("{1}{0}.csv", NUMBERS, ["rest", "stress"], "{label}{participant}.csv"),
        ("{0}_{1}.txt", PEOPLE, CONDITIONS, "{participant}_{label}.txt"),
        ("{1}_{0}.txt", PEOPLE, ["rest", "walk", "run"], "{label}_{participant}.txt"),
        ("Study 2/{0}/{1}.txt", list("12345"), list("123"), "{participant}/{label}.txt"),
        ("{0}_{1}.txt", ["MA12HE", "MA12RO", "KL03SU", "x7k2"], CONDITIONS, "{participant}_{label}.txt"),
        ("{0}_{1}.txt", ["HC_01", "HC_02", "MDD_01"], CONDITIONS, "{participant}_{label}.txt"),
        ("{1}_{0}.edf", [f"P{number}" for number in NUMBERS], ["S1", "S2"], "{label}_{participant}.edf"),
        ("{0}_{1}.edf", ["P1"], ["S1", "S2", "S3"], "{participant}_{label}.edf"),
        ("Cold7_{0}_{1}_final.edf", ["P01", "P02"], CONDITIONS, "Cold7_{participant}_{label}_final.edf"),
        ("2024-05-02_{0}_{1}.csv", LONG_NUMBERS, CONDITIONS, "*_{participant}_{label}.csv"),
        ("Person Nr {0} - {1}.txt", NUMBERS, ["Ruhe", "Übung"], "Person Nr {participant} - {label}.txt"),
        ("{0}_{1}.edf", ["P01", "P02"], ["0.1Hz", "0.25Hz", "CS+", "CS-"], "{participant}_{label}.edf"),
        ("{0}_{1}.edf", ["P01", "P02"], ["dose_10", "dose_20"], "{participant}_{label}_{label}.edf"),
        ("{1}/{0}.edf", ["P01", "P02"], ["placebo", "drug"], "{label}/{participant}.edf"),
        ("{0}.dat", [f"f{a}{b}0{n}" for a in "12" for b in "oy" for n in "12345"], [""], "{participant}.dat"),
        (
            "{0}/{0}_{1}.txt",
            ["2ea4", "2hpu", "s9x1", "ctzy"],
            CONDITIONS,
            "{participant}/{participant}_{label}.txt",
        ),
        (
            "{0}/{1}_ecg.csv",
            [f"Part{n}" for n in range(1, 11)],
            list(map(str, range(1, 39))),
            "{participant}/{label}_ecg.csv",
        ),
        ("{0}/RR.csv", ["user_1", "user_2"], [""], "{participant}/RR.csv"),
        ("d/{0}/BVP.csv", ["1611234567_A03B2F", "1611834567_A03B2F"], [""], "{participant}/BVP.csv"),
        ("{0}_{1}.txt", ["101", "102", "103"], ["S1", "S2"], "{participant}_{label}.txt"),
        ("{0}_{1}.txt", ["07"], ["music", "silence"], "{participant}_{label}.txt"),
        ("{0}_beats_s.txt", ["inc04", "inc05"], [""], "{participant}_beats_s.txt"),
        ("{0}.csv", ["anna_smith", "bo_lee", "cy_lee"], [""], "{participant}.csv"),
    ],
)
def test_the_pattern_is_found_across_the_drop(layout, people, labels, pattern):
    cells = list(product(people, labels))
    found = name_files([layout.format(*cell) for cell in cells])
    assert found.names == [(person, "", label, "") for person, label in cells]
    assert (found.pattern.text, found.pattern.fitting) == (pattern, len(cells))
    assert "".join(part.token for part in found.pattern.parts) == pattern


@pytest.mark.parametrize(
    ("layout", "people"), [("{0}_{1}_{2}.txt", PEOPLE), ("{2}_{0}_{1}.txt", LONG_NUMBERS)]
)
def test_a_count_of_the_files_is_neither_person_nor_condition(layout, people):
    cells = list(product(people, CONDITIONS))
    paths = [layout.format(*cell, 5000 + at) for at, cell in enumerate(cells)]
    assert read(paths) == [(*cell, "") for cell in cells]


@pytest.mark.parametrize("layout", ["{0}_{1}_{2}.edf", "{1}/{0}_{2}.edf"])
def test_a_word_that_parts_the_people_is_their_group(layout):
    groups = {"P1": "stress", "P2": "stress", "P3": "control", "P4": "control"}
    cells = list(product(groups, ["walk", "swim"]))
    found = name_files([layout.format(person, groups[person], label) for person, label in cells])
    assert found.names == [(person, "", label, groups[person]) for person, label in cells]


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
def test_a_few_names_give_participant_and_label(proposals):
    assert read(proposals) == [(*names, "") for names in proposals.values()]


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
        {"P01_day1_rest.edf": ("P01", "rest", "day1"), "P01_day1_task.edf": ("P01", "task", "day1")},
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
    assert read(proposals) == list(proposals.values())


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
def test_other_names_give_no_sessions(paths):
    assert not any(session for _, _, session in read(paths))


def test_the_study_decides_what_the_names_leave_open():
    assert read(["P01_day2_rest.edf"]) == [("P01", "day2_rest", "")]
    assert read(["P01_day2_rest.edf"], sessions=["day1"]) == [("P01", "rest", "day2")]
    both = read(["P2_day1_rest.edf", "P2_day2_rest.edf"], labels=["day1_rest"])
    assert [label for _, label, _ in both] == ["day1_rest", "day2_rest"]


@pytest.mark.parametrize(
    "labels",
    [
        {"eyes_open": "eyes_open", "eyes_closed": "eyes_closed"},
        {"1-back": "1-back", "2-back": "2-back"},
        {"lab_rest": "rest", "lab_walk": "walk"},
    ],
)
def test_a_word_that_never_changes_stays_only_where_the_label_needs_it(labels):
    assert [label for _, label, _ in read(f"P1_{name}.edf" for name in labels)] == list(labels.values())


def test_a_word_that_never_changes_stays_in_a_label_that_the_study_has():
    assert read(["P1_lab_rest.edf", "P1_lab_walk.edf"], labels=["lab_rest"])[0] == ("P1", "lab_rest", "")


@pytest.mark.parametrize(
    ("pattern", "path", "names"),
    [
        ("{participant}T{session}{label}PPG.csv", "raw/1216T1boat2PPG.csv.gz", ("1216", "boat2", "1")),
        ("{participant}T{session}{label}PPG.csv", "PAT01T2restPPG.CSV", ("PAT01", "rest", "2")),
        ("{participant}{session}{label}PPG", "1216T1boat2PPG.csv", ("1216", "boat2", "T1")),
        ("{label}{participant}", "walk07.csv", ("07", "walk", "")),
        ("{label}_{participant}.*", "hand_bike_s07.csv", ("s07", "hand_bike", "")),
        ("{participant}_{session}_{Condition}", "anna_2_hand_bike.csv", ("anna", "hand_bike", "2")),
        ("{label}\\{participant}\\", "d/STRESS/S05/BVP.csv", ("S05", "STRESS", "")),
        ("{label}/{participant}_{label}_*", "cold/7_pre_final.csv", ("7", "cold_pre", "")),
        ("(a+){participant}", "(a+)7.csv", ("7", "", "")),
    ],
)
def test_a_given_pattern_says_it_outright(pattern, path, names):
    assert read([path], pattern) == [names]


@pytest.mark.parametrize("path", ["8823_t_s2_PPG.csv", "1216T1restPPG.txt", "1216T1restECG.csv"])
def test_a_name_that_does_not_fit_is_not_forced(path):
    assert name_files([path], parse_pattern("{participant}T{session}{label}PPG.csv")).fits == [False]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{label}.csv", "which part is the participant"),
        ("{participant}_{day}", "“{day}”"),
        ("{participant", "“{”"),
    ],
)
def test_a_faulty_pattern_is_explained(pattern, message):
    with pytest.raises(InputError, match=message):
        parse_pattern(pattern)


@given(
    st.lists(
        st.text("aP1_-/ .*{}é(T2", min_size=1, max_size=14).filter(lambda path: path.strip("/")),
        min_size=1,
        max_size=6,
    )
)
def test_any_names_give_a_participant_each(paths):
    found = name_files(paths)
    assert all(name.participant for name in found.names)
    assert len(found.names) == len(paths)


def test_all_the_names_of_a_real_trial_are_sorted(real_data):
    paths = (real_data / "studies/trial.names.txt").read_text().splitlines()
    found = name_files(paths)
    fitting = {path: name for path, name, fits in zip(paths, found.names, found.fits, strict=True) if fits}
    assert set(paths) - set(fitting) == {"raw data/8823_t_s2_PPG.csv"}
    for path, name in fitting.items():
        assert (len(name.participant), len(name.session)) == (4, 2)
        assert path == f"raw data/{name.participant}{name.session}{name.label}PPG.csv"


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (
            ["P5_music_pre.edf", "P6_silence_pre.edf"],
            [("P5", "", "pre", "music"), ("P6", "", "pre", "silence")],
        ),
        (["Stud_P5_H9_walk.edf"], [("P5", "", "walk", "")]),
        (["P5_post_walk.edf"], [("P5", "", "post_walk", "")]),
        (["P5_cold_walk.edf"], [("P5", "cold", "walk", "")]),
        (["7_walk.txt", "7_swim.txt"], [("7", "", "walk", ""), ("7", "", "swim", "")]),
    ],
)
def test_a_later_drop_is_read_by_the_studys_own_words(paths, names):
    known = Known(groups={"P1": "music", "P2": "silence"}, labels=["pre", "walk", "swim"], sessions=["cold"])
    assert name_files(paths, known=known).names == names


def test_a_code_in_one_stray_name_does_not_decide_for_all():
    cells = list(product(LONG_NUMBERS[:3], CONDITIONS))
    paths = [f"{code}_{label}.txt" for code, label in cells]
    assert read([*paths, "1216_redo_sub12.txt"])[:-1] == [(*cell, "") for cell in cells]


def test_one_name_with_more_words_is_read_like_the_rest():
    cells = [*product(["P01", "P02", "P03"], ["rest", "stress"]), ("P02", "cold_pressor")]
    assert read(f"{code}_{label}.txt" for code, label in cells) == [(*cell, "") for cell in cells]


def test_a_folder_of_all_groups_is_not_one_of_them():
    def group_of(folder):
        return {name.group for name in name_files([f"{folder}/P01.txt", f"{folder}/P02.txt"]).names}

    assert group_of("groupB") == {"groupB"}
    assert group_of("groups") == group_of("grouped") == {""}
