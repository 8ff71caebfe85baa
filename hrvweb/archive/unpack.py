"""Opening an archive that anyone may have made, and checking its files."""

import hashlib
import json
import re
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any

from analysis.core.errors import InputError
from analysis.core.limits import GB, MAX_PACKING_RATIO
from hrvweb.archive.layout import FORMAT, MANIFEST, TABLES
from hrvweb.common.data_folder import sync
from hrvweb.common.room import require_room
from hrvweb.recordings.files import safe_name

MAX_FILES = 200_000
MAX_TEXT_BYTES = 50 * 10**6
_CHUNK = 1 << 20
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)


class Damaged(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"This archive is damaged or was altered: {cause}. Export the study again.")


class TooNew(InputError):
    def __init__(self) -> None:
        super().__init__("A newer version of hrvweb wrote this archive. Upgrade this one, then import again.")


def unpack_archive(file: IO[bytes], folder: Path) -> dict[str, str]:
    """Unpack every file into an empty folder, and give their SHA-256 by name."""
    try:
        with zipfile.ZipFile(file) as archive:
            digests = _read_manifest(archive)
            _check_names(archive, digests)
            _check_size(archive, file.seek(0, 2))
            for name, sha256 in digests.items():
                if _extract(archive, name, folder / name) != sha256:
                    raise Damaged(f"{name} is not as it was written")
    except InputError:
        raise
    except (*_UNREADABLE, FileExistsError, NotADirectoryError) as error:
        raise InputError(
            "This is not a whole ZIP file. Choose the study's .hrvweb.zip. If you did, its download was "
            "cut short: export the study again."
        ) from error
    return digests


def _read_manifest(archive: zipfile.ZipFile) -> dict[str, str]:
    manifest: Any = None
    if MANIFEST in archive.namelist() and archive.getinfo(MANIFEST).file_size <= MAX_TEXT_BYTES:
        with archive.open(MANIFEST) as file:
            manifest = json.loads(file.read(MAX_TEXT_BYTES))
    if not (isinstance(manifest, dict) and "hrvweb" in manifest and isinstance(manifest.get("format"), int)):
        raise InputError(
            "This is not a study archive. Choose the .hrvweb.zip file as it was exported, without unpacking "
            "it. To add a ZIP of recordings, open a study and drop it there."
        )
    if manifest["format"] > FORMAT:
        raise TooNew
    if not isinstance(manifest.get("sha256"), dict):
        raise Damaged("its manifest lists no files")
    return manifest["sha256"]


def _check_names(archive: zipfile.ZipFile, digests: dict[str, str]) -> None:
    if len(digests) > MAX_FILES:
        raise InputError(f"This archive holds more than the limit of {MAX_FILES:,} files.")
    if sorted(name for name in archive.namelist() if not name.endswith("/")) != sorted([MANIFEST, *digests]):
        raise Damaged("its files are not those that its manifest lists")
    for name in digests.keys() - {table.file for table in TABLES}:
        if re.fullmatch(r"tables/\w+\.jsonl", name):
            raise TooNew
        is_safe = all(part == safe_name(part) for part in name.split("/"))
        if not (is_safe and re.fullmatch(r"recordings/[0-9]+(/[^/]+){1,2}", name)):
            raise Damaged("a file lies outside the recordings' folders")
    # ZipFile unpacks other methods without a bound on the memory that it takes.
    if {info.compress_type for info in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise Damaged("it was packed anew by another program")


def _check_size(archive: zipfile.ZipFile, packed: int) -> None:
    # ZipFile gives no more of a file than the size that is declared for it.
    unpacked = sum(info.file_size for info in archive.infolist())
    if unpacked > max(MAX_PACKING_RATIO * packed, GB // 10):
        raise Damaged(f"it unpacks to more than {MAX_PACKING_RATIO} times its size")
    require_room(unpacked)


def _extract(archive: zipfile.ZipFile, name: str, path: Path) -> str:
    digest = hashlib.sha256()
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(name) as member, path.open("xb") as file:
        for chunk in iter(partial(member.read, _CHUNK), b""):
            digest.update(chunk)
            file.write(chunk)
    sync(path, path.parent)
    return digest.hexdigest()
