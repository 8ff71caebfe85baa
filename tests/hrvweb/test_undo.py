"""Undo, redo and withdrawing, with one editor and with two."""

import numpy as np
import pytest

from tests.hrvweb.reviewer import Reviewer

REST, MATHS = ("rest", 5, 190), ("maths", 210, 395)


def standing(reviewer):
    return [edit["description"] for edit in reviewer.look()["edits"][::-1] if not edit["undone_at"]]


def set_spans(reviewer, *spans):
    reviewer.look()
    segments = [{"label": label, "start_s": start_s, "end_s": end_s} for label, start_s, end_s in spans]
    return reviewer.send(action="segments", segments=segments).data


def test_undo_and_redo_take_only_ones_own_edits(owner, editor, recording):
    mine, theirs = Reviewer(owner, recording), Reviewer(editor, recording)
    mine.send(action="exclude", time_s=10, to_s=20)
    mine.send(action="exclude", time_s=30, to_s=40)
    theirs.look()
    theirs.send(action="include", time_s=50, to_s=60)
    mine.look()
    assert [mine.send("undo/").status_code for _ in range(3)] == [200, 200, 400]
    assert standing(mine) == ["Restored a span, 00:50.0 to 01:00.0"]
    assert (mine.look()["can_undo"], mine.look()["can_redo"], theirs.look()["can_redo"]) == (
        False,
        True,
        False,
    )

    assert mine.send("redo/").data["description"] == "Excluded a span, 00:10.0 to 00:20.0"
    mine.send(action="exclude", time_s=70, to_s=80)
    assert mine.send("redo/").data["detail"] == "There is nothing to redo."


def test_any_edit_is_withdrawn_and_reinstated_from_the_list_but_not_from_a_stale_page(
    owner, editor, recording
):
    mine, theirs = Reviewer(owner, recording), Reviewer(editor, recording)
    edit = theirs.send(action="exclude", time_s=10, to_s=20).data["id"]
    for path in (f"edits/{edit}/withdraw/", f"edits/{edit}/reinstate/", "redo/"):
        assert mine.send(path).status_code == 412
    mine.look()
    assert mine.send(f"edits/{edit}/withdraw/").data["undone_by"] == "owner"
    assert "withdrawn already" in mine.send(f"edits/{edit}/withdraw/").data["detail"]
    assert mine.look()["gaps"] == []
    assert mine.send(f"edits/{edit}/reinstate/").status_code == 200
    assert len(mine.look()["gaps"]) == 1
    assert mine.send(f"edits/{edit + 1}/withdraw/").status_code == 404


def test_undoing_my_change_of_a_segment_leaves_a_colleagues_later_one(owner, editor, recording, work):
    mine, theirs = Reviewer(owner, recording), Reviewer(editor, recording)
    assert mine.spans() == [REST, MATHS]
    edit = set_spans(mine, ("rest", 5, 100), MATHS)
    assert edit["description"] == "Changed “rest” (00:05–03:10) to “rest” (00:05–01:40)"
    set_spans(theirs, ("rest", 5, 100), ("maths", 220, 395))
    mine.look()
    mine.send("undo/")
    assert mine.spans() == [REST, ("maths", 220, 395)]
    mine.send("redo/")
    assert mine.spans() == [("rest", 5, 100), ("maths", 220, 395)]


@pytest.mark.parametrize(
    "later",
    [
        [("rest", 5, 100), ("maths", 100, 395)],
        [("rest", 20, 100), MATHS],
        [MATHS],
        [("rest", 5, 100), ("talk", 120, 200), MATHS],
    ],
)
def test_changes_of_the_same_stretch_come_and_go_in_order(owner, editor, recording, later):
    mine, theirs = Reviewer(owner, recording), Reviewer(editor, recording)
    set_spans(mine, ("rest", 5, 100), MATHS)
    description = set_spans(theirs, *later)["description"]
    mine.look()
    assert f"{description}. Withdraw that one first" in mine.send("undo/").data["detail"]
    assert mine.spans() == later

    theirs.send("undo/")
    mine.look()
    mine.send("undo/")
    assert theirs.spans() == [REST, MATHS]
    assert "Reinstate that one first" in theirs.send("redo/").data["detail"]


