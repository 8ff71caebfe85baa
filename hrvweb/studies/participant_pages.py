"""The tables of participants and of their scores, their columns, exclusions, and sheets that fill them."""

from collections.abc import Collection
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.sheets.proposal import REASONS, Proposal
from analysis.text.sheet import list_some
from hrvweb.common.saves import Seen
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.cells import CELL, cells_of
from hrvweb.studies.columns import list_columns, remove_column, rename_columns
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Column, Label, Session, Study
from hrvweb.studies.names import Names
from hrvweb.studies.search import ParticipantFilter, list_groups, narrow
from hrvweb.studies.sessions import list_sessions
from hrvweb.studies.sheets import list_sheets, read_corrections, read_sent_sheet, take_sheet
from hrvweb.studies.tables import NEW, key_of, save_table, show_values
from hrvweb.studies.withholding import decide_exports, find_undecided

# A page of a table stays small enough to read, and to send.
_COLUMNS_A_PAGE = 10
_ROWS_A_PAGE = 180


def participants(request: HttpRequest, pk: int) -> HttpResponse:
    """The table and the exclusions are one form, so that neither is lost when the other is saved."""
    study = fetch(request, Study, pk)
    if request.method == "POST" and _save(request, study, of_scores=False):
        return redirect(request.get_full_path())
    everyone = study.participants.annotate(recording_count=Count("recordings")).order_by("code", "pk")
    page = Paginator(narrow(request, ParticipantFilter, everyone), 100).get_page(request.GET.get("page"))
    context = _describe_table(request, study, page, of_scores=False)
    exclusions = (
        cells_of(study).filter(column=None).order_by("participant__code", "session", "label__position")
    )
    context["shown"] |= show_values([], exclusions)
    context |= {"everyone": everyone, "groups": list_groups(study), "sessions": list_sessions(study)}
    context["exclusions"] = exclusions.select_related("participant", "label", "session")
    return render_tab(request, study, "participants", "studies/participants.html", **context)


