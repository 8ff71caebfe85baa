"""Stored values that a sheet takes back, such as a -99 that is now known to mean no answer."""

from collections.abc import Iterator, Mapping
from typing import Any

from analysis.core.spans import label_key
from analysis.sheets.proposal import Proposal
from analysis.text.sheet import list_some
from hrvweb.studies.cells import CELL, GROUP, Place, Titles, cells_of, read_values
from hrvweb.studies.columns import find_columns
from hrvweb.studies.models import Study


def find_withdrawn(study: Study, proposal: Proposal) -> dict[Place, Any]:
    """The stored values, by their places."""
    people = list(study.participants.filter(code__in=proposal.withdrawn))
    stored = read_values(people, cells_of(study).filter(participant__in=people))
    places = _list_places(study, proposal, {person.code: person.pk for person in people})
    return {place: stored[place] for place in places if stored.get(place, "") != ""}


def describe_withdrawn(study: Study, withdrawn: Mapping[Place, Any], is_done: bool) -> Iterator[str]:
    titles = Titles(study)
    values, exclusions = [], []
    for place, value in withdrawn.items():
        code = titles.codes[place.participant]
        if place.kind == CELL and place.column is None:
            exclusions.append(f"{code}{titles(place).removeprefix('Exclusion')} ({value})")
        else:
            values.append(
                f"{titles(place)} of {code} ({f'{value:g}' if isinstance(value, float) else value})"
            )
    if values:
        verb = "cleared" if is_done else "would clear"
        yield f"It {verb} these stored values, for which it has no answer: {list_some(values)}."
    if exclusions:
        verb = "ended" if is_done else "would end"
        yield f"It {verb} the exclusion of {list_some(exclusions)}."


def _list_places(study: Study, proposal: Proposal, people: Mapping[str, int]) -> Iterator[Place]:
    """Of the columns, conditions and sessions that the study has. It adds none."""
    profiles = proposal.withdrawn.values()
    attribute_names = [name for profile in profiles for name in profile.attributes]
    score_names = [name for profile in profiles for name in profile.score_names]
    attributes = find_columns(study, attribute_names, is_score=False, any_case=True)
    scores = find_columns(study, score_names, is_score=True, any_case=True)
    labels = {"": None, **{label_key(one.name): one.pk for one in study.conditions}}
    sessions = {"": None, **{label_key(one.name): one.pk for one in study.sessions.all()}}
    for code, person in people.items():
        for name in proposal.withdrawn[code].attributes:
            if label_key(name) == "group":
                yield Place(person, GROUP)
            elif name in attributes:
                yield Place(person, CELL, attributes[name].pk)
        for session, part in proposal.withdrawn[code].parts.items():
            cells: list[tuple[int | None, str]] = [(None, label) for label in part.exclusions]
            cells += [(scores[name].pk, label) for name in scores for label in part.scores.get(name, ())]
            for column, label in cells:
                if label_key(label) in labels and label_key(session) in sessions:
                    yield Place(person, CELL, column, labels[label_key(label)], sessions[label_key(session)])
