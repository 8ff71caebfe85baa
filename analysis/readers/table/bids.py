"""The JSON sidecar that names the columns of a BIDS physio file and gives its rate."""

import json
from dataclasses import dataclass
from pathlib import Path

from analysis.core.errors import InputError
from analysis.text.decoding import TextFile


@dataclass(frozen=True)
class Sidecar:
    fs: float
    names: tuple[str, ...]
    units: tuple[str, ...]
    # Of the first sample, from the start of the task.
    start_s: float


def belongs_to(sidecar: Path, table: Path) -> bool:
    """One sidecar may serve several runs: it does if its name says nothing that the table's does not."""
    *own, ending = sidecar.stem.split("_")
    *parts, table_ending = table.name.removesuffix(".gz").rsplit(".", 1)[0].split("_")
    return sidecar.suffix.lower() == ".json" and ending == table_ending and set(own) <= set(parts)


def find_sidecar(table: Path) -> Sidecar | None:
    """The merged sidecars beside a table; the one with the longer name has the last word."""
    paths = [
        path for path in table.parent.glob("*.[jJ][sS][oO][nN]") if belongs_to(path, table) and path != table
    ]
    fields: dict = {}
    try:
        for path in sorted(paths, key=lambda path: len(path.name)):
            fields |= json.loads(TextFile(path).head())
        if "SamplingFrequency" not in fields:
            return None
        names = tuple(str(name) for name in fields.get("Columns", ()))
        units = tuple(str(fields.get(name, {}).get("Units", "")) for name in names)
        return Sidecar(float(fields["SamplingFrequency"]), names, units, float(fields.get("StartTime", 0)))
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"The sidecar {paths[-1].name} is not valid BIDS JSON. Mend it or leave it out."
        ) from None
