"""What the templates of pages have, beyond those of reports."""

from typing import Any

from django.templatetags.static import static
from django.urls import reverse
from django.utils.http import urlencode
from jinja2 import Environment

from frontend.rendering import make_environment
from hrvweb.common.saves import describe_value, seen_input


def make_page_environment(**options: Any) -> Environment:
    environment = make_environment()
    environment.globals |= {"static": static, "url": lambda name, *parts: reverse(name, args=parts)}
    environment.globals["with_query"] = lambda request, **new: "?" + urlencode(request.GET.dict() | new)
    environment.globals |= {"seen_input": seen_input, "describe_value": describe_value}
    return environment
