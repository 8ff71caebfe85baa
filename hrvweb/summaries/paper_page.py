"""The page "What the paper shows"."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from analysis.core.errors import InputError
from analysis.core.spans import LABEL, SESSION
from analysis.metrics.catalogue import METRICS, describe_outcome
from analysis.settings.resolve import resolve_settings
from analysis.statistics.linear import BETWEEN
from analysis.study.choices import Choices
from analysis.study.display import make_key, normalise_key, rename_in_key, rename_level_in_key
from analysis.study.observations.people import read_numbers
from analysis.study.observations.sample import (
    Attributes,
    list_categories,
    list_characteristics,
    refuse_codes_as_amounts,
)
from analysis.study.result import StudyResult
from frontend.page_words import for_pages
from frontend.paper.figures import list_usual
from frontend.paper.naming import Naming
from frontend.paper.scope import list_described
from hrvweb.common.saves import Seen, describe_value
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.cells import read_profiles
from hrvweb.studies.columns import list_columns
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Study
from hrvweb.studies.names import Names
from hrvweb.summaries import services
from hrvweb.summaries.choices import change_choices, describe_choices, word_choice
from hrvweb.summaries.serializers import check_choices

# Each display name and each metric's hypotheses is a value of its own, so that two people can edit at once.
_NAME, _CORRELATE = "name:", "correlate:"
_LISTS = ("characteristics", "categories", "figures")


@dataclass(frozen=True)
class _Nameable:
    key: str
    name: str
    # What the paper calls it without a display name.
    usual: str
    is_level: bool = False


@require_http_methods(["GET", "HEAD", "POST"])
def paper_choices(request: HttpRequest, pk: int) -> HttpResponse:
    study, typed = fetch(request, Study, pk), {}
    if request.method == "POST":
        try:
            typed = _read_form(request.POST)
            _save(study, typed, Seen.in_form(request))
            return redirect(f"{reverse('results', args=[pk])}?view=publish")
        except InputError as error:
            messages.error(request, f"Nothing was saved. {for_pages(str(error))}")
    shown = _show(study)
    context = _offer(study, shown | typed) | {"shown": shown}
    return render_tab(request, study, "results", "summaries/paper_choices.html", **context)


def _list_people(study: Study) -> list[Attributes]:
    return [profile.attributes for profile in read_profiles(study.participants.all()).values()]


def _show(study: Study) -> dict[str, Any]:
    """The form's values if nothing on it is touched: with their defaults spelled out, and no blanks."""
    chosen = describe_choices(study)
    choices = Choices.from_plain(chosen)
    usual_figures = list_usual(resolve_settings(study.settings).preset)
    shown = {
        **{name: chosen[name] for name in ("title", "figure_width", "greyscale")},
        "characteristics": sorted(list_characteristics(_list_people(study), choices)) or None,
        "categories": sorted(choices.categories) or None,
        "figures": sorted(usual_figures if choices.figures is None else choices.figures) or None,
    }
    shown |= {_NAME + key: name for key, name in choices.display_names.items()}
    return shown | {_CORRELATE + metric: sorted(scores) for metric, scores in choices.correlate.items()}


def _read_form(posted: QueryDict) -> dict[str, Any]:
    typed: dict[str, Any] = {name: posted.get(name, "") for name in ("title", "figure_width")}
    typed["greyscale"] = "greyscale" in posted
    for key in (*_LISTS, *(_CORRELATE + metric for metric in posted.getlist("correlated"))):
        typed[key] = sorted(posted.getlist(key)) or None
    names = zip(posted.getlist("named"), posted.getlist("display_names"), strict=False)
    return typed | {_NAME + key: name.strip() for key, name in names}


def _save(study: Study, typed: Mapping[str, Any], seen: Seen) -> None:
    with changing_study(study):
        stored, chosen = _show(study), describe_choices(study)
        column = Names(study.columns.all(), seen.at).since
        follow = _follow_renamings(study, seen.at)
        # The form knows a display name by the key that it had when the page was opened.
        stored |= {
            key: stored.get(_NAME + follow(key.removeprefix(_NAME))) for key in typed if key.startswith(_NAME)
        }
        changed: dict[str, Any] = {}
        for key, value in seen.changes(typed, stored, _word).items():
            if key.startswith(_NAME):
                names = changed.setdefault("display_names", chosen["display_names"])
                _put(names, follow(key.removeprefix(_NAME)), value)
            elif key.startswith(_CORRELATE):
                hypotheses = changed.setdefault("correlate", chosen["correlate"])
                _put(hypotheses, key.removeprefix(_CORRELATE), list(map(column, value or ())))
            elif key in _LISTS:
                changed[key] = list(map(str if key == "figures" else column, value or ()))
            else:
                changed[key] = value
        if "categories" in changed:
            people = _list_people(study)
            refuse_codes_as_amounts(people, changed["categories"], chosen["primary"], chosen["moderator"])
        change_choices(study, check_choices(changed))


