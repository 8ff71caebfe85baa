"""Pages for a study's members and invitations."""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from hrvweb.accounts.access import signed_in
from hrvweb.accounts.forms import NewAccountForm
from hrvweb.accounts.models import digest_of
from hrvweb.accounts.repeats import claim_form
from hrvweb.accounts.services import create_account
from hrvweb.accounts.throttle import remember_browser
from hrvweb.common.saves import Seen
from hrvweb.studies import invitations
from hrvweb.studies.access import fetch, has_role, render_tab, visible_to
from hrvweb.studies.forms import InvitationForm, StudyForm
from hrvweb.studies.locking import changing_study
from hrvweb.studies.models import Invitation, Role, Study
from hrvweb.studies.services import read_roles, set_role


def members(request: HttpRequest, pk: int) -> HttpResponse:
    study = fetch(request, Study, pk, to_change=Role.OWNER)
    if request.method == "POST":
        role = None if "remove" in request.POST else request.POST.get("role", "")
        try:
            messages.success(request, _change_role(request, study, role) + ".")
        except InputError as error:
            messages.error(request, str(error))
        still_member = visible_to(request.user, Study).filter(pk=pk).exists()
        return redirect("members", pk) if still_member else redirect("home")
    context = {
        "members": study.memberships.select_related("user"),
        "invitations": invitations.open_invitations().filter(study=study),
        "roles": Role.choices,
        "shown_roles": read_roles(study),
        "form": StudyForm(instance=study),
    }
    return render_tab(request, study, "members", "studies/members.html", **context)


@require_POST
def invite(request: HttpRequest, pk: int) -> HttpResponse:
    study, form = fetch(request, Study, pk, to_change=Role.OWNER), InvitationForm(request.POST)
    if not form.is_valid():
        messages.error(request, "No one was invited. Check the e-mail address, or leave it empty.")
        return redirect("members", pk)
    if not claim_form(request):
        advice = "If you still need the link, withdraw the invitation and make another."
        messages.info(request, f"The invitation was made already, and its link is not shown again. {advice}")
        return redirect("members", pk)
    issued = invitations.invite(study, signed_in(request), **form.cleaned_data)
    return render_tab(request, study, "members", "studies/invited.html", issued=issued, secret=issued.link)


@require_POST
def revoke_invitation(request: HttpRequest, pk: int, invitation_id: int) -> HttpResponse:
    study = fetch(request, Study, pk, to_change=Role.OWNER)
    invitations.revoke_invitation(get_object_or_404(study.invitations, pk=invitation_id))
    messages.success(request, "The invitation’s link no longer works.")
    return redirect("members", pk)


@login_not_required
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    """Opening the link changes nothing, since mail programs open links to check them."""
    found = invitations.find_invitation(digest_of(secret))
    if found is None:
        return render(request, "studies/invitation_gone.html", status=404)
    form = None if request.user.is_authenticated else NewAccountForm(request.POST or None)
    if request.method == "POST" and (form is None or form.is_valid()):
        try:
            return _join(request, found, form)
        except InputError as error:
            messages.error(request, str(error))
            return redirect(request.path)
    if form:
        form.initial["email"] = found.email
        # Lets a newcomer make their account through institutional sign-in.
        request.session["invitation"] = found.digest
    is_member = has_role(request.user, found.study, Role(found.role))
    context = {"invitation": found, "form": form, "is_member": is_member}
    return render(request, "studies/invitation.html", context)


def _change_role(request: HttpRequest, study: Study, role: str | None) -> str:
    username, seen = request.POST.get("username", "").strip(), Seen.in_form(request)
    with changing_study(study):
        sent, stored = {username.lower(): role}, read_roles(study)
        if seen.changes(sent, stored, lambda _, role: (f"Role of {username}", role or "No member")):
            return set_role(study, username, role)
    return "Nothing was changed"


def _join(request: HttpRequest, invitation: Invitation, form: NewAccountForm | None) -> HttpResponse:
    with transaction.atomic():
        user = create_account(*form.account) if form else signed_in(request)
        invitations.accept_invitation(invitation, user)
    if form:
        login(request, user)
    return remember_browser(redirect("study", invitation.study_id), user)
