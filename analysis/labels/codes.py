"""Participants' codes that differ only in leading zeros, which spreadsheets and typists drop."""

import re
from collections import defaultdict
from collections.abc import Sequence

from analysis.core.spans import label_key
from analysis.text.sheet import list_some

# A recording's participant, their group, and its session and label.
Visit = tuple[str, str, tuple[str, str]]


def join_codes(recordings: Sequence[Visit]) -> tuple[dict[str, str], list[str]]:
    """From each later spelling of a code, such as 1 after 01, to the first; and what to tell the user.

    Two spellings stay two people if both have the same condition in a session, or if their groups differ.
    """
    spellings: dict[str, dict[str, list[Visit]]] = defaultdict(lambda: defaultdict(list))
    for recording in recordings:
        key = label_key(recording[0])
        spellings[re.sub(r"(?<![\d.])0+(?=\d)", "", key)][key].append(recording)
    joined: dict[str, str] = {}
    same, apart = [], []
    for by_spelling in spellings.values():
        if len(by_spelling) == 1:
            continue
        own = list(by_spelling.values())
        codes = [visits[0][0] for visits in own]
        if _may_be_one_person(own):
            joined |= {code: codes[0] for visits in own[1:] for code, _, _ in visits}
            same.append(" = ".join(codes))
        else:
            apart.append(" and ".join(codes))
    remarks = []
    if same:
        remarks.append(
            f"Codes that differ only in leading zeros were taken as one person: {list_some(same)}."
        )
    if apart:
        remarks.append(
            "These codes differ only in leading zeros, and were taken as different people: "
            f"{list_some(apart)}. If they are one, spell them alike."
        )
    return joined, remarks


def _may_be_one_person(by_spelling: Sequence[Sequence[Visit]]) -> bool:
    groups = {label_key(group) for visits in by_spelling for _, group, _ in visits if group}
    cells = [{tuple(map(label_key, cell)) for _, _, cell in visits} for visits in by_spelling]
    return len(groups) < 2 and sum(map(len, cells)) == len(set().union(*cells))
