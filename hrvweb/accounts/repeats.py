"""Forms that are answered with a secret. It is stored nowhere, so a redirect cannot carry it."""

from django.contrib.sessions.backends.db import SessionStore
from django.db import transaction
from django.http import HttpRequest

from hrvweb.accounts.access import signed_in
from hrvweb.accounts.models import User, digest_of

_FORMS_REMEMBERED = 200


@transaction.atomic
def claim_form(request: HttpRequest) -> bool:
    """Note that this form is being acted on. False if it has been before, as after a reload."""
    # Django masks this token anew each time it draws a form, so it tells a fresh form from a resent one.
    if "csrfmiddlewaretoken" not in request.POST:
        return True
    form = digest_of(f"{request.path}?{request.POST.urlencode()}")
    # A double click's requests overlap, so they take turns and each reads the session afresh.
    User.objects.select_for_update(no_key=True).get(pk=signed_in(request).pk)
    session = SessionStore(request.session.session_key)
    claimed = session.get("claimed_forms", [])
    if form in claimed:
        return False
    session["claimed_forms"] = [*claimed, form][-_FORMS_REMEMBERED:]
    session.save()
    return True
