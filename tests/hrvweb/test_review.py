from collections import Counter

import numpy as np
import pytest
from edfio import Edf, EdfSignal

from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg
from hrvweb.recordings.edits import add_edit
from hrvweb.recordings.models import Recording
from hrvweb.results import store
from hrvweb.results.api import analysis_in
from hrvweb.results.cache import CACHE
from hrvweb.results.draft import draft_of
from hrvweb.results.models import Analysis
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.services import change_settings
from tests.analysis.beats.ecg import wave
from tests.analysis.beats.test_pulse_and_breaths import pulse_wave
from tests.hrvweb.reviewer import Reviewer
from tests.simulated import PHASES

BEATS = simulate_beats(PHASES)


def segments_of(recording):
    return [(one["label"], one["start_s"], one["end_s"]) for one in recording.analysis.run["labels"]]


@pytest.fixture
def ecg(upload, work, tmp_path):
    """Two channels: one with beat 50 left out, and a faster heart."""
    hearts = {"ECG": np.delete(BEATS, 50), "Other": simulate_beats([Phase("run", 400, hr_bpm=120)])}
    signals = [EdfSignal(simulate_ecg(times, 400, 250), 250, label=name) for name, times in hearts.items()]
    Edf(signals).write(tmp_path / "simulated.edf")
    work(recording := upload((tmp_path / "simulated.edf").read_bytes(), "simulated.edf"))
    return recording


def test_the_worst_doubt_is_the_missed_beat_and_adding_it_settles_it(owner, ecg, study, work):
    change_settings(study, {"correction": "adaptive"})
    work(ecg)
    reviewer = Reviewer(owner, ecg)
    assert reviewer.look()["doubts"][0]["time_s"] == pytest.approx(BEATS[50], abs=0.1)
    assert reviewer.beats_near(BEATS[50]) == [("inserted", "missed")]
    assert reviewer.send(action="add", time_s=BEATS[50]).status_code == 201
    # At once, without waiting for the worker.
    assert reviewer.beats_near(BEATS[50]) == [("manual", "normal")]
    state = reviewer.look()
    assert state["doubts"] == [] and state["recording"]["out_of_date"]
    assert (state["edits"][0]["author"], state["edits"][0]["title"]) == ("owner", "Added a beat")


def test_edits_outlive_another_detector(owner, ecg, work):
    reviewer = Reviewer(owner, ecg)
    reviewer.send(action="relabel", time_s=BEATS[80], kind="ectopic")
    change_settings(ecg.study, {"detector": "pan-tompkins"})
    work(ecg)
    assert ecg.analysis.run["settings"]["detector"] == "pan-tompkins" and len(ecg.analysis.run["edits"]) == 1
    assert reviewer.beats_near(BEATS[80]) == [("detected", "ectopic")]


def test_undo_restores_the_numbers_and_keeps_the_record(owner, ecg, work):
    reviewer = Reviewer(owner, ecg)
    before = reviewer.look()["whole_recording"]
    reviewer.send(action="exclude", time_s=100, to_s=120)
    work()
    assert reviewer.look()["whole_recording"]["coverage_pct"] == pytest.approx(
        before["coverage_pct"] - 5.2, abs=0.4
    )
    reviewer.send("undo/")
    work()
    state = reviewer.look()
    assert state["whole_recording"] == before and state["edits"][0]["undone_by"] == "owner"
    assert reviewer.send("undo/").data["detail"] == "There is nothing to undo."


def test_two_people_cannot_overwrite_each_other_unawares(owner, editor, ecg):
    first, second = Reviewer(owner, ecg), Reviewer(editor, ecg)
    assert first.send(action="delete", time_s=BEATS[10]).status_code == 201
    assert second.send(action="delete", time_s=BEATS[20]).status_code == 412
    assert second.send("undo/").status_code == 412
    assert editor.post(f"{second.address}edits/", {"action": "keep", "time_s": 9}).status_code == 428
    assert len(second.look()["edits"]) == 1
    assert second.send(action="delete", time_s=BEATS[20]).status_code == 201


def test_picking_another_channel_finds_its_beats(owner, ecg, work):
    reviewer = Reviewer(owner, ecg)
    assert "ECG, Other" in reviewer.send(action="channel", channel="Third").data["detail"]
    reviewer.send(action="channel", channel="Other")
    work()
    assert reviewer.look()["whole_recording"]["hr_bpm"] == pytest.approx(120, abs=0.1)


