"""The manuscript with its figures drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from analysis.study.result import StudyResult
from frontend.paper.figures import list_figures
from frontend.paper.manuscript import Manuscript, write_manuscript
from frontend.study.printing import Print
from frontend.study.view import StudyView, colour_labels

OUT_OF_DATE = "These results are out of date"


@dataclass(frozen=True)
class Illustrated:
    """Nothing is written or drawn until it is asked for. `colours` are those of the protocol."""

    result: StudyResult
    colours: Mapping[str, str]
    simulated: bool = False
    is_out_of_date: bool = False

    @cached_property
    def paper(self) -> Manuscript:
        return write_manuscript(self.result, self.simulated)

    @cached_property
    def prints(self) -> list[Print]:
        """One for each of the paper's figures. Listing the files needs these, but not the `paper`."""
        choices, colours = self.result.provenance.choices, colour_labels(self.result, self.colours)
        return [
            Print(
                figure.name,
                StudyView(self.result, colours, self.simulated, **figure.options),
                float(choices.figure_width) if choices.figure_width else None,
                choices.greyscale,
                OUT_OF_DATE if self.is_out_of_date else "",
            )
            for figure in list_figures(self.result)
        ]

    @property
    def to_check(self) -> list[str]:
        points = list(self.paper.to_check)
        if letters := "".join(dict.fromkeys("".join(one.lacking_letters for one in self.prints))):
            points.append(
                f"No font on the computer that runs hrvweb has the letters {letters}, so the figures show "
                "boxes for them. Use the SVG files, or give those names a display name."
            )
        return points
