from typing import Any

from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request

from hrvweb.history.services import set_subject, study_of
from hrvweb.studies.access import require_role
from hrvweb.studies.models import Role


class HasRole(IsAuthenticated):
    """Any member may read. A change needs an editor, or an owner if the view lists it in `owner_methods`."""

    def has_object_permission(self, request: Request, view: Any, obj: Any) -> bool:
        if request.method not in SAFE_METHODS:
            least = Role.OWNER if request.method in getattr(view, "owner_methods", ()) else Role.EDITOR
            require_role(request.user, study_of(obj), least)
        set_subject(request, obj)
        return True
