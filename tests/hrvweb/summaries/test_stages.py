"""What a change reruns, and what must agree afterwards."""

import pytest

from hrvweb.studies.protocol import change_protocol
from hrvweb.studies.services import change_settings
from tests.frontend.study.support import label_text, simulate_person


def test_a_seed_or_a_choice_of_statistics_analyses_no_recording_again(owner, study, people, url, settle):
    first = settle()["summary"]
    settings = {"families": ["time"], "seed": 7, "compare": ["rest", "maths"]}
    assert (
        owner.patch(f"/api/v1/studies/{study.pk}/", {"settings": settings}, format="json").status_code == 200
    )
    owner.patch(f"{url}choices/", {"metrics": ["hr_bpm"], "pool": {"cycling": "maths"}}, format="json")
    assert settle()["summary"] != first
    assert [recording.analyses.count() for recording in people] == [1] * 5
    assert b'"seed": 7' in owner.get(f"{url}downloads/run.json").getvalue()


def test_a_ratio_is_the_same_on_a_recording_s_page_and_in_its_study(owner, study, upload, url, settle):
    def assert_agree():
        settle()
        in_study = owner.get(f"{url}tables/segments/").json()["results"]
        for recording in study.recordings.filter(name__in=[row["file"] for row in in_study]):
            on_page = owner.get(f"/api/v1/recordings/{recording.pk}/segments/").json()["results"]
            own = [row["r_l1"] for row in in_study if row["file"] == recording.name]
            assert None not in own and [row["r_l1"] for row in on_page] == pytest.approx(own, rel=1e-12)
        return in_study[0]["r_l1"]

    change_settings(study, {"families": ["fast"]})
    change_protocol(study, [{"name": "rest"}])
    upload(simulate_person(0), "a.txt", label_text())
    alone = assert_agree()
    second = upload(simulate_person(1), "b.txt", label_text(("maths", "rest")))
    address = f"/api/v1/recordings/{second.pk}/"
    together = assert_agree()
    assert together != alone
    owner.patch(f"{url}choices/", {"pool": {"cycling": "rest"}}, format="json")
    assert assert_agree() == together
    for change, expected in [
        ({"review": "excluded", "exclusion_reason": "Talked."}, alone),
        ({"review": "unreviewed"}, together),
        ({"kind": "ecg"}, alone),
        ({"kind": None}, together),
        ({"participant": "P02"}, alone),
    ]:
        assert owner.patch(address, change, format="json").status_code == 200
        assert assert_agree() == expected, change