def test_segments_can_be_redrawn_but_may_not_overlap(owner, recording, work):
    reviewer = Reviewer(owner, recording)
    rest, task = {"label": "Rest", "start_s": 0, "end_s": 100}, {"label": "task", "start_s": 90, "end_s": 200}
    assert "overlaps row 1" in reviewer.send(action="segments", segments=[rest, task]).data["detail"]
    reviewer.send(action="segments", segments=[rest, task | {"start_s": 100}])
    work(recording)
    assert segments_of(recording) == [("rest", 0, 100), ("task", 100, 200)]


def test_a_protocol_of_fixed_lengths_is_laid_from_one_start_time(owner, recording, work):
    reviewer = Reviewer(owner, recording)
    assert "Protocol page" in reviewer.send(action="protocol", time_s=30).data["detail"]
    phases = [{"name": "rest", "duration_s": 120, "pause_after_s": 15}, {"name": "maths", "duration_s": 60}]
    change_protocol(recording.study, phases)
    reviewer.send(action="protocol", time_s=30)
    work(recording)
    assert segments_of(recording) == [("rest", 30, 150), ("maths", 165, 225)]


@pytest.mark.parametrize("edit", [{"action": "add", "time_s": 9999}, {"action": "move", "time_s": 5}])
def test_an_edit_that_cannot_apply_is_refused(owner, recording, edit):
    assert Reviewer(owner, recording).send(**edit).status_code == 400
    assert not recording.edits.exists()


def test_excluding_a_recording_needs_a_reason(owner, recording):
    address = f"/api/v1/recordings/{recording.pk}/"
    assert owner.patch(address, {"review": "excluded"}, format="json").status_code == 400
    saved = owner.patch(
        address, {"review": "excluded", "exclusion_reason": "Lead fell off"}, format="json"
    ).data
    assert (saved["review"], saved["reviewed_by"], saved["status"]) == ("excluded", "owner", "done")


@pytest.mark.parametrize("labelled", [{}, {"labels": None, "label": "rest"}], ids=["by file", "as a whole"])
def test_removing_the_last_segment_leaves_none(owner, upload, work, labelled):
    work(recording := upload(**labelled))
    reviewer = Reviewer(owner, recording)
    before = reviewer.look()["segments"]
    assert before and reviewer.send(action="segments", segments=[]).status_code == 201
    assert reviewer.look()["segments"] == []
    work(recording)
    assert segments_of(recording) == [] == reviewer.look()["segments"]
    reviewer.send("undo/")
    work(recording)
    assert reviewer.look()["segments"] == before


def test_a_job_that_ends_during_a_request_does_not_pass_the_old_result_for_current(
    owner, recording, work, monkeypatch
):
    reviewer = Reviewer(owner, recording)
    assert reviewer.send(action="exclude", time_s=30, to_s=35).status_code == 201

    def draft_and_work(analysis):
        draft = draft_of(analysis)
        work()
        return draft

    monkeypatch.setattr("hrvweb.results.review_api.draft_of", draft_and_work)
    shown = reviewer.look()["recording"]
    assert (shown["analysis"], shown["status"]) == (recording.analysis_id, "queued")
    assert reviewer.look()["recording"]["status"] == "done"


def test_an_analysis_that_is_replaced_while_it_is_read_is_out_of_date(owner, recording, work, monkeypatch):
    Reviewer(owner, recording).send(action="exclude", time_s=30, to_s=35)

    def read_and_work(analysis):
        result = store.result_of(analysis)
        work()
        return result

    monkeypatch.setattr("hrvweb.results.api.result_of", read_and_work)
    address = f"/api/v1/recordings/{recording.pk}/segments/?analysis={recording.analysis_id}"
    assert owner.get(address).data["out_of_date"]


def test_a_new_window_finds_no_beats_again(ecg, study, work, monkeypatch):
    for name in ("detect.detect_beats", "screening.heartbeat_score", "screening.screen_stretches"):
        monkeypatch.setattr(f"analysis.beats.ecg.{name}", lambda *_, **__: pytest.fail("It looked again."))
    change_settings(study, {"window_s": 90})
    work(ecg)
    assert (ecg.job.status, ecg.analysis.run["settings"]["window_s"]) == ("done", 90)


