"""Presentation: templates, styles, scripts, figures and reports. It loads no Django."""

from importlib.util import find_spec
from pathlib import Path

TEMPLATES = Path(__file__).parent / "templates"
STATIC = Path(__file__).parent / "static"


def plotly_folder() -> Path:
    """Where the plotly package keeps plotly.js. Importing the package to ask would cost start-up time."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data"
