"""What a recording's pages ask for and offer, beyond its results."""

import numpy as np
from edfio import Edf, EdfSignal

from analysis.simulation.heart import simulate_beats, simulate_ecg
from tests.simulated import PHASES, interval_text

LOG = b"n,rest.started,rest.stopped,sum.started,sum.stopped\n1,2,62,,\n2,,,70,80\n3,,,81,130\n"


def test_a_logs_phases_are_picked_in_a_form(upload, work, owner):
    work(recording := upload(labels=LOG))
    page = f"/recordings/{recording.pk}/"
    assert "Starts with" in owner.get(page).text
    picks = {"label1": "rest", "start1": "rest.started", "end1": "rest.stopped", "label2": "maths"}
    assert "needs a name, a start and an end" in owner.post(f"{page}answer/", picks, follow=True).text
    owner.post(f"{page}answer/", picks | {"start2": "sum.started", "end2": "sum.stopped"})
    work(recording)
    owner.post(f"{page}answer/", {"first_phase_at": "0:30"})
    work(recording)
    laid = [(one["label"], one["start_s"], one["end_s"]) for one in recording.analysis.run["labels"]]
    assert laid == [("rest", 30, 90), ("maths", 98, 158)]


def test_a_short_recording_offers_a_window_that_fits(upload, work, owner, study):
    work(recording := upload(interval_text(PHASES[:1]), labels=None))
    page = f"/recordings/{recording.pk}/"
    assert "Use 180 s windows" in owner.get(page).text
    owner.post(f"/studies/{study.pk}/window/", {"window_s": 180, "buffer_s": 0, "next": page})
    work(recording)
    assert "Use 180 s windows" not in owner.get(page).text
    assert recording.analysis.windows.filter(family="time", rmssd_ms__isnull=False).exists()


def test_review_and_the_download_give_the_same_breaths(upload, work, owner, tmp_path):
    belt = EdfSignal(np.sin(2 * np.pi * 0.25 * np.arange(0, 400, 1 / 25)), 25, label="Belt")
    ecg = EdfSignal(simulate_ecg(simulate_beats(PHASES), 400, 125), 125, label="ECG")
    Edf([ecg, belt]).write(tmp_path / "a.edf")
    work(recording := upload((tmp_path / "a.edf").read_bytes(), "a.edf"))
    address = f"/api/v1/recordings/{recording.pk}/"
    shown = owner.get(f"{address}ecg/?start_s=100&end_s=112").json()["breathing"]["breaths_s"]
    listed = np.array(owner.get(f"{address}downloads/breaths.csv").getvalue().split()[1:], float)
    np.testing.assert_allclose(shown, [101, 105, 109], atol=0.1)
    np.testing.assert_allclose(listed[(listed > 100) & (listed < 112)], shown, atol=1e-3)