def test_review_shows_reasons_and_shapes_and_relabels_a_group(upload, work, owner, tmp_path):
    samples = simulate_ecg(np.delete(BEATS, [40, 90, 140]), 400, 250)
    samples += wave(len(samples), BEATS[[40, 90, 140]] - 0.25, 0.035, -1.4)
    Edf([EdfSignal(samples, 250, label="ECG")]).write(tmp_path / "simulated.edf")
    work(recording := upload((tmp_path / "simulated.edf").read_bytes(), "simulated.edf"))
    reviewer = Reviewer(owner, recording)
    usual, odd = reviewer.look()["groups"]
    assert odd["kinds"] == {"ectopic": 3} and min(odd["wave"]) < -1 < min(usual["wave"])
    at = odd["examples_s"][0]
    stretch = owner.get(f"{reviewer.address}ecg/?start_s={at - 0.2}&end_s={at + 0.2}").json()
    assert stretch["beats"][0]["why"] == "early, and a different shape"
    assert max(stretch["normal_beat"]["values"]) == pytest.approx(1, abs=0.2)
    assert reviewer.send(action="relabel_group", time_s=at, kind="normal").status_code == 201
    assert reviewer.look()["groups"][1]["kinds"] == {"normal": 3}


@pytest.fixture
def three_channels(upload, work, tmp_path):
    """Three ventricular beats, which lead V1 shows in the usual shape, and a belt with one false breath."""
    odd = [40, 90, 140]
    lead_ii = simulate_ecg(np.delete(BEATS, odd), 400, 250) + wave(100_000, BEATS[odd], 0.035, -1.4)
    time_s = np.arange(400 * 25) / 25
    belt = np.cos(2 * np.pi * (time_s - 2) / 4) + 2.5 * np.exp(-(((time_s - 204) / 0.5) ** 2))
    signals = [
        EdfSignal(lead_ii, 250, label="ECG II"),
        EdfSignal(simulate_ecg(BEATS, 400, 250), 250, label="ECG V1"),
        EdfSignal(belt, 25, label="Resp"),
    ]
    Edf(signals).write(tmp_path / "simulated.edf")
    recording = upload(
        (tmp_path / "simulated.edf").read_bytes(), "simulated.edf", options={"inspiration": "rises"}
    )
    work(recording)
    return recording


def kinds_of(reviewer):
    rows = reviewer.client.get(f"{reviewer.address}downloads/beats.csv").getvalue().decode().splitlines()
    return Counter(tuple(row.split(",")[1:3]) for row in rows[1:])


def test_on_another_lead_a_group_edit_names_the_same_beats_and_a_placed_beat_stays_behind(
    owner, three_channels, work
):
    reviewer = Reviewer(owner, three_channels)
    edit = reviewer.send(action="relabel_group", time_s=BEATS[40], kind="ectopic").data
    assert "beats_s" not in edit["details"] and "as ectopic" in edit["description"]
    reviewer.send(action="add", time_s=BEATS[200] + 0.4)
    reviewer.send(action="channel", channel="ECG V1")
    work()
    assert kinds_of(reviewer) == {("detected", "normal"): len(BEATS) - 3, ("detected", "ectopic"): 3}
    assert any(
        "1 edit is about the channel “ECG II”" in text for text in reviewer.look()["recording"]["warnings"]
    )
    reviewer.send("undo/")
    work()
    assert kinds_of(reviewer)["manual", "normal"] == 1


def test_a_channel_given_as_an_option_is_no_edit_that_undo_could_not_take_back(owner, three_channels):
    reviewer = Reviewer(owner, three_channels)
    reviewer.send(action="channel", channel="ECG V1")
    reviewer.send("undo/")
    reviewer.change(channel="ECG V1")
    assert (reviewer.look()["input"]["channel"], reviewer.look()["can_undo"]) == ("ECG V1", False)


def test_a_beat_that_is_there_is_only_confirmed(owner, three_channels):
    edit = Reviewer(owner, three_channels).send(action="add", time_s=BEATS[40]).data
    assert edit["description"].startswith("Confirmed that there is a beat")