def scores(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    if request.method == "POST" and _save(request, study, of_scores=True):
        return redirect(request.get_full_path())
    sessions = list_sessions(study)
    rows = _list_score_rows(study, sessions)
    people_a_page = min(20, max(1, _ROWS_A_PAGE // max(1, len(rows))))
    page = Paginator(study.participants.all(), people_a_page).get_page(request.GET.get("page"))
    context = _describe_table(request, study, page, of_scores=True) | {"rows": rows, "sessions": sessions}
    return render_tab(request, study, "participants", "studies/scores.html", **context)


def columns(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    if request.method == "POST":
        try:
            _save_columns(request, study)
            return redirect("columns", pk)
        except InputError as error:
            messages.error(request, f"Nothing was saved. {error}")
    listed = _count_values(study)
    private = find_undecided(study)
    context = {
        "columns": listed,
        "shown": _show_columns(listed, private),
        "last_sheet": list_sheets(study).first(),
    }
    why = {column.pk: REASONS[reason] for column, reason in private.items()}
    return render_tab(request, study, "participants", "studies/columns.html", private=why, **context)


@require_POST
def add_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    study, file = fetch(request, Study, pk), request.FILES.get("file")
    is_of_conditions, has_scores = request.POST.get("kind") == "conditions", False
    try:
        if file is None:
            raise InputError("No file was chosen. Choose a CSV file or a spreadsheet.")
        kind = "conditions" if is_of_conditions else "participants"
        corrections = read_corrections(request.POST.get("corrections", ""))
        taken = take_sheet(study, read_sent_sheet(file), kind=kind, corrections=corrections)
        report_reading(request, taken)
        is_of_conditions = taken.is_of_conditions
        has_scores = any(profile.score_names for profile in taken.profiles.values())
    except InputError as error:
        messages.error(request, str(error))
    if is_of_conditions:
        return redirect("protocol", pk)
    return redirect("scores" if has_scores else "participants", pk)


@require_POST
def exclude(request: HttpRequest, pk: int) -> HttpResponse:
    _save(request, fetch(request, Study, pk), of_scores=False)
    return redirect("participants", pk)


def report_reading(request: HttpRequest, reading: Proposal) -> None:
    if reading.matching:
        messages.success(request, " ".join(reading.matching))
    for warning in reading.warnings:
        messages.warning(request, warning)


def _list_score_rows(study: Study, sessions: list[Session]) -> list[tuple[Session | None, Label | None]]:
    """Each participant's rows: those in which a user would type, and any other that has a score."""
    scored = set(cells_of(study).filter(column__is_score=True).values_list("session", "label").distinct())
    labels = [*study.labels.all(), *study.conditions.filter(is_listed=False), None]
    rows = []
    for session in (None, *sessions):
        for label in labels:
            is_usual = label.is_listed and bool(session or not sessions) if label else bool(session)
            if is_usual or (session.pk if session else None, label.pk if label else None) in scored:
                rows.append((session, label))
    return rows


def _describe_table(request: HttpRequest, study: Study, people: Page, of_scores: bool) -> dict[str, Any]:
    everything = list_columns(study).filter(is_score=of_scores)
    found = everything.filter(name__icontains=request.GET.get("column", "").replace("\0", "").strip())
    columns = Paginator(found, _COLUMNS_A_PAGE).get_page(request.GET.get("columns"))
    cells = cells_of(study).filter(participant__in=list(people), column__in=list(columns))
    return {
        "page": people,
        "columns": columns,
        "has_many_columns": everything.count() > _COLUMNS_A_PAGE,
        "shown": show_values([] if of_scores else people, cells),
        "key_of": key_of,
        "new_column": NEW,
        "last_sheet": list_sheets(study).first(),
    }


def _save(request: HttpRequest, study: Study, of_scores: bool) -> bool:
    seen, posted = Seen.in_form(request), request.POST
    try:
        with changing_study(study):
            typed = posted.dict() | _read_exclusion(request, study, seen)
            warnings = save_table(study, typed, seen, posted.get("new_column", ""), of_scores)
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")
        return False
    messages.success(request, "Scores saved." if of_scores else "Participants saved.")
    for warning in warnings:
        messages.warning(request, warning)
    return True


def _read_exclusion(request: HttpRequest, study: Study, seen: Seen) -> dict[str, str]:
    """As the controls of a table would send it."""
    posted = request.POST
    typed = {posted.get("take_back", ""): ""}
    code, word, reason = (posted.get(name, "") for name in ("participant", "label", "reason"))
    if not (code or reason.strip() or "exclude" in posted):
        return typed
    # The page sends the id, since a code may have changed.
    person = next((one for one in study.participants.all() if code in (one.code, f"#{one.pk}")), None)
    label = Names(study.conditions, seen.at).find(word)
    if person is None or (word and label is None) or not (reason.strip() or "undo" in posted):
        raise InputError("To exclude someone, choose the participant and give the reason for the report.")
    sessions = {f"#{one.pk}": one.pk for one in study.sessions.all()}
    if (session := posted.get("session", "")) and session not in sessions:
        raise InputError("That session has joined another meanwhile. Choose the session again.")
    key = key_of(person.pk, CELL, None, label.pk if label else None, sessions.get(session))
    return typed | {key: reason[:500]}


def _count_values(study: Study) -> list[Any]:
    return list(list_columns(study).annotate(count=Count("cells"), last=Max("cells")).order_by("pk"))


def _show_columns(listed: list[Any], undecided: Collection[Column]) -> dict[str, Any]:
    """A changed value gets a new row, so the last id and the count tell whether any has changed."""
    names = {f"name_{column.pk}": " ".join(column.name.split()) for column in listed}
    exports = {
        f"export_{column.pk}": "" if column in undecided else "no" if column.in_exports is False else "yes"
        for column in listed
    }
    return names | exports | {f"remove_{column.pk}": (column.count, column.last) for column in listed}


def _save_columns(request: HttpRequest, study: Study) -> None:
    with changing_study(study):
        listed, seen = _count_values(study), Seen.in_form(request)
        by_key: dict[str, Column] = {
            f"{act}_{one.pk}": one for one in listed for act in ("name", "export", "remove")
        }

        def word(key: str, value: Any) -> tuple[str, str]:
            if key.startswith("name"):
                return f"Name of “{by_key[key]}”", value or ""
            if key.startswith("export"):
                return f"“{by_key[key]}” in exports", value or "no"
            return f"Values in “{by_key[key]}”", f"{value[0]:,}, changed meanwhile" if value else ""

        sent = {
            key: " ".join(text.replace("\0", "").split()) if not key.startswith("remove") else None
            for key, text in request.POST.dict().items()
            if key in by_key
        }
        changes = seen.changes(sent, _show_columns(listed, find_undecided(study)), word)
        removed = [by_key[key] for key in changes if key.startswith("remove")]
        for column in removed:
            remove_column(column)
        kept = {key: text for key, text in changes.items() if by_key[key] not in removed}
        decide_exports(
            study, {by_key[key].pk: kept[key] == "yes" for key in kept if key.startswith("export")}
        )
        rename_columns(study, {by_key[key].pk: kept[key] for key in kept if key.startswith("name")})
    messages.success(
        request, "Columns saved." + (" A removal can be undone in the history." if removed else "")
    )
    gone = [key for key in request.POST if key.startswith("name_") and key not in by_key]
    if lost := [f"“{request.POST[key]}”" for key in gone if seen.differs(key, request.POST[key])]:
        messages.warning(
            request,
            f"Someone else has removed what you renamed to {list_some(lost)}. The history can undo that.",
        )
