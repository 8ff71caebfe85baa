"""The page "What the paper shows", and the paper's figures from the API, Python and the command line."""

import io

import docx
import lxml.html
import pytest
from PIL import Image

import hrvweb
from hrvweb.cli import main
from hrvweb.recordings.services import change_recording
from hrvweb.studies.participants import change_participant
from tests.frontend.study.support import label_text, simulate_person
from tests.hrvweb.forms import Form, rename_conditions, text_of


@pytest.fixture
def page(study, people, settle):
    for at, person in enumerate(study.participants.all()):
        change_participant(person, attributes={"age": 20 + at * at, "sex": 1 + at % 2, "site": 11 + at % 3})
    settle()
    return f"/studies/{study.pk}/results/paper/"


@pytest.fixture
def chosen(owner, url):
    return lambda: owner.get(f"{url}choices/").json()


def test_a_save_that_touches_nothing_changes_nothing(study, page, owner, url, chosen):
    names = {"Label:Rest": "calm", "gone": "kept", "maths": "sums"}
    owner.patch(f"{url}choices/", {"display_names": names, "correlate": {"sdnn_ms": ["age"]}}, format="json")
    before = chosen(), study.events.count()
    Form.open(owner, page).send()
    Form.open(owner, f"/studies/{study.pk}/results/choices/").send()
    assert (chosen(), study.events.count()) == before


def test_the_moderator_cannot_be_marked_as_codes(page, owner, url, chosen):
    owner.patch(f"{url}choices/", {"moderator": "age"}, format="json")
    answer = Form.open(owner, page).send({"categories": ["age"]})
    assert "so it cannot be the moderator" in text_of(answer) and chosen()["categories"] == []


def test_the_choices_reach_the_paper(study, page, owner, url, settle):
    typed = {
        "Display name of condition:maths": "sums",
        "Display name of sex:2": "women",
        "title": "Sums & rest",
    }
    typed |= {"characteristics": ["sex", "site"], "categories": ["site"], "correlate:hr_bpm": ["age"]}
    Form.open(owner, page).send(typed)
    settle()
    text = text_of(owner.get(f"/studies/{study.pk}/results/?view=publish"))
    for words in (
        "rose from rest to sums by",
        "women",
        "Site, n (%)",
        "Table 5. Correlations",
        "Figure 1. Heart",
    ):
        assert words in text
    word = docx.Document(io.BytesIO(owner.get(f"{url}downloads/report.docx").getvalue()))
    assert word.paragraphs[0].text == "Sums & rest"


def test_two_people_keep_each_other_s_names_and_settle_one_that_both_changed(page, owner, editor, chosen):
    first, second, third = (Form.open(client, page) for client in (owner, editor, editor))
    first.send({"Display name of condition:rest": "calm"})
    second.send({"Display name of condition:maths": "sums"})
    assert chosen()["display_names"] == {"condition:rest": "calm", "condition:maths": "sums"}
    asked = third.send({"Display name of condition:rest": "quiet"})
    assert asked.status_code == 409 and "Display name of condition:rest" in text_of(asked)
    third.settle(asked, "yours")
    assert chosen()["display_names"] == {"condition:rest": "quiet", "condition:maths": "sums"}


def test_the_choices_follow_a_renaming_even_from_an_older_page(study, page, owner, chosen):
    typed = {"Display name of condition:rest": "calm", "Display name of sex:2": "women"}
    Form.open(owner, page).send(typed | {"characteristics": ["sex"], "correlate:hr_bpm": ["age"]})
    older = Form.open(owner, page)
    rename_conditions(owner, study, {"rest": "sitting", "maths": "task"})
    for old, new in (("sex", "gender"), ("age", "years")):
        column = study.columns.get(name=old)
        assert owner.patch(f"/api/v1/columns/{column.pk}/", {"name": new}, format="json").status_code == 200
    older.send({"Display name of condition:maths": "sums"})
    now = chosen()
    assert now["display_names"] == {
        "condition:sitting": "calm",
        "gender:2": "women",
        "condition:task": "sums",
    }
    assert (now["characteristics"], now["correlate"]) == (["gender"], {"hr_bpm": ["years"]})


