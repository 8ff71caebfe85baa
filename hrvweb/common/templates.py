"""What the templates of pages have, beyond those of reports."""

from typing import Any

from django.templatetags.static import static
from django.urls import reverse
from django.utils.http import urlencode
from jinja2 import Environment

from frontend.rendering import make_environment


def make_page_environment(**options: Any) -> Environment:
    environment = make_environment()
    environment.globals |= {"static": static, "url": lambda name, *parts: reverse(name, args=parts)}
    environment.globals["with_query"] = lambda request, **new: "?" + urlencode(request.GET.dict() | new)
    return environment
