"""Walks every page, route and download as owner, editor, viewer, outsider and anonymous."""

import re
from copy import deepcopy

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from rest_framework.test import APIClient

from hrvweb.accounts.models import Token
from hrvweb.archive.models import QueuedImport
from hrvweb.jobs.models import Job
from hrvweb.studies.invitations import invite
from hrvweb.studies.models import Study
from hrvweb.studies.participants import change_participant
from hrvweb.uploads.models import Upload
from tests.hrvweb.routes import (
    ANYONE,
    HOLDER,
    LEVELS,
    ROUTES,
    SIGNED_IN,
    STAFF,
    STRICTER,
    VIEWER,
    served_routes,
)

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
SECRET = "Confidential"
QUERY = "?family=time&start_s=0&end_s=9"


@pytest.fixture
def stars(owner, editor, viewer, study, upload, work, monkeypatch):
    """One of everything, all the owner's. Gives what a star stands for, by the word before it."""
    # One route makes the demo, whose size does not matter here.
    monkeypatch.setattr("hrvweb.demo.PEOPLE", 1)
    monkeypatch.setattr("hrvweb.demo.VOLUNTEERS", 2)
    owner.user.is_staff = True
    owner.user.save()
    Study.objects.update(name=SECRET)
    work(recording := upload(code=SECRET, name=f"{SECRET}.txt"))
    phases = [{"label": "quiz", "quiz_level": 1}]
    owner.put(f"/api/v1/studies/{study.pk}/script/", {"phases": phases}, format="json")
    run = owner.post("/api/v1/runs/", {"study": study.pk, "participant": SECRET}, format="json").data
    owner.get(f"/api/v1/studies/{study.pk}/results/")
    work()
    invite(study, owner.user, "viewer")
    Token.issue(owner.user)
    change_participant(recording.participant, attributes={SECRET: 1})
    batch = Upload.objects.create(study=study, user=owner.user)
    staged = batch.files.create(drop=1, path=SECRET, location="1/file", size=5)
    (batch.folder / "1").mkdir(parents=True)
    (batch.folder / staged.location).touch()
    imported = QueuedImport.objects.create(owner=owner.user, job=Job.objects.create(kind="import"))
    edit = recording.edits.create(action="exclude", details={"time_s": 1, "to_s": 2})
    return {
        **{"columns": study.columns.get().pk, "history": study.events.first().pk, "edits": edit.pk},
        **{"import": imported.key, "imports": imported.key},
        **{"studies": study.pk, "recordings": recording.pk, "participants": recording.participant_id},
        **{
            "runs": run["id"],
            "uploads": batch.pk,
            "accounts": viewer.user.pk,
            "tokens": Token.objects.get().pk,
        },
        **{"invitations": study.invitations.get().pk, "downloads": "segments.csv", "tables": "segments"},
        **{"recordings files": recording.files.first().pk, "uploads files": staged.pk},
        **{"recordings figures": "courses", "studies figures": "boxes", "help": "review.md"},
    }


def address_of(route, stars):
    route = route.replace("*.*", "means.svg")
    root = route.removeprefix("api/v1/").split("/")[0]

    def fill(match):
        return f"{match[1]}/{stars.get(f'{root} {match[1]}') or stars.get(match[1], 'x')}"

    return "/" + re.sub(r"(\w+)/\*", fill, route).replace("*", "x").lstrip("/") + QUERY


def ask(client, method, address):
    """The status and content of a request, which is then undone."""
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        response = client.generic(method, address, "{}", content_type="application/json")
        content = b"".join(response.streaming_content) if response.streaming else response.content
        transaction.set_rollback(True)
    client.cookies = cookies
    signs_in = response.status_code == 302 and response.url.startswith("/sign-in/?next=")
    return 401 if signs_in else response.status_code, content


def refusals_due(who, needs, is_member_route):
    """The statuses with which `who` must be refused. Empty if they must not be."""
    if needs == ANYONE or who == "owner" or (needs in LEVELS and LEVELS.index(who) >= LEVELS.index(needs)):
        return set()
    if who == ANYONE:
        return {401}
    if who == SIGNED_IN and is_member_route:
        return {404}
    return {403, 404} if needs in (STAFF, HOLDER) else {403}


def test_every_route_is_known():
    assert sorted(set(served_routes())) == sorted(ROUTES)


@pytest.mark.parametrize(
    "who", [who if who == VIEWER else pytest.param(who, marks=pytest.mark.slow) for who in LEVELS]
)
def test_each_person_gets_what_their_role_allows_and_no_more(request, stars, who):
    client = APIClient() if who == ANYONE else request.getfixturevalue(who)
    faults = []
    for route, (to_read, to_change) in ROUTES.items():
        answered = False
        for method in METHODS:
            status, content = ask(client, method, address_of(route, stars))
            needs = STRICTER.get((route, method), to_read if method == "GET" else to_change)
            due = refusals_due(who, needs, to_read not in (ANYONE, SIGNED_IN, STAFF))
            if status == 405:
                continue
            answered = True
            # Public routes answer 404 to the made-up links used here.
            forbidden = {401, 403} if to_read == ANYONE else {401, 403, 404}
            if status >= 500 or (status not in due if due else status in forbidden):
                faults.append(f"{method} {route}: {status}")
            if who in (ANYONE, SIGNED_IN) and SECRET.encode() in content:
                faults.append(f"{method} {route} shows the study")
        assert answered, route
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_a_read_only_token_changes_nothing(owner, stars):
    client = APIClient(headers={"Authorization": f"Bearer {Token.issue(owner.user, read_only=True)}"})
    routes = [address_of(route, stars) for route in ROUTES if route.startswith("api/v1/")]
    assert {ask(client, method, route)[0] for route in routes for method in METHODS[1:]} == {403}
    assert SECRET.encode() in ask(client, "GET", "/api/v1/studies/")[1]


@pytest.mark.parametrize("route", ["recordings", "participants", "uploads", "runs", "invitations"])
def test_someone_elses_study_in_a_request_reads_as_unknown(outsider, viewer, study, route):
    def send(client, study_id):
        body = {
            "participant": "P",
            "code": "P",
            "role": "viewer",
            "file": SimpleUploadedFile("rr.txt", b"800"),
        }
        response = client.post(f"/api/v1/{route}/", body | {"study": study_id})
        return response.status_code, response.text.replace(str(study_id), "ID")

    assert send(outsider, study.pk) == send(outsider, 987_654) and send(outsider, study.pk)[0] == 400
    assert send(viewer, study.pk)[0] == 403
    assert not study.participants.exists()
