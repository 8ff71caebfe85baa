"""What the headings of a sheet say about its columns."""

import re
from collections.abc import Mapping, Sequence

from analysis.sheets.matching import match_names

# From a heading to its score and its label.
Splits = Mapping[str, tuple[str, str]]

# Only LimeSurvey and Qualtrics head a column so.
_SURVEY_TOOL = re.compile(
    r"(?i)response ?id|last ?page|start ?language|seed|(group|question) time\b.*"
    r"|duration \(in seconds\)|location ?(latitude|longitude)"
)
# They write these too, but so might a lab, and mean something by them.
_BESIDE_SURVEY_TOOL = re.compile(r"(?i)total time|progress|finished|status")
_YEAR_OF_RECORDING = re.compile(r"(?i)recording[ _]?year|year[ _]of[ _]recording")
_WORD_BREAK = re.compile(r"[\s_.:(-]+|(?<=[a-z])(?=[A-Z])")


def find_bookkeeping(headings: Sequence[str]) -> set[str]:
    """The headings that say how and when the data were collected, and nothing of the participants."""
    patterns = [_SURVEY_TOOL, _YEAR_OF_RECORDING]
    if any(map(_SURVEY_TOOL.fullmatch, headings)):
        patterns.append(_BESIDE_SURVEY_TOOL)
    return {heading for heading in headings if any(pattern.fullmatch(heading) for pattern in patterns)}


def split_headings(headings: Sequence[str], labels: Sequence[str], scores: Sequence[str] = ()) -> Splits:
    """The score and the label of columns such as `stai_rest` and `stai_task`, or `Rest STAI` and `Task STAI`.

    It takes two conditions to make a score, unless the name is among the known `scores`. A lone column, such
    as `perceived_stress` in a study with the condition stress, is not split.
    """
    splits = {heading: split for heading in headings if (split := _split_heading(heading, labels))}
    labels_of: dict[str, set[str]] = {}
    for name, label in splits.values():
        labels_of.setdefault(name.casefold(), set()).add(label)
    return {
        heading: (name, label)
        for heading, (name, label) in splits.items()
        if len(labels_of[name.casefold()]) > 1 or name in scores
    }


def rename_in_headings(splits: Splits, renames: Mapping[str, str], labels: Sequence[str]) -> dict[str, str]:
    """From `stai_stress` to `stai_task`, for the headings that would no longer name their condition.

    `renames` leads from the labels of `splits` to some of the present `labels`.
    """
    renamed = {}
    for heading, (name, old) in splits.items():
        new = renames.get(old, old)
        if _split_heading(heading, labels) == (name, new):
            continue
        gap = " " if " " in heading else "_"
        alike = f"{name}{gap}{new}" if heading.startswith(name) else f"{new}{gap}{name}"
        renamed[heading] = alike if _split_heading(alike, labels) == (name, new) else f"{name}_{new}"
    return renamed


def _split_heading(heading: str, labels: Sequence[str]) -> tuple[str, str] | None:
    breaks = [found.span() for found in _WORD_BREAK.finditer(heading)]
    label_last = [(heading[:start], heading[end:]) for start, end in breaks]
    label_first = [(heading[end:], heading[:start]) for start, end in reversed(breaks)]
    for name, rest in (*label_last, *label_first):
        if name and (matched := match_names([rest], list(dict.fromkeys(labels)), by_number=False)):
            return name, matched[rest]
    return None
