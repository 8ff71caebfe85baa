"""A study of simulated people, to look around in."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from analysis.simulation.heart import simulate_participant
from hrvweb.accounts.access import signed_in
from hrvweb.accounts.models import User
from hrvweb.recordings.services import add_recording
from hrvweb.studies.access import visible_to
from hrvweb.studies.models import Membership, Role, Study

PEOPLE = 10


def create_demo(owners: Sequence[User]) -> Study:
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        people = [_simulate(number, Path(folder)) for number in range(1, PEOPLE + 1)]
        with transaction.atomic():
            study = Study.objects.create(
                name="Demo: rest, maths and exercise",
                description="Ten simulated people. No real person was recorded.",
                simulated=True,
                # Short enough for each phase to hold several windows that do not overlap.
                settings={"preset": "standard", "window_s": 120.0},
            )
            Membership.objects.bulk_create(Membership(study=study, user=u, role=Role.OWNER) for u in owners)
            for number, (path, labels) in enumerate(people, 1):
                with path.open("rb") as file:
                    add_recording(
                        study, f"SIM{number:02}", File(file, path.name), labels=labels, simulated=True
                    )
    return study


@require_POST
def open_demo(request: HttpRequest) -> HttpResponse:
    study = visible_to(request.user, Study).filter(simulated=True).first()
    return redirect("study", (study or create_demo([signed_in(request)])).pk)


def offer_demo() -> None:
    """Give a demo to everyone who has none. Before the first account, make one for it to adopt."""
    without = list(User.objects.filter(is_active=True).exclude(memberships__study__simulated=True))
    if without or not Study.objects.filter(simulated=True).exists():
        create_demo(without)


def _simulate(number: int, folder: Path) -> tuple[Path, ContentFile]:
    from edfio import Edf, EdfSignal

    person = simulate_participant(number)
    # An EDF record is a whole second.
    samples = person.ecg[: int(len(person.ecg) // person.fs * person.fs)]
    path = folder / f"simulated-{number:02}.edf"
    Edf([EdfSignal(samples, person.fs, label="ECG", physical_dimension="mV")]).write(path)
    rows = "".join(f"{s.label},{s.start_s:g},{s.end_s:g}\n" for s in person.segments)
    return path, ContentFile(f"label,start,end\n{rows}".encode(), name="simulated-labels.csv")
