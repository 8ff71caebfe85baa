"""Results as DataFrames, Plotly figures and files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from analysis.core.errors import InputError
from analysis.core.tables import Table
from frontend.downloads import Writer, as_bytes
from frontend.figures.style import Figure

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

Choice = TypeVar("Choice")


def to_frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(table.rows), columns=list(table.header))
    # A column of nothing but missing values is still one of numbers.
    return frame.astype({name: float for name in frame if len(frame) and frame[name].isna().all()})


def to_plotly(drawn: Figure) -> "go.Figure":
    import plotly.graph_objects as go

    if "message" in drawn:
        raise InputError(drawn["message"])
    return go.Figure(drawn).update_layout(template="none")


def choose_figure(name: str, figures: Mapping[str, Choice]) -> Choice:
    if name not in figures:
        raise InputError(f"There is no figure “{name}”. Choose one of: {', '.join(figures)}.")
    return figures[name]


def prepare_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    earlier = [path for name in names if (path := folder / name).exists()]
    for given in filter(os.path.isfile, inputs):
        if any(given.samefile(path) for path in earlier):
            raise InputError(f"The results would overwrite {given}. Choose another folder.")


def write_files(folder: Path, files: Mapping[str, Writer], possible: Iterable[str]) -> None:
    """An earlier run's files among the `possible` are removed, since they would pass as this run's."""
    for name in set(possible) - files.keys():
        (folder / name).unlink(missing_ok=True)
    for name, write in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("wb") as file:
            file.writelines(as_bytes(write))
