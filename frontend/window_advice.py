"""The window length that fits a short recording or segment, for the pages to offer."""

from collections.abc import Mapping
from statistics import median
from typing import Any

from analysis.study.result import StudyResult

_LENGTHS_S = (240, 180, 120, 90, 60, 30)


def suggest_window(length_s: float, settings: Mapping[str, Any]) -> dict[str, float] | None:
    """None if the present one fits. A buffer that would leave too little is given up."""
    if length_s >= settings["window_s"] + 2 * settings["buffer_s"]:
        return None
    buffer_s = settings["buffer_s"] * (length_s - 2 * settings["buffer_s"] >= 120)
    fitting = (one for one in _LENGTHS_S if one + settings["step_s"] <= length_s - 2 * buffer_s)
    if not (window_s := next(fitting, 0)):
        return None
    needed_s = settings["window_s"] + 2 * settings["buffer_s"]
    return {
        "window_s": window_s,
        "buffer_s": buffer_s,
        "length_s": length_s,
        "needed_s": needed_s,
        "has_buffers": settings["buffer_s"] > 0,
    }


def suggest_for_study(result: StudyResult) -> dict[str, float] | None:
    """Only means of windows need one to fit."""
    lengths = [
        median(row.length_s for row in result.observations.segments if row.compared_as == x)
        for x in result.design.labels
    ]
    return (
        suggest_window(min(lengths), result.provenance.settings)
        if lengths and result.provenance.settings["summary"] != "whole"
        else None
    )
