"""Files that hold numbers but no heartbeats. Each refusal says what the file is, and what to bring."""

import re
from collections.abc import Sequence

from analysis.core.errors import NotARecording
from analysis.readers import names

BRING = "Export the intervals between beats (RR or IBI), or the ECG."
HEART_RATE_LOG = (
    "This is a log of the heart rate, which the device has smoothed. It is not beat-to-beat, so no "
    "variability "
    f"can be had from it. {BRING}"
)
_REPORT = r"(?im)^\W*(HRV ANALYSIS RESULTS|(BIOSPPY |PYHRV )?HRV REPORT)"


def refuse_report(head: str) -> None:
    if re.search(_REPORT, head[:2000]):
        raise NotARecording(
            "This is a report of results from another HRV program, not a recording. Add the file that was "
            "analysed there."
        )


def refuse_results(headings: Sequence[str], first_cells: Sequence[str]) -> None:
    """A table with a column, or a row, for each measure."""
    if any(names.names_intervals(one) or names.names_ecg(one) or names.names_pulse(one) for one in headings):
        return
    # Alone, LF or HF could be an electrode.
    found = [one.strip() for one in dict.fromkeys((*headings, *first_cells)) if names.names_result(one)]
    if len(found) > 1 or any(len(one) > 3 for one in found):
        raise NotARecording(
            f"This is a table of results, such as “{found[0][:30]}”, not a recording. {BRING}"
        )


def find_unused_signal(headings: Sequence[str]) -> str | None:
    """A message if every column of values is named as a signal that holds no heartbeats."""
    signals = [names.name_unused_signal(heading) for heading in headings]
    if not signals or not all(signals):
        return None
    held = " and ".join(dict.fromkeys(signals))
    return f"By its headings, this file holds {held}, not heartbeats. {BRING}"
