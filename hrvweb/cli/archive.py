"""`hrvweb export`, `import` and `verify`."""

import argparse
from pathlib import Path

from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.archive.export import export_study, name_archive
from hrvweb.archive.importing import import_study
from hrvweb.cli.streams import show_path
from hrvweb.common.data_folder import sync
from hrvweb.history.services import record
from hrvweb.recordings.models import Recording
from hrvweb.studies.models import Study
from hrvweb.upkeep.leftovers import clear_leftovers
from hrvweb.upkeep.verify import find_damage, find_unknown_folders


def export(arguments: argparse.Namespace) -> None:

    study = _find_study(arguments.study)
    path = arguments.out or Path()
    path = path / name_archive(study) if path.is_dir() else path
    if not path.parent.is_dir() or (path.exists() and not path.is_file()) or path.is_symlink():
        raise InputError(f"{path} cannot be written. Give --out an ordinary file, in a folder that exists.")
    # An earlier archive of this name stays until the new one is whole.
    draft = path.with_name(f"{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(export_study(study))
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    record(study, "exported", "Exported the study as an archive")
    print(f"Wrote {show_path(path)}")


def import_(arguments: argparse.Namespace) -> None:

    owner = User.objects.filter(username__iexact=arguments.owner, is_active=True).first()
    if owner is None:
        raise InputError(f"There is no active account named {arguments.owner}. Make it with: hrvweb adduser")
    # An earlier try may have been killed, with no server running to clear up after it.
    clear_leftovers()
    with arguments.file.open("rb") as file:
        study = import_study(file, owner)
    print(f"“{study.name}” is now study {study.pk}, owned by {owner.username}.")


def _find_study(text: str) -> Study:

    studies = list(Study.objects.order_by("pk"))
    found = [one for one in studies if str(one.pk) == text]
    found = found or [one for one in studies if one.name.casefold() == text.casefold()]
    if len(found) != 1:
        listed = "".join(f"\n  {one.pk}  {one.name}" for one in found or studies) or " There are none."
        raise InputError(f"“{text}” does not name one study. Give its number.{listed}")
    return found[0]


def verify(arguments: argparse.Namespace) -> None:

    for folder in find_unknown_folders():
        print(f"No recording owns {show_path(folder)}")
    damaged = 0
    for recording in Recording.objects.order_by("pk"):
        if faults := list(find_damage(recording)):
            damaged += 1
            print(f"Recording {recording.pk}, in {show_path(recording.folder)}: {'; '.join(faults)}")
    if damaged:
        raise InputError(f"Recordings with missing or damaged files: {damaged}. Restore those from a backup.")
    print(f"Recordings checked: {Recording.objects.count()}. Their files are whole.")
