"""Who may see and change what. To an outsider, a study and all in it do not exist."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from analysis.settings.resolve import resolve_settings
from analysis.text.sheet import list_some
from hrvweb.history.services import set_subject, study_of
from hrvweb.studies.models import Membership, Role, Study
from hrvweb.studies.usage import find_lost_baseline
from hrvweb.studies.withholding import find_undecided

M = TypeVar("M", bound=Model)


def visible_to(user: Any, model: type[M]) -> QuerySet[M]:
    """The rows of `Study`, or of a model with a `study`, that this user may see."""
    study_ids = Membership.objects.filter(user=user.pk).values("study")
    return model._default_manager.filter(**{"pk__in" if model is Study else "study__in": study_ids})


def role_in(user: Any, study: Study) -> str | None:
    return Membership.objects.filter(user=user.pk, study=study).values_list("role", flat=True).first()


def has_role(user: Any, study: Study, least: Role) -> bool:
    role = role_in(user, study)
    return role is not None and Role.values.index(role) >= Role.values.index(least)


def require_role(user: Any, study: Study, least: Role) -> None:
    if not has_role(user, study, least):
        raise PermissionDenied(f"This needs the role of {least} in the study. An owner can give it to you.")


def fetch(request: HttpRequest, model: type[M], pk: int, to_change: Role = Role.EDITOR) -> M:
    """A row for a page: any member may look, and a POST needs the role `to_change`."""
    row = get_object_or_404(visible_to(request.user, model), pk=pk)
    if request.method not in ("GET", "HEAD"):
        require_role(request.user, study_of(row), to_change)
    set_subject(request, row)
    return row


def render_tab(request: HttpRequest, study: Study, tab: str, template: str, **context: Any) -> HttpResponse:
    """A page in the study's frame, with `tab` marked."""
    role = role_in(request.user, study)
    frame = {"study": study, "tab": tab, "can_edit": role != Role.VIEWER, "is_owner": role == Role.OWNER}
    frame["applied"] = resolve_settings(study.settings)
    if tab in ("recordings", "results", "protocol"):
        frame["lost_baseline"] = find_lost_baseline(study)
    if tab in ("recordings", "results", "participants") and frame["can_edit"]:
        frame["private_columns"] = list_some(f"“{column}”" for column in find_undecided(study))
    return render(request, template, frame | context)
