"""The folder that holds all of a server's state but a PostgreSQL database."""

import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

DEFAULT_PORT = 8000


def prepare_data_folder() -> Path:
    folder = Path(os.environ.get("HRVWEB_DATA_DIR") or "~/hrvweb-data").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "tmp").mkdir(exist_ok=True)
    return folder


def read_secret_key(folder: Path) -> str:
    """The key that signs sessions and links, made on first use."""
    path = folder / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder / "tmp", delete=False) as file:
            file.write(secrets.token_urlsafe(50))
        sync(draft := Path(file.name))
        # A link never shows half a key, and never replaces that of a process which started at the same time.
        with suppress(OSError):
            path.hardlink_to(draft)
        if not path.exists():
            draft.replace(path)
        remove(draft)
    return path.read_text().strip()


def sync(*paths: Path) -> None:
    """Have these files, and these folders' lists of names, outlast a power cut."""
    for path in paths:
        if path.is_dir():
            # Windows and some network file systems cannot do this for a folder.
            with suppress(OSError):
                _sync(path, os.O_RDONLY)
        else:
            _sync(path, os.O_RDWR)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
