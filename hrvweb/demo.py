"""Two studies of simulated people, to look around in."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from analysis.core.spans import Segment
from analysis.simulation.crossover import PHASES, Volunteer, simulate_volunteer
from analysis.simulation.heart import simulate_participant
from hrvweb.accounts.access import signed_in
from hrvweb.accounts.models import User
from hrvweb.recordings.services import add_recording
from hrvweb.studies.access import visible_to
from hrvweb.studies.models import Membership, Role, Study
from hrvweb.studies.participants import add_participant
from hrvweb.studies.protocol import register_labels
from hrvweb.summaries.choices import change_choices

PEOPLE = 10
VOLUNTEERS = 16
_RATING, _TRAIT = "stress rating", "trait anxiety"


def create_demo(owners: Sequence[User]) -> Study:
    """Makes both studies, and gives the simpler."""
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        people = [_simulate(number, Path(folder)) for number in range(1, PEOPLE + 1)]
        volunteers = [simulate_volunteer(number) for number in range(1, VOLUNTEERS + 1)]
        with transaction.atomic():
            study = _create_study(owners, "Demo: rest, maths and exercise", "Ten simulated people.")
            for number, (path, labels) in enumerate(people, 1):
                with path.open("rb") as file:
                    add_recording(
                        study, f"SIM{number:02}", File(file, path.name), labels=labels, simulated=True
                    )
            _create_crossover(owners, volunteers)
    return study


@require_POST
def open_demo(request: HttpRequest) -> HttpResponse:
    study = visible_to(request.user, Study).filter(simulated=True).last()
    return redirect("study", (study or create_demo([signed_in(request)])).pk)


def offer_demo() -> None:
    """Give a demo to everyone who has none. Before the first account, make one for it to adopt."""
    without = list(User.objects.filter(is_active=True).exclude(memberships__study__simulated=True))
    if without or not Study.objects.filter(simulated=True).exists():
        create_demo(without)


def _create_study(owners: Sequence[User], name: str, description: str) -> Study:
    study = Study.objects.create(
        name=name,
        description=f"{description} No real person was recorded.",
        simulated=True,
        # Short enough for each phase to hold several windows that do not overlap.
        settings={"preset": "standard", "window_s": 120.0},
    )
    Membership.objects.bulk_create(Membership(study=study, user=user, role=Role.OWNER) for user in owners)
    return study


def _create_crossover(owners: Sequence[User], volunteers: Sequence[Volunteer]) -> None:
    description = "Sixteen simulated people in two groups, on a day with a stressor and a day without."
    study = _create_study(owners, "Demo: two sessions, two groups and a rating", description)
    register_labels(study, list(PHASES))
    for number, volunteer in enumerate(volunteers, 1):
        code = f"SIM{number:02}"
        ratings = {
            name: {"scores": {_RATING: visit.stress_ratings}} for name, visit in volunteer.visits.items()
        }
        add_participant(
            study, code, volunteer.group, attributes={_TRAIT: volunteer.trait_anxiety}, sessions=ratings
        )
        for session, visit in volunteer.visits.items():
            lines = "".join(f"{interval:.1f}\n" for interval in visit.intervals_ms)
            file = ContentFile(lines.encode(), name=f"simulated-{number:02}-{slugify(session)}.txt")
            add_recording(
                study, code, file, labels=_write_labels(visit.segments), session=session, simulated=True
            )
    change_choices(study, {"primary": ["hr_bpm", "ln_rmssd", _RATING], "moderator": _TRAIT})


def _simulate(number: int, folder: Path) -> tuple[Path, ContentFile]:
    from edfio import Edf, EdfSignal

    person = simulate_participant(number)
    # An EDF record is a whole second.
    samples = person.ecg[: int(len(person.ecg) // person.fs * person.fs)]
    path = folder / f"simulated-{number:02}.edf"
    Edf([EdfSignal(samples, person.fs, label="ECG", physical_dimension="mV")]).write(path)
    return path, _write_labels(person.segments)


def _write_labels(segments: Sequence[Segment]) -> ContentFile:
    rows = "".join(f"{s.label},{s.start_s:g},{s.end_s:g}\n" for s in segments)
    return ContentFile(f"label,start,end\n{rows}".encode(), name="simulated-labels.csv")
