"""What came of a sheet that a study took."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.sheets.grid import Grid
from analysis.sheets.proposal import Proposal
from hrvweb.history.models import Change
from hrvweb.history.services import record
from hrvweb.studies.models import Study


@dataclass
class TakenSheet(Proposal):
    # The id of its entry in the history, if it changed anything.
    event: int | None = None

    def conclude(self, study: Study, grid: Grid, changes: Sequence[Change]) -> None:
        """Tell the history and the user what it changed."""
        if changes:
            self.event = record(study, "uploaded", f"Added the sheet {grid.name}", changes=changes).pk
        if replaced := sum(
            change.old not in (None, "", change.new) for change in changes if change.new not in (None, "")
        ):
            self.matching.append(f"It replaced {replaced:,} of the values that were there.")
        elif not changes:
            self.matching.append("It changed no value.")
