"""What the API's views and serializers share."""

import math
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from frontend.downloads import Writer, as_bytes
from hrvweb.common.refusals import Refusal
from hrvweb.common.saves import read_if_match

IF_MATCH = OpenApiParameter(
    "If-Match", str, "header", description="The recording's `version`. If it has changed since, 412."
)
IF_ETAG = OpenApiParameter(
    "If-Match",
    str,
    "header",
    description="The ETag of a GET. 412 if a field that you change has changed since.",
)
_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".json": "application/json; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".pdf": "application/pdf",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".bib": "application/x-bibtex; charset=utf-8",
    ".ris": "application/x-research-info-systems; charset=utf-8",
}


class FiniteFloat(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


@extend_schema_field({"type": "string", "maxLength": 254})
class OptionalEmail(serializers.EmailField):
    """It may be empty, which the schema's own format for addresses would forbid."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=254, allow_blank=True, **options)


def checked(serializer: type[serializers.Serializer], data: Any, **options: Any) -> Any:
    filled = serializer(data=data, **options)
    filled.is_valid(raise_exception=True)
    return filled.validated_data


def version_in(request: Request, required: bool = False) -> int | None:
    text = read_if_match(request)
    if text.isdecimal():
        return int(text)
    if text == "*" or not (text or required):
        return None
    raise Refusal(428, "Send the recording's version in an If-Match header, so that no one's edit is lost.")


def attachment(chunks: Iterable[str] | Iterable[bytes], name: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return StreamingHttpResponse(chunks, content_type=_TYPES[PurePath(name).suffix], headers=headers)


def serve_file(files: Mapping[str, Writer], name: str, saved_as: str) -> HttpResponseBase:
    """One of the files, or all.zip with all of them."""
    if name == "all.zip":
        return _pack(files, saved_as)
    if name not in files:
        raise Http404
    return attachment(files[name](), saved_as)


def _pack(files: Mapping[str, Writer], saved_as: str) -> FileResponse:
    packed = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, write in files.items():
            with archive.open(name, "w") as member:
                member.writelines(as_bytes(write))
    packed.seek(0)
    return FileResponse(packed, as_attachment=True, filename=saved_as)


def text_list(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)
