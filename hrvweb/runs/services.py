"""Setting up and keeping runs, shared by the pages and the API."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from hrvweb.accounts.models import User
from hrvweb.common.refusals import Conflict
from hrvweb.history.services import list_changes, record
from hrvweb.jobs.models import Job
from hrvweb.jobs.queue import requeue
from hrvweb.runs.events import MOST_EVENTS, read_events
from hrvweb.runs.models import Run, Script
from hrvweb.runs.phases import ScriptPhase, check_phases, deal_phases, describe_phases
from hrvweb.runs.ratings import add_ratings, withdraw_ratings
from hrvweb.runs.ready_made import READY_MADE
from hrvweb.studies.locking import changing_row, changing_study
from hrvweb.studies.models import Session, Study
from hrvweb.studies.names import Names
from hrvweb.studies.participants import find_or_add_participant
from hrvweb.studies.protocol import register_labels
from hrvweb.studies.services import data_removed
from hrvweb.studies.sessions import find_typed_session

FROM_LABELS = "labels"
SEEDS = 2**31
_USUAL_LENGTH_S = 300.0


def read_script(study: Study) -> list[ScriptPhase]:
    stored = Script.objects.filter(study=study).values_list("phases", flat=True).first()
    return [ScriptPhase(**fields) for fields in stored or ()]


def propose_script(study: Study, source: str) -> list[ScriptPhase]:
    """From the name of a ready-made protocol, or from the study's labels."""
    if source in READY_MADE:
        return list(READY_MADE[source].phases)
    phases = []
    for label in study.labels.all():
        phases.append(ScriptPhase(label.name, duration_s=label.duration_s or _USUAL_LENGTH_S))
        phases += [ScriptPhase(duration_s=label.pause_after_s)] * (label.pause_after_s >= 1)
    return phases


def change_script(study: Study, phases: Sequence[ScriptPhase]) -> None:
    """Runs that were already dealt keep their phases."""
    check_phases(phases)
    with changing_study(study):
        names = Names(study.conditions)
        phases = [replace(phase, label=names.present(phase.label)) for phase in phases]
        changes = list_changes(describe_phases(read_script(study)), describe_phases(phases))
        _store_script(study, phases)
        if changes:
            record(study, "changed", "Changed the runner’s phases", changes=changes)


def rename_labels_in_script(study: Study, rename: Callable[[str], str]) -> None:
    if phases := read_script(study):
        _store_script(study, [replace(phase, label=rename(phase.label)) for phase in phases])


def rename_ratings_in_script(study: Study, attributes: Mapping[str, str], scores: Mapping[str, str]) -> None:
    if phases := read_script(study):
        renamed = [replace(one, rating=scores.get(label_key(one.rating), one.rating)) for one in phases]
        _store_script(study, renamed)


def create_run(study: Study, code: str, user: User, seed: int | None = None, session: str = "") -> Run:
    seed = secrets.randbelow(SEEDS) if seed is None else seed
    with changing_study(study):
        if not (phases := read_script(study)):
            raise InputError(
                "The study has no phases to run. Choose a ready-made protocol, or write your own."
            )
        # Only now, so that a protocol that was tried and dropped does not give the study its baseline.
        register_labels(study, [phase.label for phase in phases])
        participant = find_or_add_participant(study, code)
        return study.runs.create(
            participant=participant,
            session=find_typed_session(study, session),
            seed=seed,
            phases=deal_phases(phases, seed),
            created_by=user,
        )


def add_events(run: Run, first: int, events: Sequence[Mapping[str, Any]], utc_offset_s: int) -> Run:
    """Store the events from position `first` on. Sending some twice is harmless; others are a `Conflict`."""
    with changing_row(run):
        known = run.events[first : first + len(events)]
        new = list(events[len(known) :])
        if first > len(run.events) or known != list(events[: len(known)]) or (new and run.finished):
            raise Conflict("This run was continued or ended somewhere else.")
        if len(run.events) + len(new) > MOST_EVENTS:
            raise InputError(f"The run has more events than the limit of {MOST_EVENTS:,}.")
        if new:
            run.utc_offset_s = run.utc_offset_s if run.events else utc_offset_s
            _append(run, new)
    return run


def end_run(run: Run) -> Run:
    """End a run that its browser left, at the last event that arrived."""
    with changing_row(run):
        if not run.events:
            raise InputError("This run has not begun. Delete it instead.")
        if not run.finished:
            _append(run, [{"kind": kind, "at_ms": run.events[-1]["at_ms"]} for kind in ("skip", "end")])
    return run


def change_session(run: Run, name: str) -> None:
    """Its ratings move with it, and so do the recordings that it labels, if they shared its session."""
    with changing_row(run):
        former, before = run.session, {"Session": run.session_name}
        run.session = find_typed_session(run.study, name)
        if run.session == former:
            return
        run.save(update_fields=["session"])
        changes = list_changes(before, {"Session": run.session_name})
        if run.finished:
            changes += withdraw_ratings(run.study) + add_ratings(run)
            _move_labelled(run, former)
            _reanalyse(run)
        for change in changes:
            # Undo would leave the run where it is. The way back is to change its session again.
            change.kind = ""
        record(run, "changed", "Changed the session of a run", changes=changes)


def delete_run(run: Run) -> None:
    with changing_row(run):
        if run.finished:
            _reanalyse(run)
            data_removed(run.study)
        run.delete()
        record(run, "deleted", "Deleted a run of the protocol", changes=withdraw_ratings(run.study))


def find_labelled(run: Run) -> list[Any]:
    """The recordings whose current analysis it labels."""
    return list(run.participant.recordings.filter(analysis__run__run__key=str(run.key)))


def _move_labelled(run: Run, former: Session | None) -> None:
    for recording in find_labelled(run):
        if recording.session == former:
            changes = list_changes({"Session": recording.session_name}, {"Session": run.session_name})
            recording.session = run.session
            recording.save(update_fields=["session"])
            record(recording, "changed", "Took the session of the run that labels it", changes=changes)


def _store_script(study: Study, phases: Sequence[ScriptPhase]) -> None:
    Script.objects.update_or_create(study=study, defaults={"phases": [asdict(phase) for phase in phases]})


def _append(run: Run, events: Sequence[Mapping[str, Any]]) -> None:
    run.events += events
    run.finished = read_events(run.events, run.phases)[-1].kind == "end"
    run.save()
    if run.finished:
        record(run, "uploaded", "Finished a run of the protocol", changes=add_ratings(run))
        _reanalyse(run)


def _reanalyse(run: Run) -> None:
    requeue(Job.objects.filter(recording__participant=run.participant_id))
