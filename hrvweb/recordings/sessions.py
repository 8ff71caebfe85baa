"""What a recording's session is called in its label file, and how it follows a run's."""

from datetime import datetime

from hrvweb.history.services import list_changes, record
from hrvweb.recordings.models import Recording
from hrvweb.studies.models import Session
from hrvweb.studies.names import Names


def list_aliases(session: Session, at: datetime) -> tuple[str, ...]:
    """The names that stand for it in a file that was added at that time. The one it bore then is first."""
    namings = [(name, datetime.fromisoformat(since) if since else at) for name, since in session.former_names]
    namings.append((session.name, session.named_at or at))
    earlier = [name for name, since in namings if since <= at]
    later = [name for name, since in namings if since > at]
    meanings = Names(session.study.sessions.all(), at)
    return tuple(name for name in (*reversed(earlier), *later) if meanings.find(name) == session)


def take_session_of_run(recording: Recording, run_key: str) -> None:
    """Give a recording without a session that of the run which labels it. Call it under the study's lock."""
    run = recording.participant.runs.filter(key=run_key).first()
    if run is None or run.session is None:
        return
    if Recording.objects.filter(pk=recording.pk, session=None).update(session=run.session):
        changes = list_changes({}, {"Session": run.session.name})
        record(recording, "changed", "Took the session of the run that labels it", changes=changes)
