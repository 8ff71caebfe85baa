"""Walks every form and route that changes something. None may overwrite a save that it has not seen."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import lxml.html
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hrvweb.jobs.models import Job
from hrvweb.recordings.models import Recording
from hrvweb.studies.factors import change_factors
from hrvweb.studies.models import Study
from hrvweb.studies.participants import change_participant
from hrvweb.studies.sessions import change_sessions
from tests.hrvweb.forms import Form, read_people, text_of
from tests.hrvweb.routes import ROUTES
from tests.hrvweb.test_access import METHODS, address_of, ask, stars  # noqa: F401

# The routes that have nothing to overwrite, by the reason. Any other needs a case below.
HARMLESS = {
    "They take a POST as a look": """
        / help/ help/* oidc/start/ oidc/callback/
        api/v1/studies/*/sheets/proposal/ api/v1/uploads/*/sheets/proposal/""",
    "They concern one's own account, or switch something to a state that they name": """
        sign-in/ sign-out/ setup/*/ password/forgotten/ password/*/*/ account/ api/v1/account/
        accounts/*/ api/v1/accounts/*/ api/v1/accounts/*/password-link/""",
    "They only add": """
        account/tokens/ accounts/ studies/new/ studies/demo/ studies/import/ studies/*/invitations/
        invitations/*/ studies/*/runs/ api/v1/tokens/ api/v1/accounts/ api/v1/studies/ api/v1/participants/
        api/v1/invitations/ api/v1/invitations/accept/ api/v1/runs/ api/v1/recordings/ api/v1/archives/
        api/v1/imports/ api/v1/uploads/ api/v1/uploads/*/files/ api/v1/uploads/*/files/*/""",
    "They remove the one thing that they name": """
        account/tokens/*/revoke/ studies/*/invitations/*/revoke/ studies/*/delete/ recordings/*/delete/
        participants/*/erase/ api/v1/tokens/*/ api/v1/invitations/*/ api/v1/uploads/*/
        api/v1/participants/*/erase/""",
    "They ask for work, or switch the robustness checks on": """
        studies/*/results/ api/v1/studies/*/results/ api/v1/recordings/*/analyze/ api/v1/uploads/*/sort/""",
}
# These guard themselves in a way of their own, and each has its test.
GUARDED_ELSEWHERE = {
    "saves/test_sheets.py": """
        studies/*/sheets/ api/v1/studies/*/sheets/ studies/*/history/*/ api/v1/studies/*/history/*/undo/
        api/v1/uploads/*/confirm/""",
    "runs/test_ratings.py": "runs/*/",
    "runs/test_keeping_runs.py": "api/v1/runs/*/events/ api/v1/runs/*/end/",
    "runs/test_sessions_of_runs.py": "api/v1/runs/*/",
    "test_review.py": "api/v1/recordings/*/edits/ api/v1/recordings/*/undo/",
    "test_undo.py": """
        api/v1/recordings/*/redo/ api/v1/recordings/*/edits/*/withdraw/
        api/v1/recordings/*/edits/*/reinstate/""",
    "the tests at the end": """
        recordings/*/analyse/ api/v1/recordings/*/ api/v1/recordings/*/labels/ api/v1/recordings/*/question/
        api/v1/recordings/*/breathing/ api/v1/recordings/*/events/ api/v1/recordings/*/switch/
        api/v1/recordings/*/markers/ recordings/*/events/
        studies/*/window/ studies/*/upgrade/ studies/*/exclusions/""",
}
LAYOUT = {"type": "int16", "fs": "250"}


@dataclass
class Page:
    """`mine` and `theirs` change the same thing, and `other` another. `read` gives both things."""

    route: str
    mine: dict
    theirs: dict
    read: Callable
    other: dict = field(default_factory=dict)
    page: str = ""
    holding: str | None = None


def study_field(*names):
    return lambda get: [get("studies/{study}/")[name] for name in names]


def person(get):
    return get("participants/?study={study}")["results"][0]


def protocol(get):
    return get("studies/{study}/")["protocol"]


def phases(get):
    return get("studies/{study}/script/")["phases"]


def recording_field(*names):
    return lambda get: [get("recordings/{recording}/")[name] for name in names]


def choice(*names):
    return lambda get: [get("studies/{study}/results/choices/")[name] for name in names]


def roles(get):
    return [{one["username"]: one["role"] for one in get("studies/{study}/members/")["results"]}]


def columns(get):
    return [one["name"] for one in get("columns/?study={study}")["results"]]


PAGES = [
    Page(
        "studies/*/scores/",
        *({"stai of P01 in rest": "41"}, {"stai of P01 in rest": "52"}),
        lambda get: list(person(get)["scores"]["stai"].values()),
        other={"stai of P01 in maths": "63"},
    ),
    Page(
        "studies/*/participants/",
        *({"age of P01": "41"}, {"age of P01": "52"}),
        lambda get: [person(get)["attributes"], person(get)["group"]],
        other={"Group of P01": "control"},
    ),
    Page(
        "studies/*/participants/",
        *({"participant": "P01", "reason": "coughed"}, {"participant": "P01", "reason": "slept"}),
        lambda get: [person(get)["exclusions"], person(get)["group"]],
        other={"Group of P01": "control"},
    ),
    Page(
        "studies/*/columns/",
        {"Name of age": "years"},
        {"Name of age": "Alter"},
        columns,
        {"Name of stai": "STAI"},
    ),
    Page(
        "studies/*/protocol/",
        *({"form-0-duration_s": "04:10"}, {"form-0-duration_s": "05:20"}),
        lambda get: [protocol(get)[0]["duration_s"], protocol(get)[1]["name"]],
        other={"form-1-name": "sums"},
    ),
    Page(
        "studies/*/factors/",
        *({"load of rest": "slight"}, {"load of rest": "none"}),
        lambda get: list(get("studies/{study}/factors/")["factors"][0]["levels"].values()),
        other={"load of maths": "heavy"},
        holding="factor_new",
    ),
    Page(
        "studies/*/sessions/",
        *({"Name of pre": "before"}, {"Name of pre": "first"}),
        lambda get: get("studies/{study}/sessions/")["sessions"],
        other={"Name of post": "after"},
        holding="session_new1",
    ),
    Page(
        "studies/*/settings/",
        *({"window_s": "141"}, {"window_s": "152"}),
        lambda get: [get("studies/{study}/")["resolved_settings"][name] for name in ("window_s", "spectrum")],
        other={"spectrum": "lomb"},
    ),
    Page(
        "studies/*/runs/phases/",
        *({"form-0-instruction": "Sit still"}, {"form-0-instruction": "Lie down"}),
        lambda get: [phases(get)[0]["instruction"], phases(get)[1]["duration_s"]],
        other={"form-1-duration_s": "2:00"},
    ),
    Page(
        "studies/*/results/choices/",
        *({"covariates": "age"}, {"covariates": "stai"}),
        choice("covariates", "robustness"),
        other={"robustness": "on"},
    ),
    Page(
        "studies/*/results/paper/",
        *({"title": "Exam"}, {"title": "Pilot"}),
        choice("title", "greyscale"),
        other={"greyscale": "on"},
    ),
    Page(
        "studies/*/describe/",
        *({"name": "Exam"}, {"name": "Pilot"}),
        study_field("name", "description"),
        other={"description": "Two days"},
        page="studies/*/members/",
        holding="description",
    ),
    Page("studies/*/members/", {"role": "owner"}, {"role": "editor"}, roles, holding="Role of viewer"),
    Page("studies/*/layout/", LAYOUT | {"channels": "3"}, LAYOUT | {"channels": "4"}, study_field("layout")),
    Page(
        "recordings/*/change/",
        *({"participant": "P41"}, {"participant": "P52"}),
        recording_field("participant", "options"),
        other={"unit": "ms"},
        page="recordings/*/?view=file",
        holding="participant",
    ),
    Page(
        "recordings/*/change/",
        *({"label": "sitting"}, {"label": "walking"}),
        recording_field("label"),
        page="recordings/*/?view=file",
        holding="participant",
    ),
    Page(
        "recordings/*/exclude/",
        *({"reason": "coughed"}, {"reason": "slept"}),
        recording_field("exclusion_reason"),
        page="recordings/*/?view=file",
        holding="reason",
    ),
    Page(
        "recordings/*/answer/",
        *({"fs": "141"}, {"fs": "152"}),
        recording_field("options"),
        page="recordings/*/",
        holding="asked",
    ),
]
# The method, and what is sent for the same thing by one user and by another, and for another thing.
ROUTES_WITH_ETAGS = {
    "api/v1/studies/*/": ("patch", {"name": "Exam"}, {"name": "Pilot"}, {"settings": {"spectrum": "lomb"}}),
    "api/v1/participants/*/": (
        "patch",
        {"group": "early"},
        {"group": "late"},
        {"scores": {"x": {"rest": 1}}},
    ),
    "api/v1/columns/*/": ("patch", {"name": "years"}, {"name": "Alter"}, None),
    "api/v1/studies/*/results/choices/": (
        "patch",
        *({"covariates": ["age"]}, {"covariates": ["stai"]}, {"robustness": True}),
    ),
    "api/v1/studies/*/script/": (
        "put",
        *({"phases": [{"label": name, "duration_s": 9}]} for name in ("sitting", "walking")),
        None,
    ),
    "api/v1/studies/*/sessions/": ("put", *({"sessions": [{"name": name}]} for name in ("one", "two")), None),
    "api/v1/studies/*/factors/": (
        "put",
        *({"factors": [{"name": "load", "levels": {"rest": level}}]} for level in ("slight", "none")),
        None,
    ),
    "api/v1/studies/*/members/": (
        "post",
        *({"username": "viewer", "role": role} for role in ("owner", "editor")),
        None,
    ),
}


