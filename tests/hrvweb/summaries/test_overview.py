from hrvweb.studies.protocol import register_labels


def test_a_label_that_no_recording_uses_is_left_out_of_the_overview(study, people, owner, url, settle):
    register_labels(study, ["unused"])
    settle()
    entries = owner.get(f"{url}overview/").json()["results"]
    assert {entry["label"] for entry in entries} == {"rest", "maths", "cycling"}
    grid = owner.get(f"/studies/{study.pk}/results/").context["grid"]
    assert [label for _, label, _ in grid["columns"]] == ["rest", "maths", "cycling"]
    assert "Missing" not in [words for _, words, _ in grid["counts"]]
