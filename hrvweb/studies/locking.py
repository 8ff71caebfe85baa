"""Changes to one study take turns."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.http import Http404

from hrvweb.studies.models import Study


@contextmanager
def changing_study(study: Study) -> Iterator[None]:
    """A transaction in which no one else changes the study, whose row is read afresh.

    Take it before any other lock, and read within it whatever the change depends on.
    """
    with transaction.atomic():
        try:
            study.refresh_from_db(from_queryset=Study.objects.select_for_update(no_key=True))
        except Study.DoesNotExist as error:
            raise Http404 from error
        yield


@contextmanager
def changing_row(row: Any) -> Iterator[None]:
    """`changing_study` for a row's study. The row is read afresh too, and answers 404 if it has gone."""
    with changing_study(row.study):
        try:
            row.refresh_from_db()
        except ObjectDoesNotExist as error:
            raise Http404 from error
        yield