@pytest.fixture
def ids(owner, viewer, study, upload, work):
    owner.patch(f"/api/v1/studies/{study.pk}/", {"settings": {"families": "time"}}, format="json")
    work(recording := upload())
    change_participant(
        recording.participant, attributes={"age": 30}, scores={"stai": {"rest": 1, "maths": 2}}
    )
    script = [{"label": "rest", "duration_s": 60}, {"label": "maths", "duration_s": 60}]
    owner.put(f"/api/v1/studies/{study.pk}/script/", {"phases": script}, format="json")
    change_factors(study, [{"name": "load", "levels": {"rest": "low", "maths": "high"}}])
    change_sessions(study, [{"name": "pre"}, {"name": "post"}])
    return {
        **{"studies": study.pk, "recordings": recording.pk, "participants": recording.participant_id},
        "columns": study.columns.first().pk,
    }


def fill(route, ids):
    return "/" + re.sub(r"(\w+)/\*", lambda found: f"{found[1]}/{ids[found[1]]}", route)


def test_every_route_that_takes_a_change_is_accounted_for(owner, stars):  # noqa: F811
    changing = set()
    for route in ROUTES:
        for method in METHODS[1:]:
            if ask(owner, method, address_of(route, stars))[0] != 405:
                changing.add(route)
    listed = " ".join([*HARMLESS.values(), *GUARDED_ELSEWHERE.values()]).split()
    assert changing == {*listed, *ROUTES_WITH_ETAGS, *(page.route for page in PAGES)}


