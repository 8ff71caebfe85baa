"""Sheets of participants and scores that are dropped with the recordings."""

from tests.hrvweb.forms import read_people
from tests.hrvweb.uploads.client import intervals

SURVEY = b"ID;Phase;Stress\nVP1;rest;2\nVP1;maths;7,5\nVP2;rest;1\nVP2;maths;6\nVP9;rest;3\n"


def test_a_survey_is_matched_by_numbers_and_stored_as_scores(batch, study):
    names = ("P01_rest", "P01_maths", "P02_rest", "P02_maths")
    batch.drop({f"{name}.txt": intervals(seed) for seed, name in enumerate(names)} | {"survey.csv": SURVEY})
    (sheet,) = batch.proposal["sheets"]
    assert sheet["ticked"] and "VP9" in " ".join(sheet["notes"])
    batch.confirm()
    assert {code: one["scores"]["Stress"] for code, one in read_people(batch.client, study).items()} == {
        "P01": {"rest": 2, "maths": 7.5},
        "P02": {"rest": 1, "maths": 6},
    }
