import io
import json
import zipfile

import pytest

from frontend.study.tables import TITLES
from hrvweb.summaries.contents import VIEWS

ROUTES = (
    "",
    "choices/",
    "overview/",
    "summaries/",
    "tables/tests/",
    "figures/boxes/",
    "downloads/results.xlsx",
)


def test_a_viewer_may_look_and_an_outsider_finds_nothing(
    study, people, settle, viewer, outsider, client, url
):
    settle()
    page = f"/studies/{study.pk}/results/"
    for address in (*(url + route for route in ROUTES), page, f"{page}choices/"):
        assert (viewer.get(address).status_code, outsider.get(address).status_code) == (200, 404), address
    assert client.get(url).status_code == 401
    refused = [
        viewer.post(url),
        viewer.patch(f"{url}choices/"),
        viewer.post(page),
        viewer.post(f"{page}choices/"),
    ]
    assert [response.status_code for response in refused] == [403] * 4


def test_a_summary_is_not_reached_through_another_study(people, settle, outsider):
    own = outsider.post("/api/v1/studies/", {"name": "Mine"}, format="json").json()["id"]
    address = f"/api/v1/studies/{own}/results/tables/segments/?summary={settle()['summary']}"
    assert outsider.get(address).status_code == 404


@pytest.mark.parametrize("content", [None, b"no numbers here", b"800\n810\n790\n" * 40])
def test_every_view_opens_with_nothing_to_compare(study, owner, upload, settle, content):
    if content:
        upload(content, labels=None)
    assert settle()["status"] == ("done" if content else "empty")
    for view in (*VIEWS, "unknown"):
        assert owner.get(f"/studies/{study.pk}/results/", {"view": view, "metric": "?"}).status_code == 200
    assert owner.get(f"/studies/{study.pk}/results/choices/").status_code == 200


def test_choices_made_on_the_page_decide_what_is_tested(study, people, editor, url, settle):
    settle()
    labels = ["rest", "maths", "cycling"]
    form = {"offered": labels, "labels": labels[:2], "pool": ["", "task", "task"], "metrics": ["rmssd_ms"]}
    editor.post(f"/studies/{study.pk}/results/choices/", form | {"pairs": [json.dumps(["task", "rest"])]})
    assert editor.get(url).json()["status"] == "queued", "no recording needs analysing again"
    settle()
    tests = editor.get(f"{url}tables/tests/?scope=labels&test=signed-rank").json()["results"]
    assert [(row["metric"], row["a"], row["b"], row["n"]) for row in tests] == [
        ("rmssd_ms", "task", "rest", 5)
    ]
    assert editor.get(f"/api/v1/studies/{study.pk}/").json()["settings"]["compare"] == ["rest", "maths"]
    shown = editor.get(f"/studies/{study.pk}/results/choices/").context
    assert [(row[2], row[3]) for row in shown["labels"]] == [(True, ""), (True, "task"), (True, "task")]
    assert [pair[3] for pair in shown["pairs"]] == [True]


@pytest.mark.parametrize(
    "wrong", [{"metrics": ["pulse"]}, {"pairs": [["rest"]]}, {"pool": {"a\0": "b"}}, {"label": ["rest"]}, []]
)
def test_wrong_choices_are_refused(owner, url, wrong):
    before = owner.get(f"{url}choices/").json()
    assert owner.patch(f"{url}choices/", wrong, format="json").status_code == 400
    assert owner.get(f"{url}choices/").json() == before


def test_a_patch_keeps_the_other_choices(owner, url):
    owner.patch(f"{url}choices/", {"pool_numbered": True, "labels": ["a, b", "c"]}, format="json")
    chosen = owner.patch(f"{url}choices/", {"metrics": ["hr_bpm"]}, format="json").json()
    assert (chosen["pool_numbered"], chosen["labels"], chosen["metrics"]) == (True, ["a, b", "c"], ["hr_bpm"])


def test_unknown_names_are_refused(people, settle, owner, url):
    settle()
    wrong = ("tables/x/", "figures/x/", "downloads/x.csv", "tables/tests/?x=1", "figures/plane/?plane=x")
    assert [owner.get(url + route).status_code for route in wrong] == [404, 404, 404, 400, 400]


def test_the_archive_of_a_simulated_study_is_named_so(study, people, settle, owner, url):
    settle()
    study.simulated = True
    study.save()
    response = owner.get(f"{url}downloads/all.zip")
    assert "test-study_simulated_all.zip" in response["Content-Disposition"]
    names = zipfile.ZipFile(io.BytesIO(response.getvalue())).namelist()
    assert names == [
        *(f"{name}.csv" for name in TITLES),
        "run.json",
        "results.xlsx",
        "report.html",
        "report.docx",
        *(f"report-figure-{number}.{ending}" for number in (1, 2) for ending in ("pdf", "svg", "png")),
        "references.bib",
        "references.ris",
    ]
    for name in names:
        alone = owner.get(f"{url}downloads/{name}")
        assert alone.status_code == 200 and f"simulated_{name}" in alone["Content-Disposition"]


def test_the_overview_does_not_query_per_recording(
    study, people, settle, owner, django_assert_max_num_queries
):
    settle()
    with django_assert_max_num_queries(25):
        assert owner.get(f"/studies/{study.pk}/results/").status_code == 200
