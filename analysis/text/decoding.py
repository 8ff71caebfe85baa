"""Bytes to lines of text: gzip, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path

from analysis.core import limits
from analysis.core.errors import InputError

GZIP_MAGIC = b"\x1f\x8b"
HEAD_BYTES = 1 << 20
LONGEST_LINE = 4 * HEAD_BYTES
WESTERN = "cp1252"
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "gbk", "cp932", "cp949", "cp950"]


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error("western", _read_as_western)


def decode_loosely(raw: bytes) -> str:
    """UTF-8, with any stray byte read as Western European."""
    return raw.decode("utf-8", "western")


def find_encoding(head: bytes) -> str:
    """The encoding of a file that begins so. Anything but a UTF is a guess."""
    for mark, encoding in _BOMS:
        if head.startswith(mark):
            return encoding
    start = head[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    bad = text.count("\ufffd")
    if bad and (asian := _find_double_byte_page(head)):
        return asian
    if bad <= len(text) - len(text.encode("ascii", "ignore")) - bad:
        return "utf-8"
    return _guess_code_page(head)


def _find_double_byte_page(head: bytes) -> str | None:
    """Chinese or Korean, where a few short labels are too little for a statistical guess.

    Both keep their everyday characters in the same range of byte pairs, which other scripts seldom fill.
    """
    runs = re.findall(rb"[\x80-\xff]+", head[:20_000].rstrip(bytes(range(128, 256))))
    pairs = [run[at : at + 2] for run in runs if len(run) % 2 == 0 for at in range(0, len(run), 2)]
    letters = [pair for pair in pairs if 0xB0 <= pair[0] <= 0xD7 and pair[1] > 0xA0]
    marks = sum(pair[0] in (0xA1, 0xA2, 0xA3) for pair in pairs)
    if len(letters) < 2 or 2 * (len(letters) + marks) < 0.85 * sum(map(len, runs)):
        return None
    # Everyday Korean syllables end in a vowel or in one of six consonants, and half of all others do not.
    syllables = [ord(pair.decode("cp949", "replace")[0]) - 0xAC00 for pair in set(letters)]
    is_usual = [0 <= one < 11172 and one % 28 in (0, 1, 4, 8, 16, 17, 21) for one in syllables]
    return "cp949" if len(is_usual) > 2 and sum(is_usual) > 0.9 * len(is_usual) else "gb18030"


def _guess_code_page(head: bytes) -> str:
    # Accents stand alone among plain letters; other scripts fill whole words with high bytes.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]?[\x80-\xff]{2}[\x40-\xff]*", head[:20_000])
    if not words:
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else WESTERN


class TextFile:
    """A text file, gzipped or not, read in blocks with `\\n` for every line end and without NULs."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_cut = False
        with closing(self._read_bytes()) as blocks:
            self._head = next(blocks, b"")
        self.encoding = find_encoding(self._head)

    @property
    def is_text(self) -> bool:
        start = self._head[:4096].decode(self.encoding, "replace").rstrip("\0")
        return len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]", start)) <= 2 + len(start) / 50

    @property
    def is_short(self) -> bool:
        """Whether `head` is all of it."""
        return len(self._head) < HEAD_BYTES

    @property
    def is_guessed(self) -> bool:
        """Whether some letters were decoded by a guess."""
        return not self.encoding.startswith("utf") or "\ufffd" in self._head[:-4].decode(
            self.encoding, "replace"
        )

    def head(self) -> str:
        return next(self._decode([self._head]))

    def read_whole(self, max_bytes: int, what: str = "This file") -> str:
        text = ""
        for block in self.blocks():
            text += block
            limits.check_bytes(len(text), max_bytes, what)
        return text

    def blocks(self) -> Generator[str]:
        return self._decode(self._read_bytes())

    def lines(self, also_split_at: str = "") -> Iterator[tuple[list[str], bool]]:
        """Batches of lines, and whether a line end closed the batch: only the last may lack one."""
        rest = ""
        for block in self.blocks():
            *lines, rest = (rest + (block.replace(also_split_at, "\n") if also_split_at else block)).split(
                "\n"
            )
            if len(rest) > LONGEST_LINE:
                raise InputError("This text has a line of millions of characters. Save one sample per row.")
            if lines:
                yield lines, True
        if rest.strip():
            yield [rest], False

    def _decode(self, blocks: Iterable[bytes]) -> Generator[str]:
        errors = "western" if self.encoding == "utf-8" else "replace"
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)(errors), True)
        for raw in blocks:
            text = decoder.decode(raw, final=len(raw) < HEAD_BYTES)
            yield text.replace("\0", "").replace("\ufeff", "").replace("\x1a", "")

    def _read_bytes(self) -> Generator[bytes]:
        with self.path.open("rb") as file:
            if file.peek(2).startswith(GZIP_MAGIC):
                yield from self._unpack(file)
            else:
                yield from iter(lambda: file.read(HEAD_BYTES), b"")

    def _unpack(self, file: io.BufferedReader) -> Iterator[bytes]:
        block, total = bytearray(), 0
        try:
            with gzip.open(file) as packed:
                # read1 hands over what came before a cut; read would lose it.
                while piece := packed.read1(HEAD_BYTES - len(block)):
                    block += piece
                    if len(block) == HEAD_BYTES:
                        total += len(block)
                        limits.check_unpacking(file.tell(), total)
                        yield bytes(block)
                        block.clear()
        except EOFError:
            self.is_cut = True
        except (zlib.error, gzip.BadGzipFile):
            raise InputError("This gzip file is damaged. Copy or pack it again.") from None
        yield bytes(block)