def test_an_older_page_clashes_and_clears_across_a_renaming(study, page, owner, editor, chosen):
    Form.open(owner, page).send({"Display name of age": "age in years"})
    clearing, clashing = Form.open(owner, page), Form.open(owner, page)
    for old, new in (("sex", "gender"), ("age", "years")):
        owner.patch(f"/api/v1/columns/{study.columns.get(name=old).pk}/", {"name": new}, format="json")
    Form.open(editor, page).send({"Display name of gender": "theirs"})
    assert clashing.send({"Display name of sex": "mine"}).status_code == 409
    clearing.send({"Display name of age": ""})
    assert chosen()["display_names"] == {"gender": "theirs"}


def test_a_name_goes_to_its_session_even_if_two_have_swapped_theirs(study, people, owner, url, chosen):
    for at, recording in enumerate(people):
        change_recording(recording, owner.user, None, session=f"day {at % 2}")
    owner.patch(f"{url}choices/", {"display_names": {"session:day 0": "first"}}, format="json")
    older = Form.open(owner, f"/studies/{study.pk}/results/paper/")
    swapped = [{"name": f"day {1 - at}", "renamed_from": f"day {at}"} for at in range(2)]
    owner.put(f"/api/v1/studies/{study.pk}/sessions/", {"sessions": swapped}, format="json")
    older.send({"Display name of session:day 0": "calm"})
    assert chosen()["display_names"] == {"session:day 1": "calm"}


def test_looking_at_the_paper_s_figures_is_no_export(study, page, owner):
    before = study.events.count()
    images = lxml.html.fromstring(owner.get(f"/studies/{study.pk}/results/?view=publish").text).xpath(
        "//img/@src"
    )
    drawn = [owner.get(image).getvalue() for image in images if "/figures/" in image]
    assert len(drawn) == 2 and all(b"<svg" in image for image in drawn) and study.events.count() == before


def test_a_level_s_name_alone_follows_its_condition(study, page, owner, url, chosen):
    owner.patch(f"{url}choices/", {"display_names": {"maths": "sums"}}, format="json")
    rename_conditions(owner, study, {"maths": "task", "cycling": "maths"})
    assert chosen()["display_names"] == {"condition:task": "sums"}


def test_the_api_draws_for_print_and_marks_what_is_out_of_date(page, owner, url):
    summary = owner.get(url).json()["summary"]
    response = owner.get(f"{url}figures/means.png?width_mm=175&dpi=100&greyscale=true")
    assert response["Content-Type"] == "image/png"
    assert Image.open(io.BytesIO(response.getvalue())).width == int(175 / 25.4 * 100)
    assert owner.get(f"{url}downloads/report-figure-1.pdf").getvalue().startswith(b"%PDF")
    wrong = ("boxes.pdf", "means.gif", "means.svg?width_mm=5", "plane.svg", "means.svg?metric=x")
    assert [owner.get(f"{url}figures/{route}").status_code for route in wrong] == [404, 404, 400, 400, 400]
    owner.patch(f"{url}choices/", {"title": "Another"}, format="json")
    for route in ("figures/means.svg", "downloads/report-figure-1.svg"):
        assert b"out of date" in owner.get(f"{url}{route}?summary={summary}").getvalue()


def test_the_command_line_and_python_write_the_same_figures(tmp_path):
    (tmp_path / "labels.csv").write_bytes(label_text())
    for number in range(5):
        (tmp_path / f"{number}.txt").write_bytes(simulate_person(number))
    manifest, out = tmp_path / "manifest.csv", tmp_path / "out"
    manifest.write_text("participant,file,labels\n" + "".join(f"P{n},{n}.txt,labels.csv\n" for n in range(5)))
    flags = [
        "--set",
        "families=time",
        "--display-names",
        "maths=sums (n=7)",
        "--figure-width",
        "175",
        "--greyscale",
    ]
    assert main(["study", str(manifest), "--out", str(out), *flags]) == 0
    assert len(list(out.glob("report-figure-*"))) == 6
    assert "manifest" not in docx.Document(out / "report.docx").paragraphs[0].text
    first = (out / "report-figure-1.png").read_bytes()
    for path in out.glob("report-figure-1.*"):
        path.unlink()
    results = hrvweb.study(
        manifest, families="time", primary="hr_bpm", display_names={"maths": "sums (n=7)"}, out=out
    )
    assert len(list(out.glob("report-figure-*"))) == 3
    results.save_figure("means", tmp_path / "own.PNG", width_mm=175, greyscale=True)
    assert (tmp_path / "own.PNG").read_bytes() == first
