from typing import Any

from django.contrib.auth import update_session_auth_hash
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework.viewsets import GenericViewSet, ReadOnlyModelViewSet

from hrvweb.accounts import services
from hrvweb.accounts.access import IsStaff, signed_in
from hrvweb.accounts.models import Token, User, digest_of
from hrvweb.common.api import OptionalEmail, checked


class AccountSerializer(serializers.ModelSerializer):
    email = OptionalEmail(read_only=True)

    class Meta:
        model = User
        fields = ("id", "username", "email", "is_active", "is_staff", "date_joined", "last_login")
        read_only_fields = fields


class OwnChangeSerializer(serializers.Serializer):
    password = serializers.CharField(trim_whitespace=False, help_text="The current one.")
    new_password = serializers.CharField(trim_whitespace=False, required=False)
    email = OptionalEmail(required=False)


class OwnAccount(APIView):
    @extend_schema(responses=AccountSerializer)
    def get(self, request: Request) -> Response:
        return Response(AccountSerializer(signed_in(request)).data)

    @extend_schema(request=OwnChangeSerializer, responses=AccountSerializer, operation_id="account_change")
    def post(self, request: Request) -> Response:
        """Change your password or e-mail address."""
        user, sent = signed_in(request), checked(OwnChangeSerializer, request.data)
        services.confirm_password(request, user, sent["password"])
        if "new_password" in sent:
            services.check_new_password(sent["new_password"])
            user.set_password(sent["new_password"])
        user.email = sent.get("email", user.email)
        user.save(update_fields=["password", "email"])
        if request.auth is None:
            update_session_auth_hash(request, user)
        return self.get(request)


class TokenSerializer(serializers.ModelSerializer):
    name = serializers.CharField(max_length=100)

    class Meta:
        model = Token
        fields: tuple[str, ...] = ("id", "name", "read_only", "created", "last_used")
        read_only_fields = ("last_used",)


class NewTokenSerializer(TokenSerializer):
    token = serializers.SerializerMethodField(help_text="Shown only this once.")

    class Meta(TokenSerializer.Meta):
        fields = (*TokenSerializer.Meta.fields, "token")

    def get_token(self, token: Token) -> str:
        return self.context["secret"]


class Tokens(mixins.ListModelMixin, mixins.DestroyModelMixin, GenericViewSet):
    """Your own tokens. Deleting one revokes it."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    permission_classes = [IsAuthenticated]

    def get_queryset(self) -> Any:
        return Token.objects.filter(user=self.request.user.pk)

    @extend_schema(responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        secret = Token.issue(signed_in(request), **checked(TokenSerializer, request.data))
        token = Token.objects.get(digest=digest_of(secret))
        return Response(NewTokenSerializer(token, context={"secret": secret}).data, 201)


class NewAccountSerializer(serializers.Serializer):
    username = serializers.CharField(max_length=150)
    email = OptionalEmail(default="")


class StandingSerializer(serializers.Serializer):
    is_active = serializers.BooleanField(required=False)
    is_staff = serializers.BooleanField(required=False, help_text="An administrator.")


class PasswordLinkSerializer(serializers.Serializer):
    link = serializers.CharField(help_text="Works once, for three days.")


class Accounts(ReadOnlyModelViewSet):
    """Every account. For administrators only."""

    queryset = User.objects.order_by("pk")
    serializer_class = AccountSerializer
    permission_classes = [IsStaff]
    filterset_fields = {"username": ["exact", "icontains"], "is_active": ["exact"], "is_staff": ["exact"]}

    @extend_schema(request=NewAccountSerializer, responses={201: AccountSerializer})
    def create(self, request: Request) -> Response:
        """Make an account. It has no password until its holder uses a `password-link`."""
        user = services.create_account(password=None, **checked(NewAccountSerializer, request.data))
        return Response(AccountSerializer(user).data, 201)

    @extend_schema(request=StandingSerializer)
    def partial_update(self, request: Request, pk: int) -> Response:
        user, flags = self.get_object(), checked(StandingSerializer, request.data, partial=True)
        services.change_standing(signed_in(request), user, **flags)
        return Response(AccountSerializer(user).data)

    @extend_schema(request=None, responses=PasswordLinkSerializer)
    @action(["POST"], detail=True, url_path="password-link")
    def password_link(self, request: Request, pk: int) -> Response:
        """A link at which the account's holder chooses a password."""
        return Response({"link": services.make_reset_link(signed_in(request), self.get_object())})
