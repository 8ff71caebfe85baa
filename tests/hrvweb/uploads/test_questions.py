import io

import numpy as np
import pytest

from analysis.simulation.heart import simulate_beats, simulate_ecg
from hrvweb.jobs.models import Job
from tests.simulated import PHASES, write_edf

BEATS = simulate_beats(PHASES)
ECG = simulate_ecg(BEATS[BEATS < 40], 40, 250)
CLOCK_LABELS = b"label,start,end\n<b>rest</b>,10:01:00,10:04:00\n"
LAYOUT = {"type": "int16", "order": "big", "fs": 250, "channels": 1, "header": 4, "skip": 0, "pad": 0}


def text_of(samples, form="%.4f", **options):
    np.savetxt(text := io.BytesIO(), samples, form, **options)
    return text.getvalue()


def question_of(recording):
    return f"/api/v1/recordings/{recording.pk}/question/"


@pytest.fixture
def rateless(upload, work):
    """Two ECGs without a rate, and beats without one, which is another question."""
    contents = [text_of(ECG), text_of(-ECG), text_of(np.round(BEATS * 250), "%d")]
    work(*(made := [upload(one, labels=None, code=f"P{n}") for n, one in enumerate(contents)]))
    assert [one.job.asks_for for one in made] == ["fs"] * 3
    return made


def test_a_question_comes_with_the_first_lines_and_a_plot(rateless, owner):
    question = owner.get(question_of(rateless[0])).json()
    assert question["excerpt"]["lines"] == text_of(ECG[:10]).decode().split()
    assert question["others"] == [rateless[1].pk]
    (trace,) = owner.get(question_of(rateless[0]) + "preview/").json()["data"]
    assert trace["y"] == pytest.approx(ECG[3750:6250], abs=1e-4)


@pytest.mark.parametrize(("for_all", "second"), [({}, {}), ({"for_all": "on"}, {"fs": 250})])
def test_an_answer_reaches_those_that_ask_the_same_only_when_told(rateless, owner, for_all, second):
    owner.post(f"/recordings/{rateless[0].pk}/answer/", {"fs": "250", **for_all})
    assert [one.options for one in rateless[0].study.recordings.all()] == [{"fs": 250}, second, {}]


def test_the_api_answers_too_but_not_with_nothing_nor_for_viewers(rateless, owner, viewer, outsider):
    address = question_of(rateless[0])
    assert [one.post(address, {"fs": 250}).status_code for one in (viewer, outsider)] == [403, 404]
    assert outsider.get(address + "preview/").status_code == 404
    assert owner.post(address, {"unit": "s"}, format="json").status_code == 400
    assert owner.post(address, {"fs": 250, "for_all": True}, format="json").status_code == 204
    assert [owner.get(question_of(one)).status_code for one in rateless] == [409, 409, 200]


def test_each_offered_column_is_drawn(upload, work, owner):
    rr_ms = np.diff(BEATS) * 1000
    table = text_of(np.c_[rr_ms, rr_ms + 100], "%.0f", delimiter=",", header="RR one,RR <two>", comments="")
    work(recording := upload(table, labels=None))
    figure = owner.get(question_of(recording) + "preview/").json()
    assert [note["text"] for note in figure["layout"]["annotations"]] == ["RR one", "RR &lt;two&gt;"]
    assert np.subtract(figure["data"][1]["y"], figure["data"][0]["y"]) == pytest.approx(0.1)


def test_a_question_about_labels_shows_the_label_file_and_shares_no_start_time(upload, work, owner):
    work(*(made := [upload(labels=CLOCK_LABELS, code=code) for code in ("P01", "P02")]))
    page = owner.get(f"/recordings/{made[0].pk}/").text
    assert "&lt;b&gt;rest&lt;/b&gt;   10:01:00" in page
    assert "for_all" not in page


@pytest.mark.parametrize("asks_for", ["fs", "channel", "layout", "clock_start"])
@pytest.mark.parametrize("name", ["a.edf", "a.txt"])
def test_an_edf_header_is_never_shown(upload, owner, tmp_path, asks_for, name):
    content = bytearray(write_edf(tmp_path / "a.edf", BEATS[:9], fs=50).read_bytes())
    content[8:40] = b"X F 02-MAY-1951 Jane_Doe".ljust(32)
    recording = upload(bytes(content), name=name, labels=None)
    Job.objects.update(status="needs_input", asks_for=asks_for)
    for address in (
        f"/recordings/{recording.pk}/",
        question_of(recording),
        question_of(recording) + "preview/",
    ):
        answer = owner.get(address)
        assert answer.status_code == 200
        assert "Jane" not in answer.text


def test_raw_binary_is_described_once_for_the_study(upload, work, owner, study):
    contents = [b"\xaa\x01\x02\x03" + (ECG * gain).astype(">i2").tobytes() for gain in (1000, 2000)]
    work(
        *(made := [upload(one, name="RAW.BIN", labels=None, code=f"P{n}") for n, one in enumerate(contents)])
    )
    assert "Byte order" in owner.get(f"/recordings/{made[0].pk}/").text
    owner.post(f"/recordings/{made[0].pk}/answer/", LAYOUT)
    work(*made)
    assert [one.analysis.beat_count for one in made] == pytest.approx([np.sum(BEATS < 40)] * 2, abs=1)


def test_a_studys_layout_can_be_corrected_by_its_editors(study, editor, viewer):
    address = f"/studies/{study.pk}/layout/"
    assert viewer.post(address, LAYOUT).status_code == 403
    assert "errorlist" in editor.post(address, LAYOUT | {"channels": 0}).text
    editor.post(address, LAYOUT)
    assert editor.get(address).context["form"].initial == LAYOUT
