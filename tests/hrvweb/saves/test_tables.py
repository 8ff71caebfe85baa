"""The tables of participants, scores and columns."""

import pytest

from hrvweb.erasure.services import erase_participant
from hrvweb.history.models import Change
from hrvweb.studies.models import Cell
from hrvweb.studies.participants import add_participant, change_participant
from hrvweb.studies.protocol import change_protocol
from tests.hrvweb.forms import Form, add_sheet, read_people, text_of


@pytest.fixture(autouse=True)
def people(study):
    change_protocol(study, [{"name": "rest"}, {"name": "task"}])
    scores = {"stai": {"rest": 30, "task": 1 / 3}}
    return [
        add_participant(study, code, attributes={"age": 20, "note": "a\nb"}, scores=scores)
        for code in ("P1", "P2")
    ]


@pytest.fixture
def open_page(owner, study):
    return lambda page: Form.open(owner, f"/studies/{study.pk}/{page}")


def test_one_changed_cell_is_one_row_and_one_entry_with_its_old_value(owner, study, open_page):
    page = open_page("scores/")
    add_sheet(owner, study, "id,condition,stai,tlx\nP1,rest,31,5\nP1,task,32,6\nP2,rest,33,7\nP2,task,34,8\n")
    rows = set(Cell.objects.values_list("pk", flat=True))
    refusal = page.send({"stai of P2 in task": "44"})
    page.settle(refusal, "yours")
    assert len(rows - set(Cell.objects.values_list("pk", flat=True))) == 1
    assert read_people(owner, study)["P1"]["scores"] == {
        "stai": {"rest": 31, "task": 32},
        "tlx": {"rest": 5, "task": 6},
    }
    entry = owner.get(f"/api/v1/studies/{study.pk}/history/?participant=P2").json()["results"][0]
    changes = owner.get(f"/api/v1/studies/{study.pk}/history/{entry['id']}/changes/").json()["results"]
    assert changes == [{"participant": "P2", "what": "stai in task", "old": 34, "new": 44}]


def test_a_value_that_a_control_cannot_show_exactly_stays_as_it_is(owner, study, open_page):
    before = read_people(owner, study)
    open_page("scores/").send()
    open_page("participants/").send()
    assert read_people(owner, study) == before


def test_a_comma_is_a_decimal_mark_and_a_doubtful_one_is_named(owner, study, open_page):
    page = open_page("scores/").send({"stai of P1 in rest": "2,125", "stai of P1 in task": "7,5"})
    assert "2,125 as 2.125" in page.text and "7,5" not in page.text
    open_page("participants/").send({"age of P1": "1,750"})
    person = read_people(owner, study)["P1"]
    assert (person["scores"]["stai"], person["attributes"]["age"]) == ({"rest": 2.125, "task": 7.5}, "1.750")


@pytest.mark.parametrize(
    ("text", "words"), [("high", "no number"), ("1e308", "too large"), ("1e999", "no number")]
)
def test_a_refused_table_keeps_its_typing_and_still_knows_what_it_showed(
    owner, study, open_page, text, words
):
    page, colleagues = open_page("scores/"), open_page("scores/")
    colleagues.send({"stai of P2 in rest": "99"})
    refusal = page.send({"stai of P1 in rest": text, "stai of P1 in task": "8"})
    again = Form(owner, refusal, page.address)
    assert words in refusal.text and again.value("stai of P1 in task") == "8"
    again.send({"stai of P1 in rest": "9"})
    scores = {code: one["scores"]["stai"] for code, one in read_people(owner, study).items()}
    assert scores == {"P1": {"rest": 9, "task": 8}, "P2": {"rest": 99, "task": 1 / 3}}


def test_exclude_saves_the_table_above_it_and_taking_back_does_too(owner, study, open_page, people):
    open_page("participants/").send(
        {"Group of P1": "a", "participant": f"#{people[1].pk}", "reason": "ill"}, exclude=""
    )
    found = read_people(owner, study)
    assert (found["P1"]["group"], found["P2"]["exclusions"]) == ("a", {"": "ill"})
    page = open_page("participants/")
    page.send({"Group of P1": "b", "take_back": page.form.xpath(".//*[@name='take_back']/@value")})
    found = read_people(owner, study)
    assert (found["P1"]["group"], found["P2"]["exclusions"]) == ("b", {})


def test_a_page_from_before_an_erasure_does_not_bring_the_person_back(owner, study, open_page, people):
    page = open_page("scores/")
    erase_participant(people[0], "P1")
    answer = page.send({"stai of P1 in rest": "77", "stai of P2 in rest": "5"})
    assert "were not saved" in answer.text
    assert {code: one["scores"]["stai"]["rest"] for code, one in read_people(owner, study).items()} == {
        "P2": 5
    }


