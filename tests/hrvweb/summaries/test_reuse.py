"""What is taken over from the last summary must never show in the numbers."""

from unittest.mock import Mock

from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.recordings import services as recordings
from hrvweb.recordings.edits import add_edit
from hrvweb.studies.participants import change_participant
from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.services import change_settings
from hrvweb.summaries import compute
from hrvweb.summaries.choices import change_choices
from hrvweb.summaries.inputs import read_inputs
from hrvweb.summaries.services import summary_result


def test_after_any_change_the_results_equal_fresh_ones(study, people, owner, settle, monkeypatch):
    def choose(**choices):
        return lambda: change_choices(study, choices)

    def add_sheet(most):
        rows = "".join(f"P{n},{20 + n * n},{n % 3},{most - n}\n" for n in range(5))
        file = SimpleUploadedFile("s.csv", f"participant,age,stress_rest,stress_maths\n{rows}".encode())
        assert owner.post(f"/api/v1/studies/{study.pk}/sheets/", {"file": file}).status_code == 200

    def lose_a_file():
        people[1].refresh_from_db()
        (people[1].folder / people[1].analysis.result_location).unlink()
        change_choices(study, {"primary": ["hr_bpm"]})

    # Each with whether it needs the recordings.
    changes = [
        (choose(primary=["sdnn_ms"]), False),
        (choose(display_names={"rest": "Quiet"}), False),
        (lambda: add_sheet(9), True),
        (choose(primary=["stress"], correlate={"hr_bpm": ["age"]}), False),
        (lambda: add_sheet(12), True),
        (choose(covariates=["age"]), True),
        (lambda: change_participant(people[0].participant, exclusions={"cycling": "fell"}), True),
        (lambda: change_protocol(study, [{"name": name} for name in ("maths", "rest", "cycling")]), True),
        (lambda: add_edit(people[0], "delete", {"time_s": 20.0}, owner.user, None), True),
        (lambda: change_settings(study, {"families": ["time"], "seed": 3}), True),
        (lambda: recordings.set_review(people[0], "excluded", "asleep", owner.user, None), True),
        (lose_a_file, True),
    ]
    change_choices(study, {"metrics": ["hr_bpm", "ln_rmssd"]})
    settle()
    monkeypatch.setattr(compute, "load_result", load := Mock(wraps=compute.load_result))
    for step, (change, reads_recordings) in enumerate(changes):
        load.reset_mock()
        change()
        assert settle()["status"] == "done"
        assert load.called == reads_recordings, step
        study.refresh_from_db()
        fresh = compute._summarise(read_inputs(study), Mock(), earlier=None)
        assert summary_result(study.summaries.first()) == fresh, step
