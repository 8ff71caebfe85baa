"""Telling the files that hrvweb wrote from a study's own. Its tables would pass for any kind of input."""

import re
from collections.abc import Sequence
from pathlib import Path

from analysis.readers.batch import FileGroup, sort_files
from frontend.downloads import sort_event_tables
from frontend.study.files import list_own_files

_OF_RECORDING = re.compile(r"(beats|breaths|windows/\w+)\.csv")
_MANIFEST = re.compile(r"manifest(-\d+)?\.csv")
_REASON = "This is among the results of an earlier run of hrvweb."


def sort_inputs(paths: Sequence[Path]) -> list[FileGroup]:
    """As `sort_files`, with the results of earlier runs set aside."""
    given = set(paths)
    folders = [
        path.parent for path in paths if path.name == "run.json" and path.with_name("report.html") in given
    ]
    results = set()
    for folder in folders:
        names = {*list_own_files(folder), *sort_event_tables(folder)[0]}
        for path in (path for path in paths if path.is_relative_to(folder)):
            name = path.relative_to(folder).as_posix()
            if name in names or _OF_RECORDING.fullmatch(name):
                results.add(path)
    groups = sort_files([path for path in paths if path not in results])
    # Beside recordings, a manifest is the user's, who had the results written there.
    bare = [
        folder
        for folder in folders
        if not any(group.role == "recording" and group.main.is_relative_to(folder) for group in groups)
    ]
    results |= {path for path in paths if path.parent in bare and _MANIFEST.fullmatch(path.name)}
    kept = [group for group in groups if group.main not in results]
    return kept + [FileGroup(path, (), "unknown", _REASON) for path in sorted(results)]
