"""Every hook, with its handlers."""

from hrvweb.accounts.services import first_account_made, invitation_held
from hrvweb.archive.queueing import discard_failed_import
from hrvweb.jobs.queue import job_failed
from hrvweb.recordings.baseline import align_after_failure
from hrvweb.recordings.services import delete_recordings, deleting_recordings
from hrvweb.results.renaming import rename_in_recordings
from hrvweb.results.windows import discard_windows_of
from hrvweb.runs.ratings import withdraw_ratings
from hrvweb.runs.services import rename_labels_in_script, rename_ratings_in_script
from hrvweb.studies.columns import columns_renamed
from hrvweb.studies.factors import factors_renamed
from hrvweb.studies.invitations import welcome_by
from hrvweb.studies.participants import values_restored
from hrvweb.studies.renaming import labels_renamed
from hrvweb.studies.services import adopt_demo, data_removed, deleting_study
from hrvweb.studies.sessions import sessions_renamed
from hrvweb.studies.usage import pools_named
from hrvweb.studies.withholding import forget_private_values
from hrvweb.summaries.choices import (
    list_pools,
    rename_columns_in_choices,
    rename_factors_in_choices,
    rename_labels_in_choices,
    rename_sessions_in_choices,
)
from hrvweb.summaries.services import forget_summaries
from hrvweb.uploads.staging import discard

first_account_made.handlers = [adopt_demo]
invitation_held.handlers = [welcome_by]
job_failed.handlers = [align_after_failure, discard_failed_import]
labels_renamed.handlers = [rename_labels_in_choices, rename_labels_in_script, rename_in_recordings]
columns_renamed.handlers = [rename_columns_in_choices, rename_ratings_in_script]
factors_renamed.handlers = [rename_factors_in_choices]
sessions_renamed.handlers = [rename_sessions_in_choices]
values_restored.handlers = [withdraw_ratings]
pools_named.handlers = [list_pools]
data_removed.handlers = [forget_summaries, forget_private_values]
deleting_recordings.handlers = [discard_windows_of]
deleting_study.handlers = [
    lambda study: delete_recordings(study, study.recordings.all()),
    lambda study: discard(study.uploads.all()),
]
