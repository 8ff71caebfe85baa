"""Writing a study's archive as a stream, which never lies whole in memory or on the server's disk."""

import hashlib
import json
import re
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from analysis import __version__
from analysis.core.errors import InputError
from hrvweb.accounts.models import User
from hrvweb.archive.layout import FORMAT, MANIFEST, TABLES, ArchivedTable
from hrvweb.recordings.models import Recording, StoredFile
from hrvweb.results.models import Analysis
from hrvweb.results.passing import keep
from hrvweb.studies.models import Study

_CHUNK = 1 << 20
# A file or an open table, and the SHA-256 that it must have if that is known.
Source = tuple[Path | IO[bytes], str | None]


def name_archive(study: Study) -> str:
    return (re.sub(r"\W+", "-", study.name).strip("-")[:60] or "study") + ".hrvweb.zip"


def export_study(study: Study) -> Iterator[bytes]:
    """The study as it stands at this call. Its files never change, so they can follow at leisure."""
    keep(Analysis.objects.filter(current_of__study=study))
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        files, lost = _list_files(study)
        tables: dict[str, Source] = {table.file: (_write_table(table, study, lost), None) for table in TABLES}
    return _pack(tables | files)


def _list_files(study: Study) -> tuple[dict[str, Source], set[int]]:
    """Also the analyses whose files are lost. They are left out, and the importer makes them anew."""
    files: dict[str, Source] = {}
    lost = set()

    def add(recording: Recording, path: Path, sha256: str | None = None) -> None:
        files[f"recordings/{recording.pk}/{path.relative_to(recording.folder).as_posix()}"] = path, sha256

    for stored in StoredFile.objects.filter(recording__study=study).select_related("recording"):
        if not stored.path.is_file():
            raise _explain_damage(stored.path)
        add(stored.recording, stored.path, stored.sha256)
    for analysis in Analysis.objects.filter(recording__study=study).select_related("recording").defer("run"):
        traces = (
            analysis.recording.folder / name
            for name in (analysis.trace_location, analysis.breathing_location)
            if name
        )
        drawn = [sorted(trace.glob("*")) for trace in traces]
        # A passing state of a review has no result.
        results = [analysis.result_path] if analysis.result_location else []
        if all(path.is_file() for path in results) and all(drawn):
            for path in chain(results, *drawn):
                add(analysis.recording, path)
        else:
            lost.add(analysis.pk)
    return files, lost


def _write_table(table: ArchivedTable, study: Study, lost: set[int]) -> IO[bytes]:
    related = {name: table.model._meta.get_field(name).related_model for name in table.fields}
    columns = [f"{name}__username" if model is User else name for name, model in related.items()]
    rows = table.model._base_manager.filter(**{table.path: study.pk}).order_by("pk")
    # A small table stays in memory, so that a study can be got off a full disk.
    file = tempfile.SpooledTemporaryFile(16 * _CHUNK, dir=str(settings.FILE_UPLOAD_TEMP_DIR))  # noqa: SIM115
    for values in rows.values_list("pk", *columns).iterator(200):
        row = dict(zip(["id", *table.fields], values, strict=True))
        if row.get("analysis") in lost:
            row["analysis"] = None
        if not (table.model is Analysis and row["id"] in lost):
            file.write(json.dumps(row, default=_as_text).encode() + b"\n")
    file.seek(0)
    return file


def _as_text(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime) else str(value)


class _Outlet:
    """Takes what ZipFile writes. It cannot seek, so ZipFile puts each file's size after the file."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self.parts.append(data)
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> Iterator[bytes]:
        if data := b"".join(self.parts):
            self.parts.clear()
            yield data


def _pack(sources: dict[str, Source]) -> Iterator[bytes]:
    outlet: Any = _Outlet()
    digests = {}
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (source, expected) in sources.items():
            digest = hashlib.sha256()
            opened = source.open("rb") if isinstance(source, Path) else source
            with opened as file, archive.open(name, "w", force_zip64=True) as member:
                for chunk in iter(partial(file.read, _CHUNK), b""):
                    digest.update(chunk)
                    member.write(chunk)
                    yield from outlet.drain()
            digests[name] = digest.hexdigest()
            if isinstance(source, Path) and expected not in (None, digests[name]):
                raise _explain_damage(source)
        manifest = {"format": FORMAT, "hrvweb": __version__, "written": timezone.now(), "sha256": digests}
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1, default=_as_text))
    yield from outlet.drain()


def _explain_damage(path: Path) -> InputError:
    return InputError(
        f"The upload “{path.name}” is missing from the server's data folder, or has changed there. "
        "Have it restored from a backup, or delete its recording. Then export again."
    )
