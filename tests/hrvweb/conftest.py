"""The cast: a study's owner, an editor, a viewer and an outsider, each with a signed-in client."""

import math

import pytest
from django.core.files.base import ContentFile
from django.template.backends import jinja2
from django.test.signals import template_rendered
from rest_framework.test import APIClient

from hrvweb.accounts.models import User
from hrvweb.jobs.runner import run_next_job
from hrvweb.recordings.services import add_recording
from hrvweb.studies.services import create_study, set_role
from tests.simulated import LABELS, interval_text


def _signed_in(name):
    client = APIClient()
    client.user = User.objects.create_user(name)
    client.force_login(client.user)
    return client


@pytest.fixture
def owner(db):
    return _signed_in("owner")


@pytest.fixture
def study(owner):
    return create_study(owner.user, name="Test study")


@pytest.fixture
def editor(study):
    client = _signed_in("editor")
    set_role(study, "editor", "editor")
    return client


@pytest.fixture
def viewer(study):
    client = _signed_in("viewer")
    set_role(study, "viewer", "viewer")
    return client


@pytest.fixture
def outsider(db):
    return _signed_in("outsider")


@pytest.fixture
def quick_settings(owner, study):
    owner.patch(f"/api/v1/studies/{study.pk}/", {"settings": {"families": "time"}}, format="json")


@pytest.fixture
def work(db):
    """Runs the waiting jobs, as a worker would, then refreshes the rows given."""

    def work(*rows):
        for _ in range(500):
            if not run_next_job():
                for row in rows:
                    row.refresh_from_db()
                return
        pytest.fail("The jobs keep requeueing each other")

    return work


@pytest.fixture
def upload(study):
    """Adds a recording: simulated intervals with two labels, unless told otherwise."""

    def upload(content=None, name="rr.txt", labels=LABELS, code="P01", **options):
        file = ContentFile(interval_text() if content is None else content, name=name)
        labels = ContentFile(labels, name="labels.csv") if labels else None
        return add_recording(study, code, file, labels=labels, **options)

    return upload


@pytest.fixture
def recording(upload, work):
    work(recording := upload())
    assert recording.job.status == "done", recording.job.message
    return recording


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    """These files need not outlast a power cut. Servers that tests start still wait."""
    monkeypatch.setattr("os.fsync", lambda descriptor: None)


@pytest.fixture(autouse=True)
def _no_sweeping_of_memory(monkeypatch):
    """pytest alone fills as much memory as a long recording, so that every job would sweep it twice."""
    monkeypatch.setattr("hrvweb.results.allocator._AMPLE_BYTES", math.inf)
    monkeypatch.setattr("hrvweb.results.allocator._prepare_glibc", lambda: None)


@pytest.fixture(autouse=True)
def _context_on_responses(monkeypatch):
    """Django's test client learns a page's context only from Django's own templates."""
    render = jinja2.Template.render

    def telling(template, context=None, request=None):
        text = render(template, context := dict(context or {}), request)
        template_rendered.send(template, template=template, context=context)
        return text

    monkeypatch.setattr(jinja2.Template, "render", telling)