def test_every_form_that_can_overwrite_says_what_it_showed(owner, stars):  # noqa: F811
    guarded = {page.route for page in PAGES} | {"studies/*/window/", "studies/*/upgrade/"}
    Study.objects.update(changed_by_version="9")
    found = set()
    for route in (route for route in ROUTES if route.startswith(("studies/", "recordings/"))):
        response = owner.get(address_of(route, stars) + "&view=file")
        for form in lxml.html.fromstring(response.text).forms if response.status_code == 200 else ():
            target = re.sub(r"\d+", "*", form.action).lstrip("/") if form.action else route
            if form.method == "POST" and target in guarded:
                found.add(target)
                assert "seen" in form.inputs, f"Give the form for {target} on {route} a seen_input."
    assert guarded - found <= {"recordings/*/answer/", "studies/*/window/"}


@pytest.mark.parametrize("case", PAGES, ids=lambda case: case.route + next(iter(case.mine)))
def test_a_stale_form_writes_only_its_own_changes_and_asks_about_the_same_thing(owner, editor, ids, case):
    def read():
        return case.read(lambda path: owner.get("/api/v1/" + path.format(**names)).json())

    names = {"study": ids["studies"], "recording": ids["recordings"]}
    if case.holding == "asked":
        Job.objects.update(status="needs_input", asks_for="fs", message="What is its rate?")
    mine, theirs = (Form.open(owner, fill(case.page or case.route, ids), case.holding) for _ in range(2))
    at_first = read()
    theirs.send(case.theirs)
    after_theirs = read()
    assert after_theirs[0] != at_first[0]

    if case.other:
        assert mine.send().status_code == 200 and read() == after_theirs
    refusal = mine.send(case.mine | case.other)
    assert refusal.status_code == 409 and read() == after_theirs
    for typed in (case.mine, case.theirs):
        assert list(typed.values())[-1].lower() in text_of(refusal).lower()

    assert mine.settle(refusal, "theirs").status_code == 200
    assert read()[0] == after_theirs[0] and (not case.other or read()[1] != at_first[1])
    assert mine.settle(refusal, "yours").status_code == 200
    settled = read()
    assert settled[0] not in (at_first[0], after_theirs[0])
    # A double click.
    assert mine.settle(refusal, "yours").status_code == 200 and read() == settled


