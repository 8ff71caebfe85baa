"""Which tables are events, and which recordings of a folder or manifest get them."""

import pytest

from analysis.folders.known import Known
from analysis.folders.listing import list_files, make_batch
from analysis.folders.proposal import propose_table
from analysis.labels.manifest import read_manifest
from analysis.labels.purpose import judge_table
from analysis.readers.batch import sort_files
from analysis.readers.sheets import find_sheet_role
from tests.analysis.readers.files import save
from tests.simulated import interval_text


def table(heading, line, count, step):
    rows = (line.format(time=round(5 + step * at, 3), kind=("calm", "grim")[at % 2]) for at in range(count))
    return "\n".join([heading, *rows, ""])


PHASES = "onset\tduration\ttrial_type\n0\t120\trest\n120\t120\tmaths\n"
EVENTS = table("onset\ttrial_type", "{time}\t{kind}", 20, 8)
UNCLEAR = table("onset\ttrial_type", "{time}\t{kind}", 8, 45)


@pytest.mark.parametrize(
    ("text", "purpose"),
    [
        (PHASES, "phases"),
        ("label,start\nrest,14:05\nmaths,14:10\nrecovery,14:15\n", "phases"),
        (table("onset,duration,trial_type", "{time},15,{kind}", 15, 30), "unclear"),
        (table("onset,duration,trial_type", "{time},12,{kind}", 20, 35), "events"),
        (table("time,label", "{time},{kind}", 8, 300), "phases"),
        (EVENTS, "events"),
        (table("onset,duration,trial_type", "{time},6,{kind}", 12, 45), "events"),
        (table("time,event", "{time},{kind}", 400, 2.5), "events"),
        (table("time (s),code", "{time},3", 400, 4), "events"),
        (table("stim_onset (ms),condition", "{time},{kind}", 400, 1500), "events"),
        (table("participant,onset,kind", "P1,{time},{kind}", 30_000, 8), "events"),
        (table("time,event,block", "{time},{kind},1", 400, 5), "events"),
        (UNCLEAR, "unclear"),
    ],
    ids=range(13),
)
def test_a_table_is_judged_by_its_rows_and_is_no_recording(tmp_path, text, purpose):
    path = save(tmp_path, text)
    assert (find_sheet_role(path), judge_table(path)) == ("labels", purpose)


@pytest.mark.parametrize(
    "text",
    [
        table("time,type", "{time},N", 400, 0.8),
        table("sample,label", "{time},Normal", 400, 300),
        table("time,value", "{time},70", 400, 5),
        table("time,hr,temperature,condition", "{time},70,33.1,{kind}", 400, 5),
    ],
    ids=range(4),
)
def test_beats_and_signals_are_no_events(tmp_path, text):
    assert find_sheet_role(save(tmp_path, text)) is None


def propose(folder, files, uses=None):
    for seed, code in enumerate(("P1", "P2")):
        (folder / f"{code}_rr.txt").write_bytes(interval_text(seed=seed))
    for name, text in files.items():
        (folder / name).write_text(text)
    batch = make_batch(folder, sort_files(list_files(folder)))
    rows = propose_table(
        batch, Known(), None, {batch.locate(folder / n): use for n, use in (uses or {}).items()}
    ).rows
    given = {
        row.participant: tuple(file and file.rpartition("/")[2] for file in (row.labels, row.events))
        for row in rows
        if row.ticked
    }
    return given, [row.name for row in rows if row.is_unclear]


def test_a_recording_may_have_both_files(tmp_path):
    files = {"P1_labels.csv": PHASES, "P1_events.tsv": UNCLEAR, "P2_events.tsv": PHASES}
    assert propose(tmp_path, files) == (
        {"P1": ("P1_labels.csv", "P1_events.tsv"), "P2": ("P2_events.tsv", None)},
        [],
    )


def test_an_unclear_file_stays_labels_until_the_user_chooses(tmp_path):
    files = {"P1_events.tsv": UNCLEAR}
    assert propose(tmp_path, files) == (
        {"P1": ("P1_events.tsv", None), "P2": (None, None)},
        ["P1_events.tsv"],
    )
    assert propose(tmp_path, files, {"P1_events.tsv": "events"})[0]["P1"] == (None, "P1_events.tsv")


def test_events_are_not_laid_on_two_recordings_of_one_person(tmp_path):
    for seed, name in enumerate(("P1_rest", "P1_task", "P2_rest", "P2_task")):
        (tmp_path / f"{name}.txt").write_bytes(interval_text(seed=seed))
    for name in ("P1_events.tsv", "P2_task_events.tsv"):
        (tmp_path / name).write_text(EVENTS)
    table = propose_table(make_batch(tmp_path, sort_files(list_files(tmp_path))), Known())
    rows = [row for row in table.rows if row.ticked]
    assert [row.name for row in rows if row.events] == ["P2_task.txt"]
    assert [row.name for row in rows if "fits several" in str(row.notes)] == ["P1_rest.txt", "P1_task.txt"]


