"""The segments that the review shows while an analysis waits. The next change is made on them."""

import numpy as np
import pytest
from django.core.files.base import ContentFile
from edfio import Edf, EdfAnnotation, EdfSignal

from analysis.simulation.heart import simulate_beats, simulate_ecg
from tests.hrvweb.reviewer import Reviewer
from tests.hrvweb.test_undo import MATHS, REST, set_spans
from tests.simulated import PHASES

ECG = simulate_ecg(simulate_beats(PHASES), 400, 250)
OTHER_LABELS = b"label,start,end\nsit,20,120\nstand,250,350\n"
SESSION_LABELS = b"participant,session,label,start,end\nP01,T1,rest,5,190\nP01,T2,rest,50,100\n"


@pytest.fixture
def marked(upload, work, tmp_path):
    """An ECG with its phases as markers, and a channel of noise."""
    noise = np.random.default_rng(0).normal(size=len(ECG))
    signals = [EdfSignal(ECG, 250, label="ECG"), EdfSignal(noise, 250, label="Noise")]
    markers = [EdfAnnotation(start_s, end_s - start_s, label) for label, start_s, end_s in (REST, MATHS)]
    Edf(signals, annotations=markers).write(tmp_path / "simulated.edf")
    work(recording := upload((tmp_path / "simulated.edf").read_bytes(), "simulated.edf", labels=None))
    return recording


def replace_labels(reviewer, content):
    sent = {"labels": ContentFile(content, name="other.csv")}
    assert reviewer.client.post(f"{reviewer.address}labels/", sent, format="multipart").status_code < 300


@pytest.mark.parametrize("fixture", ["recording", "marked"], ids=["label file", "markers"])
def test_an_undone_removal_shows_at_once_and_outlasts_the_next_change(owner, work, request, fixture):
    reviewer = Reviewer(owner, request.getfixturevalue(fixture))
    set_spans(reviewer, MATHS)
    work()
    reviewer.send("undo/")
    assert reviewer.spans() == [REST, MATHS]
    set_spans(reviewer, *reviewer.spans()[:-1])
    work()
    assert reviewer.spans() == [REST]


def test_two_editors_undo_in_the_order_in_which_they_edited(owner, editor, recording, work):
    first, second = Reviewer(owner, recording), Reviewer(editor, recording)
    set_spans(first, MATHS)
    set_spans(second, ("maths", 210, 385))
    for reviewer in (first, second):
        work()
        reviewer.look()
        assert reviewer.send("undo/").status_code == 200
    assert second.spans() == [REST, MATHS]


def test_an_undone_label_for_the_whole_file_goes_at_once(owner, recording, work):
    reviewer = Reviewer(owner, recording)
    reviewer.change(label="walking")
    work()
    reviewer.send("undo/")
    assert reviewer.spans() == [REST, MATHS]


def test_another_label_file_shows_at_once(owner, recording):
    reviewer = Reviewer(owner, recording)
    replace_labels(reviewer, OTHER_LABELS)
    assert reviewer.spans() == [("sit", 20, 120), ("stand", 250, 350)]


def test_a_label_file_that_cannot_be_read_leaves_the_review_open(owner, recording):
    reviewer = Reviewer(owner, recording)
    replace_labels(reviewer, b"label,start,end\nsit,20,120\nstand,350,100\nlie,?!,400\n")
    assert reviewer.spans() == [REST, MATHS]


def test_another_session_shows_its_rows_at_once(owner, upload, work):
    work(recording := upload(labels=SESSION_LABELS, session="T1"))
    reviewer = Reviewer(owner, recording)
    reviewer.change(session="T2")
    assert reviewer.spans() == [("rest", 50, 100)]


def test_another_label_file_shows_although_the_analysis_failed(owner, marked, work):
    reviewer = Reviewer(owner, marked)
    reviewer.send(action="channel", channel="Noise")
    replace_labels(reviewer, OTHER_LABELS)
    work()
    assert reviewer.look()["recording"]["status"] == "failed"
    assert reviewer.spans() == [("sit", 20, 120), ("stand", 250, 350)]


def test_a_corrected_rate_gives_the_segments_their_room_at_once(owner, upload, work):
    table = "\n".join(["ecg", *(f"{sample:.3f}" for sample in ECG)]).encode()
    work(recording := upload(table, "ecg.csv", labels=None, label="rest", options={"fs": 400}))
    reviewer = Reviewer(owner, recording)
    reviewer.change(fs=250)
    assert reviewer.spans() == [("rest", 0, 400)]
    set_spans(reviewer, ("rest", 300, 390))
    assert reviewer.spans() == [("rest", 300, 390)]


def test_an_edit_of_the_beats_does_not_open_the_file(owner, recording, monkeypatch):
    monkeypatch.setattr("hrvweb.results.draft.read_timeline", lambda *_: pytest.fail("It opened the file."))
    reviewer = Reviewer(owner, recording)
    assert reviewer.send(action="exclude", time_s=30, to_s=35).status_code == 201
    assert reviewer.spans() == [REST, MATHS]
