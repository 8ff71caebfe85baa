"""The ratings of runs, as scores of their sessions. Call these under the study's lock.

A rating fills an empty cell. It takes the place of another only if that came from an aborted run, and this
one was completed; or if a user says so.
"""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from hrvweb.history.models import Change
from hrvweb.runs.events import name_phases
from hrvweb.runs.models import Run
from hrvweb.studies.cells import BLANK, CELL, Place, cells_of, read_values, write_values
from hrvweb.studies.columns import add_column
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.studies.protocol import find_or_add_conditions


def read_ratings(run: Run) -> dict[tuple[str, str], float]:
    """By the present names of the score and the condition. One that was rated twice gets the mean."""
    scores = Names(run.study.columns.filter(is_score=True), run.created)
    phases, phase, given = iter(name_phases(run)), dict[str, Any](), dict[tuple[str, str], list[int]]()
    for event in run.events:
        phase = next(phases) if event["kind"] == "phase" else phase
        if event["kind"] == "rating":
            rated = scores.present(phase["instruction"]), phase["rates"]
            given.setdefault(rated, []).append(int(event["text"]))
    return {rated: fmean(values) for rated, values in given.items()}


def place_ratings(run: Run) -> dict[Place, float]:
    study, placed = run.study, {}
    for (name, label), value in read_ratings(run).items():
        column = Names(study.columns.filter(is_score=True)).find(name) or add_column(study, name, True)
        condition = find_or_add_conditions(study, [label])[label]
        placed[Place(run.participant_id, CELL, column.pk, condition.pk, run.session_id)] = value
    return placed


def add_ratings(run: Run) -> list[Change]:
    cells = run.participant.cells.all()
    aborted = [one.key for one in run.participant.runs.filter(finished=True) if one.was_aborted]
    kept = read_values([], cells if run.was_aborted else cells.exclude(run__in=aborted))
    return use_ratings(
        run, {place: value for place, value in place_ratings(run).items() if place not in kept}
    )


def use_ratings(run: Run, ratings: Mapping[Place, float]) -> list[Change]:
    return write_values(run.study, ratings, dict.fromkeys(ratings, run.key))


def withdraw_ratings(study: Study) -> list[Change]:
    """Those of runs that were deleted, or have left the session.

    The first other run fills each gap, a completed one if there is any.
    """
    standing = set(study.runs.values_list("key", "session"))
    rated = cells_of(study).exclude(run=None).values_list("pk", "run", "session")
    orphans = cells_of(study).filter(
        pk__in=[pk for pk, run, session in rated if (run, session) not in standing]
    )
    values: dict[Place, Any] = dict.fromkeys(read_values([], orphans), BLANK)
    others = study.runs.filter(finished=True, participant__in={place.participant for place in values})
    sources = {}
    for other in sorted(others, key=lambda one: (one.was_aborted, one.pk)):
        for place, value in place_ratings(other).items():
            if values.get(place) is BLANK:
                values[place], sources[place] = value, other.key
    changes = write_values(study, values, {place: sources.get(place) for place in values})
    for change in changes:
        # Undo would not bring the run back, so it must not bring back its ratings.
        change.kind = ""
    return changes
