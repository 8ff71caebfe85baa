"""An upload's files once they are sorted, and the rows of the table that is made from them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.readers.batch import FileGroup


@dataclass(frozen=True)
class Batch:
    """A file's location is its drop, a slash, and the path that the user knows."""

    folder: Path
    groups: list[FileGroup]
    # SHA-256 by location.
    digests: dict[str, str]

    def locate(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()


def shown(location: str) -> str:
    return location.partition("/")[2]


def drop_of(location: str) -> str:
    return location.partition("/")[0]


@dataclass
class ProposedRow:
    """A file that may become a recording. `file`, `companions` and `labels` are locations."""

    id: str
    file: str
    companions: list[str]
    size: int
    role: str
    ticked: bool
    participant: str = ""
    group: str = ""
    label: str = ""
    session: str = ""
    levels: dict[str, str] = field(default_factory=dict)
    labels: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    in_manifest: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def path(self) -> str:
        return shown(self.file)

    @property
    def name(self) -> str:
        return self.file.rpartition("/")[2]