def _put(mapping: dict[str, Any], key: str, value: Any) -> None:
    """It replaces any other spelling of the key. A blank removes it."""
    for other in [other for other in mapping if normalise_key(other) == normalise_key(key)]:
        del mapping[other]
    if value:
        mapping[key] = value


def _follow_renamings(study: Study, since: datetime | None) -> Callable[[str], str]:
    """From a display name's key to the same after all renamings since then."""
    columns = list(study.columns.all())
    column, factor = Names(columns, since).since, Names(study.factors.all(), since).since
    levels = {LABEL: Names(study.conditions, since).since, SESSION: Names(study.sessions.all(), since).since}

    def follow(key: str) -> str:
        key = rename_in_key(rename_in_key(key, column), factor)
        for name, rename in levels.items():
            key = rename_level_in_key(key, name, rename, [one.name for one in columns])
        return key

    return follow


def _word(key: str, value: Any) -> tuple[str, str]:
    if key.startswith(_NAME):
        return f"Display name of {key.removeprefix(_NAME)}", describe_value(value)
    if key.startswith(_CORRELATE):
        return f"Correlations with {describe_outcome(key.removeprefix(_CORRELATE)).title}", describe_value(
            value
        )
    return word_choice(key, value)


def _offer(study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever is chosen is offered, even if the last results lack it. A save would drop it otherwise."""
    summary, people = services.list_summaries(study).first(), _list_people(study)
    result = services.summary_result(summary) if summary else None
    since = summary.created if summary else None
    present = Names(study.columns.all(), since).since
    attributes = [column.name for column in list_columns(study) if not column.is_score]
    always_counted = list_categories(people)
    numeric = [
        name
        for name in attributes
        if name not in always_counted and read_numbers(person.get(name) for person in people) is not None
    ]
    scores = list(map(present, result.observations.scores)) if result else []
    correlated = [name for name in (list_described(result) if result else ()) if name in METRICS]
    correlated += [key.removeprefix(_CORRELATE) for key in values if key.startswith(_CORRELATE)]
    hypotheses = {
        metric: list(dict.fromkeys([*scores, *(values.get(_CORRELATE + metric) or ())]))
        for metric in correlated
    }
    return {
        "values": values,
        "characteristics": list(dict.fromkeys([*attributes, *(values["characteristics"] or ())])),
        "categories": list(dict.fromkeys([*numeric, *(values["categories"] or ())])),
        "hypotheses": [
            (metric, describe_outcome(metric).title, offered)
            for metric, offered in hypotheses.items()
            if offered
        ],
        "names": _offer_names(study, result, since, values),
    }


def _offer_names(
    study: Study, result: StudyResult | None, since: datetime | None, values: Mapping[str, Any]
) -> list[tuple[_Nameable, str]]:
    """Each with the display name that it has."""
    given = {key.removeprefix(_NAME): name for key, name in values.items() if key.startswith(_NAME)}
    spellings = {normalise_key(key): key for key in given}
    follow = _follow_renamings(study, since)
    offered: dict[str, _Nameable] = {}
    for one in _list_nameable(result) if result else ():
        key = follow(one.key)
        name = one.name if key == one.key else key
        offered.setdefault(
            normalise_key(key),
            _Nameable(spellings.get(normalise_key(key), key), name, one.usual, one.is_level),
        )
    for key in given:
        offered.setdefault(normalise_key(key), _Nameable(key, key, ""))
    return [(one, given.get(one.key, "")) for one in offered.values()]


def _list_nameable(result: StudyResult) -> Iterator[_Nameable]:
    """What the paper names: its outcomes, its factors and the sample's attributes, each with its levels."""
    design, naming = result.design, Naming(result.design)
    nouns = [*list_described(result), *result.provenance.covariates, design.moderator]
    # A difference of logarithms is given as a percentage of the metric itself.
    nouns += [findings.outcome.log_of for findings in result.primary]
    for name in filter(None, [*nouns, *(row.score for row in result.hypotheses)]):
        yield _Nameable(name, describe_outcome(name).title, naming.noun(name))
    levels: dict[str, list[str]] = {}
    for layout in map(result.layout_of, ("", *list_described(result))):
        for laid in (*layout.references, *layout.cells):
            for factor, level in zip(design.factors.names, laid.cell, strict=False):
                levels.setdefault(factor, []).append(level)
    for factor, own in (levels | dict(design.between_levels)).items():
        name = design.name_factor(factor)
        yield _Nameable(name, name, naming.factor(factor))
        for level in filter(None, dict.fromkeys(own)):
            yield _Nameable(make_key(name, level), level, naming.level(factor, level), is_level=True)
    for row in result.characteristics:
        if row.attribute not in ("participants", BETWEEN):
            yield _Nameable(row.attribute, row.attribute, naming.noun(row.attribute))
        if row.level:
            yield _Nameable(make_key(row.attribute, row.level), row.level, row.level, is_level=True)
