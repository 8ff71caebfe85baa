"""A study's members and invitations."""

from typing import Any

from django.http import Http404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from hrvweb.accounts.access import signed_in
from hrvweb.accounts.models import digest_of
from hrvweb.common.api import IF_ETAG, OptionalEmail, checked
from hrvweb.common.saves import etag
from hrvweb.studies import invitations
from hrvweb.studies.access import require_role
from hrvweb.studies.api_base import MemberView, StudyToChange, VersionedView
from hrvweb.studies.models import Invitation, Role, Study
from hrvweb.studies.services import read_roles, set_role


class MemberSerializer(serializers.Serializer):
    username = serializers.CharField()
    role = serializers.ChoiceField(Role.choices, allow_null=True, help_text="Null removes the member.")


class Members(VersionedView):
    """A study's members and their roles. It always keeps an owner whose account is active."""

    model = Study
    serializer_class = MemberSerializer
    owner_methods = ("POST",)

    def show(self, study: Study) -> dict[str, Any]:
        return {"members": read_roles(study)}

    @extend_schema(responses=MemberSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        study = self.get_object()
        version, members = etag(self.show(study)), study.memberships.select_related("user")
        rows = [{"username": member.user.username, "role": member.role} for member in members]
        response = self.get_paginated_response(self.paginate_queryset(rows))
        response["ETag"] = version
        return response

    @extend_schema(parameters=[IF_ETAG])
    def post(self, request: Request, pk: int) -> Response:
        """Add a member, change one's role or remove one."""
        with self.changing() as study:
            member = checked(MemberSerializer, request.data)
            roles = read_roles(study) | {member["username"].lower(): member["role"]}
            if self.changed(study, {"members": {name: role for name, role in roles.items() if role}}):
                set_role(study, **member)
        return Response(member)


class InvitationSerializer(serializers.ModelSerializer):
    email = OptionalEmail(required=False)
    study = StudyToChange()
    inviter = serializers.CharField(read_only=True)

    class Meta:
        model = Invitation
        fields: tuple[str, ...] = ("id", "study", "role", "email", "inviter", "expires")
        read_only_fields = ("expires",)


class NewInvitationSerializer(InvitationSerializer):
    link = serializers.CharField(help_text="Shown only this once.")
    mailed = serializers.BooleanField(help_text="If false, pass the link on yourself.")

    class Meta(InvitationSerializer.Meta):
        fields = (*InvitationSerializer.Meta.fields, "link", "mailed")


class AcceptanceSerializer(serializers.Serializer):
    link = serializers.CharField(write_only=True)
    study = serializers.IntegerField(read_only=True)


class InvitationFilter(filters.FilterSet):
    study = filters.NumberFilter("study__pk")


class Invitations(MemberView, mixins.ListModelMixin, mixins.DestroyModelMixin, GenericViewSet):
    """The open invitations to the studies that you own. Deleting one withdraws it."""

    model = Invitation
    serializer_class = InvitationSerializer
    filterset_class = InvitationFilter

    def get_queryset(self) -> Any:
        owned = Study.objects.filter(memberships__user=self.request.user.pk, memberships__role=Role.OWNER)
        return invitations.open_invitations().filter(study__in=owned)

    @extend_schema(responses={201: NewInvitationSerializer})
    def create(self, request: Request) -> Response:
        """Make a link that works once, for seven days. It is mailed to `email` if the server sends mail."""
        sent = checked(InvitationSerializer, request.data, context={"request": request})
        require_role(request.user, sent["study"], Role.OWNER)
        issued = invitations.invite(inviter=signed_in(request), **sent)
        shown = InvitationSerializer(issued.invitation).data
        return Response({**shown, "link": issued.link, "mailed": issued.mailed}, 201)

    def perform_destroy(self, instance: Invitation) -> None:
        invitations.revoke_invitation(instance)

    @action(["POST"], detail=False, serializer_class=AcceptanceSerializer)
    def accept(self, request: Request) -> Response:
        """Join the study that a link invites you to."""
        secret = checked(AcceptanceSerializer, request.data)["link"].rstrip("/").rpartition("/")[2]
        if (invitation := invitations.find_invitation(digest_of(secret))) is None:
            raise Http404
        invitations.accept_invitation(invitation, signed_in(request))
        return Response({"study": invitation.study_id})
