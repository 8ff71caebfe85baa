"""What all printed figures share: their size, their type, and symbols that survive greyscale."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from frontend.palette import INK

TYPE_PT = 8
MM_PER_INCH = 25.4
HATCH_GREY = "0.62"
# The mean width of a letter of that type, with room to spare for DejaVu Sans.
_LETTER_MM = 1.65
_LEGEND_KEY_MM = 13
_MARKERS = "os^DPvXp<>"
_DASHES = ("-", "--", ":", "-.")

STYLE = {
    "font.size": TYPE_PT,
    "axes.titlesize": TYPE_PT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.color": "0.82",
    "grid.linewidth": 0.4,
    "hatch.color": HATCH_GREY,
    "hatch.linewidth": 0.35,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    # A dollar sign in a user's name is no formula.
    "text.parse_math": False,
    # Text stays text, which journals ask for and which can be edited.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "hrvweb",
}


@dataclass(frozen=True)
class Sheet:
    width_mm: float
    is_grey: bool = False

    def make_figure(self, height_mm: float) -> Figure:
        return Figure((self.width_mm / MM_PER_INCH, height_mm / MM_PER_INCH), layout="constrained")

    def ink(self, colour: str) -> str:
        return "black" if self.is_grey or colour == INK else colour

    def symbol(self, place: int, colour: str, **changes: Any) -> dict[str, Any]:
        """Each series has its own marker and dashes. Without colour, every other marker is open too."""
        ink = self.ink(colour)
        return {
            "color": ink,
            "marker": _MARKERS[place % len(_MARKERS)],
            "markerfacecolor": "white" if self.is_grey and place % 2 else ink,
            "linestyle": _DASHES[place % len(_DASHES)],
            **changes,
        }

    def add_legend(self, figure: Figure, keys: Sequence[Any], names: Sequence[str]) -> None:
        """Above the plot, in as many columns as fit. The figure grows by its height."""
        wrapped = [wrap(name, self.width_mm - _LEGEND_KEY_MM - 4) for name in names]
        longest = max(len(line) for name in wrapped for line in name.split("\n"))
        n_columns = max(1, min(len(names), int(self.width_mm // (longest * _LETTER_MM + _LEGEND_KEY_MM))))
        figure.legend(keys, wrapped, loc="outside upper center", ncols=n_columns, handleheight=1.2)
        n_lines = sum(name.count("\n") + 1 for name in wrapped)
        figure.set_figheight(figure.get_figheight() + (3 + 4.5 * -(-n_lines // n_columns)) / MM_PER_INCH)


def wrap(text: str, room_mm: float) -> str:
    return "\n".join(textwrap.wrap(text, max(int(room_mm / _LETTER_MM), 4), break_on_hyphens=False))


def measure(text: str) -> float:
    """In millimetres, at most."""
    return len(text) * _LETTER_MM


def fits(text: str, room_mm: float) -> bool:
    """Whether each of its words does."""
    return all(measure(word) <= room_mm for word in text.split())