def test_a_sheet_for_the_study_goes_to_its_participants(tmp_path):
    sheet = table("participant,onset,code", "P1,{time},1\nP2,{time},2", 20, 8)
    assert propose(tmp_path, {"trials.csv": sheet})[0] == {
        "P1": (None, "trials.csv"),
        "P2": (None, "trials.csv"),
    }


@pytest.mark.parametrize(
    ("headings", "texts", "are_labels"),
    [
        ("events", (PHASES, table("time,marker", "{time},{kind}", 8, 45)), [True, True]),
        ("Events file", (PHASES, EVENTS), [True, False]),
        ("events", (UNCLEAR, EVENTS), [False, False]),
        ("events,labels", (PHASES, PHASES), [False, False]),
    ],
    ids=range(4),
)
def test_a_manifests_events_still_label_where_they_list_phases(tmp_path, headings, texts, are_labels):
    manifest = f"participant,file,{headings}\nP1,P1_rr.txt,a.tsv\nP2,P2_rr.txt,b.tsv\n"
    files = {"a.tsv": texts[0], "b.tsv": texts[1], "manifest.csv": manifest}
    given, _ = propose(tmp_path, files)
    rows = read_manifest(tmp_path / "manifest.csv")
    assert [bool(labels) for labels, _ in given.values()] == [bool(row.labels) for row in rows] == are_labels
    assert [not row.events for row in rows] == are_labels
    assert sum("add a column “labels”" in warning for warning in rows[0].warnings) == any(are_labels)


@pytest.mark.parametrize(
    ("text", "is_labels", "remark"),
    [
        (table("start,label", "{time},{kind}", 6, 90), True, "so they label the recordings"),
        (table("start,phase", "{time},{kind}", 40, 30), True, "so they label the recordings"),
        (table("onset,duration,trial_type", "{time},20,{kind}", 12, 30), False, "but were read as events"),
        (
            table("onset,duration,trial_type", "{time},30,{kind}", 12, 40),
            True,
            "so they label the recordings",
        ),
        (table("onset,condition", "{time},{kind}", 8, 45), False, "but were read as events"),
        (table("onset,trial_type", "{time},{kind}", 8, 45), False, None),
        (table("onset,duration,kind", "{time},1,{kind}", 4, 300), False, None),
        (table("onset,event", "{time},{kind}", 8, 300), False, None),
    ],
    ids=range(8),
)
def test_the_headings_settle_a_manifests_unclear_events(tmp_path, text, is_labels, remark):
    (tmp_path / "a.csv").write_text(text)
    (manifest := tmp_path / "m.csv").write_text("participant,file,events\nP1,1.txt,a.csv\nP2,2.txt,a.csv\n")
    row, _ = read_manifest(manifest)
    assert (bool(row.labels), bool(row.events)) == (is_labels, not is_labels)
    assert [remark in warning for warning in row.warnings] == ([True] if remark else [])


@pytest.mark.parametrize(("second", "n_served"), [("drug", 4), ("placebo", 0)])
def test_a_sheet_serves_a_persons_recordings_if_it_names_their_conditions(tmp_path, second, n_served):
    for seed, name in enumerate(("P1_placebo", "P1_drug", "P2_placebo", "P2_drug")):
        (tmp_path / f"{name}.txt").write_bytes(interval_text(seed=seed))
    line = "P1,placebo,{time},{kind}\nP2," + second + ",{time},{kind}"
    (tmp_path / "events.csv").write_text(table("participant,condition,onset,kind", line, 20, 8))
    rows = propose_table(make_batch(tmp_path, sort_files(list_files(tmp_path))), Known()).rows
    assert sum(bool(row.events) for row in rows) == n_served


def test_the_pattern_says_session_where_a_label_file_made_the_word_one(tmp_path):
    for seed, name in enumerate(["P01_day1", "P01_day2", "P02_day1", "P02_day2"]):
        (tmp_path / f"{name}.txt").write_bytes(interval_text(seed=seed))

    def pattern():
        return propose_table(make_batch(tmp_path, sort_files(list_files(tmp_path))), Known()).pattern

    assert pattern().text == "{participant}_{label}.txt"
    (tmp_path / "labels.tsv").write_text(PHASES)
    assert pattern().text == "".join(part.token for part in pattern().parts) == "{participant}_{session}.txt"
