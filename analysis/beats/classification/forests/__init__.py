"""The fitted models. `python -m fitting.beats` writes them, and docs/correction.md credits their data."""

from pathlib import Path

from analysis.core.forest import Forest, load_forest

FOLDER = Path(__file__).parent


def get(name: str) -> Forest:
    return load_forest(FOLDER / f"{name}.npz")
