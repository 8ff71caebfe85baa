"""Zip archives from users: nothing in one can make us write outside its folder, or without end."""

import re
import shutil
import stat
import unicodedata
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from analysis.core import limits
from analysis.core.errors import InputError

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini", "system volume information", "$recycle.bin"}
_UTF8_FLAG = 0x800
_ENCRYPTED_FLAG = 0x1


def is_clutter(relative: PurePosixPath) -> bool:
    """Whether an operating system or an office program left this file."""
    return any(part.startswith((".", "~$")) or part.casefold() in _CLUTTER for part in relative.parts)


def unpack_zip(archive: Path, into: Path) -> list[Path]:
    """Unpack all files, or none. Links and clutter are skipped, and no file is overwritten."""
    written: list[Path] = []
    try:
        with zipfile.ZipFile(archive) as packed:
            members = _list_members(packed)
            into.mkdir(parents=True, exist_ok=True)
            _check_size([member for member, _ in members], archive, into)
            for member, relative in members:
                written.append(_find_free_place(into, relative))
                # zipfile stops at the size that the archive declares, which has been checked.
                with packed.open(member) as content, written[-1].open("xb") as file:
                    shutil.copyfileobj(content, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        for path in written:
            path.unlink(missing_ok=True)
        raise InputError(
            "This zip archive cannot be unpacked: it is damaged, cut short or packed in an unusual way. "
            "Unpack it yourself and add the folder."
        ) from error
    return written


def _list_members(packed: zipfile.ZipFile) -> list[tuple[zipfile.ZipInfo, PurePosixPath]]:
    if len(packed.infolist()) > limits.MAX_ARCHIVE_FILES:
        raise InputError(
            f"This archive has more than the limit of {limits.MAX_ARCHIVE_FILES:,} files. Split it."
        )
    members = []
    for member in packed.infolist():
        name = _read_name(member)
        if name.startswith("/") or re.match(r"[A-Za-z]:", name) or ".." in name.split("/"):
            raise InputError("This archive names a file outside its own folder, so it was not unpacked.")
        relative = PurePosixPath(*(_make_safe(part) for part in PurePosixPath(name).parts))
        is_plain = stat.S_IFMT(member.external_attr >> 16) in (0, stat.S_IFREG) and not name.endswith("/")
        if not is_plain or not relative.parts or is_clutter(relative):
            continue
        if member.flag_bits & _ENCRYPTED_FLAG:
            raise InputError("This archive has a password. Unpack it yourself and add the folder.")
        members.append((member, relative))
    return members


def _read_name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and some Windows programs write backslashes."""
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        raw = name.encode("cp437", "replace")
        name = raw.decode() if raw.decode("utf-8", "ignore").encode() == raw else name
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _make_safe(part: str) -> str:
    """A name that every file system takes, and that is no device on Windows."""
    part = re.sub(r'[\x00-\x1f<>:"|?*]', "_", part)[-120:]
    return re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", part)


def _check_size(members: list[zipfile.ZipInfo], archive: Path, into: Path) -> None:
    total = sum(member.file_size for member in members)
    limits.check_unpacking(archive.stat().st_size, total)
    limits.check_bytes(
        max((member.file_size for member in members), default=0), limits.MAX_FILE_BYTES, "A file in it"
    )
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        # zipfile unpacks the other methods without a bound on memory.
        raise InputError(
            "This zip archive is packed in an unusual way. Unpack it yourself and add the folder."
        )
    if total > shutil.disk_usage(into).free:
        raise InputError(
            "There is too little free disk space to unpack this archive. Free some and try again."
        )


def _find_free_place(into: Path, relative: PurePosixPath) -> Path:
    """A second file of one name goes into a folder of its own: companions are found by name."""
    path, copy = into / relative, 1
    while path.exists() or path.is_symlink():
        copy += 1
        path = into / f"copy {copy}" / relative
    if not path.resolve().is_relative_to(into.resolve()):
        raise InputError("This archive names a file outside its own folder, so it was not unpacked.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