def test_an_edit_of_the_last_release_keeps_to_the_channel_that_was_on_screen(owner, three_channels, work):
    add_edit(three_channels, "relabel_group", {"time_s": BEATS[40], "kind": "extra"}, owner.user, None)
    work()
    reviewer = Reviewer(owner, three_channels)
    assert kinds_of(reviewer)["detected", "extra"] == 3
    reviewer.send(action="channel", channel="ECG V1")
    work()
    assert kinds_of(reviewer) == {("detected", "normal"): len(BEATS)}


def test_a_false_breath_is_deleted_and_an_excluded_span_loses_its_breaths(owner, three_channels, work):
    reviewer = Reviewer(owner, three_channels)

    def breaths_between(start_s, end_s):
        work()
        lines = owner.get(f"{reviewer.address}downloads/breaths.csv").getvalue().split()[1:]
        return [round(float(line)) for line in lines if start_s < float(line) < end_s]

    assert breaths_between(200, 208) == [202, 204, 206]
    assert "no breath at 03:23.0" in reviewer.send(action="delete_breath", time_s=203).data["detail"]
    reviewer.send(action="delete_breath", time_s=204)
    reviewer.send(action="exclude", time_s=209, to_s=215)
    assert breaths_between(200, 220) == [202, 206, 218]
    assert "already" in reviewer.send(action="add_breath", time_s=202.2).data["detail"]
    assert "already" in reviewer.send(action="move_breath", time_s=202, to_s=206).data["detail"]
    assert "excluded span" in reviewer.send(action="add_breath", time_s=212).data["detail"]


def test_a_recording_without_a_belt_takes_no_breaths(owner, recording):
    assert (
        "no breathing channel"
        in Reviewer(owner, recording).send(action="add_breath", time_s=9).data["detail"]
    )


@pytest.mark.parametrize("change", ["channel", "detector"])
def test_the_mark_reviewed_lapses_with_other_beats_and_returns_with_the_same(
    owner, three_channels, work, change
):
    reviewer, study = Reviewer(owner, three_channels), three_channels.study

    def review():
        work()
        recording = reviewer.look()["recording"]
        return recording["review"], recording["review_lapsed"]

    reviewer.change(review="reviewed")
    reviewer.send(action="exclude", time_s=5, to_s=9)
    change_settings(study, {"window_s": 90})
    assert review() == ("reviewed", False)
    if change == "channel":
        reviewer.send(action="channel", channel="ECG V1")
    else:
        change_settings(study, {"detector": "pan-tompkins"})
    assert review() == ("unreviewed", True)
    assert "Review again" in owner.get(f"/studies/{study.pk}/").text
    if change == "channel":
        reviewer.send("undo/")
    else:
        change_settings(study, {"detector": "mf-ht"})
    assert review() == ("reviewed", False)


def test_a_humming_pulse_is_drawn_filtered_and_a_pulse_goes_back_on_its_own_spot(
    owner, upload, work, tmp_path
):
    samples = 50 + pulse_wave(250) + 2 * np.sin(2 * np.pi * 43 * np.arange(60_000) / 250)
    Edf([EdfSignal(samples, 250, label="PPG")]).write(tmp_path / "simulated.edf")
    work(recording := upload((tmp_path / "simulated.edf").read_bytes(), "simulated.edf", labels=None))
    reviewer = Reviewer(owner, recording)
    stretch = owner.get(f"{reviewer.address}ecg/?start_s=100&end_s=104").json()
    assert np.abs(stretch["signal"]["values"]).max() < 1
    time_s = stretch["beats"][1]["time_s"]
    for off_s in (0, 0.08):
        reviewer.send(action="delete", time_s=time_s)
        assert (
            reviewer.send(action="add", time_s=time_s + off_s, snap=True).data["details"]["time_s"] == time_s
        )


def test_a_request_that_the_worker_overtakes_sees_the_new_analysis(owner, recording, work):
    def edit_and_analyse(time_s):
        add_edit(recording, "exclude", {"time_s": time_s, "to_s": time_s + 1}, owner.user, None)
        work()

    edit_and_analyse(10)
    fetched = Recording.objects.get()
    replaced = Analysis.objects.get(current_of=fetched)
    edit_and_analyse(20)
    edit_and_analyse(30)
    current = Recording.objects.get().analysis
    assert not replaced.result_path.exists()
    CACHE.clear()
    assert analysis_in(fetched, {}) == draft_of(replaced).analysis == current
