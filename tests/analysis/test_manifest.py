import pytest

from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.labels.manifest import read_manifest
from tests.analysis.readers.files import save, save_workbook


def test_reads_every_column_with_paths_beside_the_manifest(tmp_path):
    text = (
        "participant,file,label,labels,group,kind,fs,channel\n007,raw\\a.tsv,rest,l.csv,ctl,Beats,250 Hz,II\n"
    )
    (row,) = read_manifest(save(tmp_path, text))
    assert (row.participant, row.label, row.group, row.row) == ("007", "rest", "ctl", 2)
    assert (row.file, row.file_name, row.labels) == (tmp_path / "raw/a.tsv", "raw\\a.tsv", tmp_path / "l.csv")
    assert row.options == ReadOptions(kind="beats", fs=250, channel="II")


def test_reads_as_people_save_it(tmp_path):
    save(tmp_path, "800", "A.EDF")
    table = [
        ["My study"],
        [],
        ["File name", " Subject ID", "Group", "FS"],
        ["a.edf", "P1", "Ctl", "1.000"],
        ["b", "p1 ", "", "250,5"],
    ]
    text = "\r\n".join(";".join(row) for row in table).encode("utf-16")
    for path in save(tmp_path, text), save_workbook(tmp_path, table):
        rows = read_manifest(path)
        assert [(row.participant, row.group, row.options.fs, row.row) for row in rows] == [
            ("P1", "Ctl", 1000, 4),
            ("P1", "Ctl", 250.5, 5),
        ]
        assert rows[0].file.read_text() == "800"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("name,label\nP1,rest\n", "participant, file"),
        ("participant,file\n", "no rows"),
        ("participant,file\n,a.edf\n", "Row 2 .* no participant"),
        ("participant,file,kind\nP1,a,eeg\n", "Row 2 .* ecg, ppg, rr, beats"),
        ("participant,file,fs\nP1,a,fast\n", "Row 2 .* rate in Hz"),
        ("participant,file,group\nP1,a,x\nP1,b,y\n", "Rows 2 and 3 .* two groups"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_manifest(save(tmp_path, text))


def test_codes_that_differ_in_leading_zeros_are_one_person_where_they_can_be(tmp_path):
    rows = "01,a,rest,\n1,b,task,\n02,c,rest,\n2,d,Rest,\n03,e,rest,old\n3,f,task,young\n"
    rows += "1.05,g,rest,\n1.5,h,task,\n"
    (tmp_path / "m.csv").write_text(f"participant,file,label,group\n{rows}")
    read = read_manifest(tmp_path / "m.csv")
    assert [row.participant for row in read] == ["01", "01", "02", "2", "03", "3", "1.05", "1.5"]
    joined, apart = read[0].warnings
    assert "one person: 01 = 1." in joined and "different people: 02 and 2, 03 and 3." in apart
