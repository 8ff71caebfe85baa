"""Every hook, with its handlers."""

from hrvweb.accounts.services import first_account_made, invitation_held
from hrvweb.archive.queueing import discard_failed_import
from hrvweb.jobs.queue import job_failed
from hrvweb.recordings.baseline import align_after_failure
from hrvweb.recordings.services import delete_recordings
from hrvweb.studies.invitations import welcome_by
from hrvweb.studies.protocol import labels_renamed
from hrvweb.studies.services import adopt_demo, data_removed, deleting_study
from hrvweb.summaries.services import forget_summaries, rename_in_choices
from hrvweb.uploads.staging import discard

first_account_made.handlers = [adopt_demo]
invitation_held.handlers = [welcome_by]
job_failed.handlers = [align_after_failure, discard_failed_import]
labels_renamed.handlers = [rename_in_choices]
data_removed.handlers = [forget_summaries]
deleting_study.handlers = [
    lambda study: delete_recordings(study, study.recordings.all()),
    lambda study: discard(study.uploads.all()),
]
