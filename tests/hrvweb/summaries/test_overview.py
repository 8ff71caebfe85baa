import html
import re

from hrvweb.studies.protocol import register_labels
from hrvweb.studies.services import change_settings
from hrvweb.summaries.choices import change_choices
from tests.frontend.study.support import simulate_person


def test_a_label_that_no_recording_uses_is_left_out_of_the_overview(study, people, owner, url, settle):
    register_labels(study, ["unused"])
    settle()
    entries = owner.get(f"{url}overview/").json()["results"]
    assert {entry["label"] for entry in entries} == {"rest", "maths", "cycling"}
    grid = owner.get(f"/studies/{study.pk}/results/").context["grid"]
    assert [label for _, label, _ in grid["columns"]] == ["rest", "maths", "cycling"]
    assert "Missing" not in [words for _, words, _ in grid["counts"]]


def test_a_primary_outcome_shows_its_flags_beside_its_sentence(study, upload, work, owner, settle):
    change_settings(study, {"families": ["time"]})
    brief = b"label,start,end\nrest,5,35\nmaths,45,75\n"
    work(*(upload(simulate_person(n), f"p{n}.txt", brief, f"P{n}") for n in range(5)))
    settle()
    cards = owner.get(f"/studies/{study.pk}/results/").text.partition("<h2>Exploratory")[0]
    assert cards.count("Flagged in 10 of 10 segments: ") == 2


def test_the_baseline_of_a_change_is_flagged_though_it_is_not_compared(study, upload, work, owner, settle):
    change_settings(study, {"families": ["time"], "compare": ["maths", "cycling"]})
    labels = b"label,start,end\nrest,5,30\nmaths,35,170\ncycling,175,310\n"
    work(*(upload(simulate_person(n), f"p{n}.txt", labels, f"P{n}") for n in range(5)))
    change_choices(study, {"change": "absolute"})
    settle()
    assert "Flagged in 5 of 15 segments: short" in owner.get(f"/studies/{study.pk}/results/").text
    paper = owner.get(f"/studies/{study.pk}/results/?view=publish").text
    assert re.search(r"flagged, and kept, in [^.]*rest[^.]*: short", paper)


def test_with_many_conditions_the_table_of_all_metrics_comes_when_asked(
    study, people, owner, settle, monkeypatch
):
    settle()
    page = f"/studies/{study.pk}/results/?view=statistics"
    assert "<summary>All metrics at a glance" in owner.get(page).text
    monkeypatch.setattr("hrvweb.summaries.contents._MOST_CONDITIONS_UNASKED", 1)
    offer = re.search(r'href="\?view=statistics([^"#]*)#glance"', text := owner.get(page).text)
    assert "<summary>All metrics at a glance" not in text
    assert 'id="glance" open' in owner.get(page + html.unescape(offer[1])).text