def test_of_two_reinstated_changes_that_overlap_the_later_wins(owner, recording):
    reviewer = Reviewer(owner, recording)
    edits = []
    for label in ("talk", "walk"):
        edits.append(set_spans(reviewer, REST, (label, 195, 205), MATHS)["id"])
        reviewer.send("undo/")
    for edit in edits:
        reviewer.send(f"edits/{edit}/reinstate/")
    assert reviewer.spans() == [REST, ("walk", 195, 205), MATHS]


def test_a_whole_file_label_is_not_withdrawn_from_under_a_change_of_its_segment(owner, recording):
    reviewer = Reviewer(owner, recording)
    reviewer.change(label="walking")
    path = f"edits/{reviewer.look()['edits'][0]['id']}/withdraw/"
    set_spans(reviewer, ("walking", 10, 390))
    assert "Withdraw that one first" in reviewer.send(path).data["detail"]
    reviewer.send("undo/")
    reviewer.send(path)
    assert reviewer.spans() == [REST, MATHS]


@pytest.mark.parametrize("labelled", [{}, {"labels": None}, {"labels": None, "label": "sitting"}])
def test_undoing_a_whole_file_label_takes_it_back(owner, upload, work, labelled):
    work(recording := upload(**labelled))
    reviewer = Reviewer(owner, recording)

    def labels():
        work()
        return reviewer.look()["recording"]["label"], [label for label, _, _ in reviewer.spans()]

    before = labels()
    reviewer.change(label="walking")
    assert labels() == ("walking", ["walking"])
    reviewer.change(label="")
    assert labels() == ("", [])
    reviewer.send("undo/")
    assert labels() == ("walking", ["walking"])
    reviewer.send("undo/")
    assert labels() == before
    assert "walking" not in recording.study.colours
    reviewer.send("redo/")
    assert labels() == ("walking", ["walking"])


@pytest.mark.parametrize("seed", range(3))
def test_when_two_editors_undo_all_their_random_edits_every_value_is_back(
    owner, editor, recording, work, seed
):
    rng = np.random.default_rng(seed)
    reviewers = [Reviewer(owner, recording), Reviewer(editor, recording)]

    def values():
        work()
        names = ("segments.csv", "beats.csv", "windows/time.csv", "windows/spectral.csv")
        return [owner.get(f"{reviewers[0].address}downloads/{name}").getvalue() for name in names]

    def edit_at_random(reviewer):
        beats_s = [
            beat["time_s"] for beat in owner.get(f"{reviewer.address}ecg/?start_s=50&end_s=70").data["beats"]
        ]
        time_s = rng.choice(beats_s)
        spans = reviewer.spans()
        match rng.choice(
            ["add", "delete", "move", "keep", "relabel", "exclude", "include", "segments", "label"]
        ):
            case "segments":
                set_spans(reviewer, *((label, start_s + 1, end_s) for label, start_s, end_s in spans))
            case "label":
                reviewer.change(label=f"task {time_s:.0f}")
            case "add":
                reviewer.send(action="add", time_s=time_s + 0.3)
            case action:
                kind = rng.choice(["normal", "ectopic", "extra", "noise"])
                reviewer.send(action=action, time_s=time_s, to_s=time_s + rng.uniform(0.05, 2), kind=kind)

    before = values()
    for _ in range(12):
        edit_at_random(reviewers[rng.integers(2)])
    edited = values()
    assert edited != before and len(standing(reviewers[0])) >= 10
    for path, can, expected in (("undo/", "can_undo", before), ("redo/", "can_redo", edited)):
        while able := [reviewer for reviewer in reviewers if reviewer.look()[can]]:
            # One may have to wait for the other, where both changed the same segments.
            assert any(able[turn].send(path).status_code == 200 for turn in rng.permutation(len(able)))
        assert values() == expected
