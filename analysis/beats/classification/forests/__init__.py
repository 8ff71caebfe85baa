"""The fitted models. `python -m fitting.beats` writes them, and docs/measurements.md credits their data."""

from pathlib import Path

from analysis.core.forest import Forest, load_forest

FOLDER = Path(__file__).parent


def get(name: str) -> Forest:
    """The model "ectopy_ecg", "ectopy_list" or "irregular"."""
    return load_forest(FOLDER / f"{name}.npz")
