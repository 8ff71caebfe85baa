"""Standard streams in a legacy encoding, as Windows gives to redirected output.

The encoding stays as it is, since whoever reads the stream expects it.
"""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

_ESCAPING = "hrvweb.escape"


@contextmanager
def escaping_output() -> Iterator[None]:
    """Escape what a stream cannot encode, then leave the caller's streams as they were."""
    codecs.register_error(_ESCAPING, _escape)
    with ExitStack() as restoring:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                restoring.callback(stream.reconfigure, errors=stream.errors)
                stream.reconfigure(errors=_ESCAPING)
        yield


def show_path(path: str | Path) -> str:
    """The path, or if standard output cannot encode it, its file: address, which a file manager opens too."""
    try:
        str(path).encode(getattr(sys.stdout, "encoding", None) or "utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return Path(path).resolve().as_uri()
    return str(path)


def read_line() -> str:
    """A line of standard input: UTF-8 if it is that, which a legacy text is hardly ever by chance."""
    if not isinstance(sys.stdin, io.TextIOWrapper):
        return sys.stdin.readline()
    line = sys.stdin.buffer.readline()
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(sys.stdin.encoding)


def explain_undecoded_name(error: Exception) -> str | None:
    """Python stands in for such a name's bytes with surrogates, which no text file can hold."""
    if isinstance(error, UnicodeEncodeError) and error.reason == "surrogates not allowed":
        return (
            f"A name is not valid in this system's encoding ({sys.getfilesystemencoding()}). Rename the "
            "files and folders that have accents or other scripts, or if they are in UTF-8, set PYTHONUTF8=1."
        )
    return None


def _escape(error: UnicodeError) -> tuple[str | bytes, int]:
    """The bytes of a file's name that could not be decoded go out as they came, so the path still works."""
    assert isinstance(error, UnicodeEncodeError)
    first = UnicodeEncodeError(error.encoding, error.object, error.start, error.start + 1, error.reason)
    try:
        return codecs.lookup_error("surrogateescape")(first)
    except UnicodeEncodeError:
        return codecs.backslashreplace_errors(first)