@pytest.mark.parametrize("route", ROUTES_WITH_ETAGS)
def test_a_route_refuses_only_a_change_to_what_changed_since_its_etag(owner, ids, route):
    method, mine, theirs, other = ROUTES_WITH_ETAGS[route]
    address = fill(route, ids)

    def send(body, **headers):
        return getattr(owner, method)(address, body, format="json", headers=headers)

    first = owner.get(address)
    assert send(theirs).status_code == 200
    after_theirs = owner.get(address).json()
    refusal = send(mine, if_match=first["ETag"])
    assert refusal.status_code == 412 and owner.get(address).json() == after_theirs
    for body in (mine, theirs):
        assert (
            re.findall(r"[A-Za-z]{3,}", str(list(body.values())[-1]).replace("duration", ""))[-1]
            in refusal.text
        )
    if other:
        # A program that sends back all that it read changes only what it changed.
        assert send(first.json() | other, if_match=first["ETag"]).status_code == 200
        now = owner.get(address).json()
        assert now.items() >= theirs.items() and now != after_theirs
    assert send(mine, if_match=owner.get(address)["ETag"]).status_code == 200
    assert send(theirs).status_code == 200, "Without a version, as in earlier releases."
    assert send(mine, if_match="7").status_code == 412


def test_a_recordings_routes_refuse_an_old_version_and_an_answered_question(owner, ids):
    address, old = f"/api/v1/recordings/{ids['recordings']}/", {"if-match": "1"}
    owner.post(address + "edits/", {"action": "exclude", "time_s": 5, "to_s": 9}, headers=old)
    labels = {"labels": SimpleUploadedFile("new.csv", b"label,start,end\nrest,1,90\n")}
    assert owner.patch(address, {"label": "x"}, headers=old).status_code == 412
    assert owner.post(address + "labels/", labels, headers=old).status_code == 412
    belt = {"breathing": SimpleUploadedFile("belt.csv", b"resp\n1\n")}
    assert owner.post(address + "breathing/", belt, headers=old).status_code == 412
    events = {"events": SimpleUploadedFile("events.csv", b"onset,event\n20,cue\n")}
    assert owner.post(address + "events/", events, headers=old).status_code == 412
    assert owner.post(address + "question/", {"fs": 250}).status_code == 400
    page = owner.post(f"/recordings/{ids['recordings']}/analyse/", {"undo": 1}, follow=True)
    assert "Someone else" in page.text and Recording.objects.get().edits.get().undone_at is None


def test_buttons_that_change_a_setting_ask_if_it_was_changed_meanwhile(owner, study, upload, work):
    address = f"/api/v1/studies/{study.pk}/"
    owner.patch(address, {"settings": {"families": "time", "window_s": 900}}, format="json")
    work(recording := upload())
    Study.objects.update(changed_by_version="9")
    page = f"/recordings/{recording.pk}/"
    window, upgrade = Form.open(owner, page, "window_s"), Form.open(owner, page, "go_back")
    owner.patch(address, {"settings": {"window_s": 77, "correction": "percent-20"}}, format="json")
    assert [window.send().status_code, upgrade.send(go_back="").status_code] == [409, 409]
    assert Study.objects.get().settings == {"preset": "standard", "window_s": 77, "correction": "percent-20"}


def test_the_route_for_exclusions_writes_nothing_but_its_exclusion(owner, study, ids):
    before = read_people(owner, study)["P01"]
    owner.post(f"/studies/{study.pk}/exclusions/", {"participant": "P01", "label": "rest", "reason": "slept"})
    assert read_people(owner, study)["P01"] == before | {"exclusions": {"rest": "slept"}}