def test_erasure_clears_the_old_and_new_values_in_the_history(owner, study, people):
    add_sheet(owner, study, "id,secret\nP1,Xk-first\nP2,other\n", "P1.csv")
    add_sheet(owner, study, "id,secret\nP1,Xk-second\nP2,other\n")
    for description in ("P1 withdrew", "All well"):
        owner.patch(f"/api/v1/studies/{study.pk}/", {"description": description})
    change_participant(people[0], code="P7")
    erase_participant(people[0], "P7")
    left = str([*Change.objects.values("what", "old", "new"), *study.events.values("text")])
    assert "Xk" not in left and "P1" not in left and "other" in left


def test_a_wide_table_comes_in_pages_that_can_be_saved(owner, study, open_page):
    change_protocol(study, [{"name": name} for name in ["rest", "task", *"abcdefg"]])
    for number in range(3, 21):
        add_participant(study, f"P{number}")
    lines = ["id,condition," + ",".join(f"item {item}" for item in range(300))]
    for person in range(1, 21):
        lines += [f"P{person},{name}," + ",".join([str(at)] * 300) for at, name in enumerate(study.colours)]
    add_sheet(owner, study, "\n".join(lines))
    assert len(owner.get(f"/studies/{study.pk}/scores/").content) < 400_000
    assert "Scores saved" in open_page("scores/?columns=31").send({"item 299 of P20 in g": "5"}).text
    assert open_page("scores/?column=299").value("item 299 of P20 in g") == "5"
    assert Cell.objects.filter(column__name__startswith="item").count() == 20 * 9 * 300


def test_a_renamed_column_stays_chosen_and_takes_sheets_with_its_old_name(owner, study, open_page):
    choices = f"/api/v1/studies/{study.pk}/results/choices/"
    owner.patch(
        choices, {"group_by": "note", "covariates": ["age"], "ignored_scores": ["stai"]}, format="json"
    )
    open_page("columns/").send({"Name of age": "note", "Name of note": "age", "Name of stai": "Anxiety"})
    chosen = owner.get(choices).json()
    assert (chosen["group_by"], chosen["covariates"], chosen["ignored_scores"]) == (
        "age",
        ["note"],
        ["Anxiety"],
    )
    taken = add_sheet(owner, study, "id,condition,STAI\nP1,rest,5\nP1,task,5\n")
    assert "“STAI” is now Anxiety" in " ".join(taken["matching"])
    person = read_people(owner, study)["P1"]
    assert (person["scores"], person["attributes"]["note"]) == ({"Anxiety": {"rest": 5, "task": 5}}, 20)
    assert "Another column is called" in open_page("columns/").send({"Name of age": "anxiety"}).text


def test_removing_a_column_asks_about_newer_values_and_can_be_undone(owner, study, open_page):
    page = open_page("columns/")
    open_page("scores/").send({"stai of P1 in rest": "31"})
    before = read_people(owner, study)
    page.settle(page.send({"Remove stai": "on"}), "yours")
    assert "has removed what you renamed" in page.send({"Name of stai": "fear"}).text
    assert read_people(owner, study)["P1"]["scores"] == {}
    assert "4 values" in text_of(
        owner.post(f"/studies/{study.pk}/history/{study.events.first().pk}/", follow=True)
    )
    assert read_people(owner, study) == before


@pytest.mark.parametrize(
    "body",
    [
        '{"attributes": {"a": 1e999}}',
        '{"attributes": {"a": "\\ud800"}}',
        '{"attributes": {"\\udc00": 1}}',
        '{"attributes": {"a": ["\\u0000"]}}',
        '{"scores": {"a": {"rest": -1e308}}}',
        pytest.param('{"scores": {"a": {"%s": 1}}}' % ("x" * 6000), id="a long label"),
        '{"scores": {"a": {"rest": 1, "Rest": 2}}}',
    ],
)
def test_a_value_that_cannot_be_stored_is_refused_and_breaks_no_page(owner, study, people, body):
    before = read_people(owner, study)
    assert (
        owner.patch(
            f"/api/v1/participants/{people[0].pk}/", body, content_type="application/json"
        ).status_code
        == 400
    )
    assert read_people(owner, study) == before
    assert owner.get(f"/studies/{study.pk}/participants/").status_code == 200


def test_a_program_gets_back_whatever_it_stores(owner, study, people):
    sent = {
        "attributes": {"none": None, "list": [1, "\\u0000"], "Age": "20", "age": 20.5, "": True},
        "scores": {"x": {"": 1, "rest": 2, "before": 3}},
        "exclusions": {"": "ill", "after": "left"},
    }
    assert (
        owner.patch(f"/api/v1/participants/{people[0].pk}/", sent, format="json").json().items()
        >= sent.items()
    )
    assert list(study.colours) == ["rest", "task"]
    assert "(not in the protocol)" in owner.get(f"/studies/{study.pk}/scores/").text
