"""The Protocol page, which lays one user's changes over the protocol as it is saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from frontend.palette import LABEL_COLOURS
from hrvweb.common.saves import Seen
from hrvweb.history.models import Change
from hrvweb.studies.access import fetch, render_tab
from hrvweb.studies.factors_form import describe_factors, save_factors
from hrvweb.studies.forms import ProtocolForms
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Label, Study
from hrvweb.studies.names import Names
from hrvweb.studies.protocol import change_protocol, describe_length
from hrvweb.studies.sessions_form import describe_sessions, save_sessions
from hrvweb.studies.sheets import list_sheets

_TITLES = {"name": "Name", "colour": "Colour", "duration_s": "Length", "pause_after_s": "Pause after"}
_REMOVED = "Removed from the protocol"


@dataclass(frozen=True)
class _Row:
    """A row of the form. `label` is None for a new condition."""

    label: Label | None
    fields: dict[str, Any]
    is_removed: bool
    is_baseline: bool
    is_last: bool

    @property
    def identity(self) -> int | str:
        return self.label.pk if self.label else self.fields["name"]


def protocol(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk)
    if request.method != "POST":
        return _render(request, study)
    forms = ProtocolForms(request.POST)
    if forms.is_valid() and _save(request, study, forms):
        return redirect("protocol", pk)
    return _render(request, study, forms)


def sessions(request: HttpRequest, pk: int) -> HttpResponse:
    return _save_part(request, pk, "sessions", save_sessions)


def factors(request: HttpRequest, pk: int) -> HttpResponse:
    return _save_part(request, pk, "factors", save_factors)


def _save_part(
    request: HttpRequest, pk: int, part: str, save: Callable[[Study, Mapping[str, str], Seen], list[str]]
) -> HttpResponse:
    study = fetch(request, Study, pk)
    if request.method != "POST":
        return _render(request, study)
    try:
        remarks = save(study, request.POST.dict(), Seen.in_form(request))
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")
        return _render(request, study, refused=part)
    messages.success(request, " ".join([f"{part.capitalize()} saved.", *remarks]))
    return redirect("protocol", pk)


def _render(request: HttpRequest, study: Study, forms: Any = None, refused: str = "") -> HttpResponse:
    """`forms` are conditions that were refused, and `refused` names another part. Each keeps its typing."""
    labels, baseline = list(study.labels.all()), study.baseline
    if forms is None:
        rows = [
            _read_fields(one) | {"position": at, "renamed_from": one.name} for at, one in enumerate(labels, 1)
        ]
        forms = ProtocolForms(initial=rows)
    marked = next((at for at, label in enumerate(labels) if label.name == baseline), 0)
    context = {
        "forms": forms,
        "baseline": request.POST.get("baseline", f"form-{marked}"),
        "factors": describe_factors(study),
        "sessions": describe_sessions(study),
        "refused": refused,
        "last_sheet": list_sheets(study)
        .filter(pk__in=Change.objects.exclude(factor=None).values("event"))
        .first(),
    }
    return render_tab(request, study, "protocol", "studies/protocol.html", shown=_show(study), **context)


def _save(request: HttpRequest, study: Study, forms: Any) -> bool:
    seen = Seen.in_form(request)
    try:
        with changing_study(study):
            baseline = _find_baseline(study)
            rows = _read_rows(study, forms, request.POST.get("baseline", ""), seen)
            remarks = change_protocol(study, _merge(study, rows, _find_changes(study, rows, seen)))
            if baseline and _find_baseline(study) not in (None, baseline):
                remarks.append(f"The baseline is now “{study.baseline}”.")
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")
        return False
    messages.success(request, " ".join(["Protocol saved.", *remarks]))
    return True


def _read_fields(label: Label) -> dict[str, Any]:
    return {name: getattr(label, name) or None for name in _TITLES}


def _find_baseline(study: Study) -> int | None:
    return study.labels.filter(name=study.baseline or "").values_list("pk", flat=True).first()


def _show(study: Study) -> dict[str, Any]:
    labels = list(study.labels.all())
    shown: dict[str, Any] = {"order": [label.pk for label in labels], "baseline": _find_baseline(study)}
    for label in labels:
        shown[f"row {label.pk}"] = _read_fields(label)
        shown |= {f"{name} {label.pk}": value for name, value in _read_fields(label).items()}
    return shown


def _read_rows(study: Study, forms: Any, baseline_prefix: str, seen: Seen) -> list[_Row]:
    """In their new order."""
    names, rows = Names(study.conditions, seen.at), []
    filled = [
        form for form in forms if form.cleaned_data.get("name") or form.cleaned_data.get("renamed_from")
    ]
    filled.sort(key=lambda form: float("inf") if (at := form.cleaned_data["position"]) is None else at)
    found = [names.find(form.cleaned_data["renamed_from"]) for form in filled]
    # Someone else may have added the same condition.
    unclaimed = {label.key: label for label in study.labels.all() if label not in found}
    for form, label in zip(filled, found, strict=True):
        typed = form.cleaned_data
        rows.append(
            _Row(
                label or unclaimed.pop(label_key(typed["name"]), None),
                {name: typed[name] or None for name in _TITLES},
                is_removed=typed["remove"] or not typed["name"],
                is_baseline=form.prefix == baseline_prefix,
                is_last=typed["position"] is None,
            )
        )
    return rows


def _find_changes(study: Study, rows: Sequence[_Row], seen: Seen) -> dict[str, Any]:
    stored, sent = _show(study), dict[str, Any]()
    for row in rows:
        if row.is_baseline and not row.is_removed:
            sent["baseline"] = row.identity
        if row.label and row.is_removed:
            sent[f"row {row.label.pk}"] = None
        elif row.label:
            for name, value in row.fields.items():
                sent[f"{name} {row.label.pk}"] = value
                stored.setdefault(f"{name} {row.label.pk}", _REMOVED)
    # Conditions that were added since the page was opened are in neither order.
    known = [row.label.pk for row in rows if row.label and seen.differs(f"row {row.label.pk}", None)]
    sent["order"], stored["order"] = known, [pk for pk in stored["order"] if pk in known]
    names = dict(study.conditions.values_list("pk", "name"))
    return seen.changes(sent, stored, lambda key, value: _word(key, value, names))


def _word(key: str, value: Any, names: dict[Any, str]) -> tuple[str, str]:
    field, _, pk = key.partition(" ")
    if field == "order":
        return "Order", ", ".join(names[one] for one in value)
    if field == "baseline":
        return "Baseline", names.get(value, value or "")
    if field == "row":
        texts = (_word(f"{name} {pk}", part, names)[1] for name, part in (value or {}).items() if part)
        return f"The condition “{names[int(pk)]}”", ", ".join(texts) or _REMOVED
    text = describe_length(value) if isinstance(value, float) else LABEL_COLOURS.get(value, value or "")
    return f"{_TITLES[field]} of “{names[int(pk)]}”", text


def _merge(study: Study, rows: Sequence[_Row], changes: dict[str, Any]) -> list[dict[str, Any]]:
    """The items for `change_protocol`."""
    items: dict[int | str, dict[str, Any]] = {}
    for label in study.conditions:
        changed = {name: changes[key] for name in _TITLES if (key := f"{name} {label.pk}") in changes}
        if (label.is_listed or changed) and f"row {label.pk}" not in changes:
            items[label.pk] = _read_fields(label) | changed | {"renamed_from": label.name}
    order = [pk for pk in dict.fromkeys([*changes.get("order", ()), *items]) if pk in items]
    for at, row in enumerate(row for row in rows if not row.is_removed):
        if row.label is None:
            items.setdefault(row.identity, row.fields)
            order.insert(len(order) if row.is_last else at, row.identity)
    baseline = changes.get("baseline", _find_baseline(study))
    if "baseline" in changes and baseline not in items:
        raise InputError(
            "Someone else has removed the condition that you marked as the baseline. Mark another."
        )
    return [
        items[one] | {"pause_after_s": items[one]["pause_after_s"] or 0, "is_baseline": one == baseline}
        for one in order
    ]
