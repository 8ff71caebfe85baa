"""Formats that are known and not read. Each is told by a few bytes, and none is ever parsed or unpickled."""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass

from analysis.core.errors import NeedsInput
from analysis.readers.source import Source
from analysis.text.decoding import GZIP_MAGIC

_TAIL_BYTES = 2048
_AS_TABLE = "Save the ECG, the pulse wave or the intervals as CSV, with a column of times"
_FROM_PYTHON = f"{_AS_TABLE}, or give the array to hrvweb.analyze in Python"
_TO_BIDS = "Convert it to BIDS physio, as bidsphysio or phys2bids does, and add the .tsv.gz with its .json"
_TO_EDF = "Export the ECG as EDF or as text"
_DEVICES_OWN = "Choose the file as the device wrote it"


@dataclass(frozen=True)
class Signature:
    """A file has this format if it fits each of the patterns that are given."""

    what: str
    cure: str
    # From the first byte.
    head: bytes = b""
    # Anywhere in the last bytes.
    tail: bytes = b""
    # The whole name, in small letters. It is relied on only where a format has no sure bytes.
    name: str = ".*"
    # It can be read as any table, once the user gives its rate.
    is_table: bool = False

    @property
    def message(self) -> str:
        return f"This is {self.what}. {self.cure}."

    def fits(self, head: bytes, tail: bytes, name: str) -> bool:
        return bool(
            re.match(self.head, head, re.DOTALL)
            and re.search(self.tail, tail, re.DOTALL)
            and re.fullmatch(self.name, name, re.DOTALL)
        )


def _unread(what: str, cure: str, head: bytes = b"", tail: bytes = b"", name: str = ".*") -> Signature:
    return Signature(f"{what}, which hrvweb does not read", cure, head, tail, name)


_SIEMENS = "a Siemens scanner’s physiological log"
_PICKLE = "a Python pickle, which hrvweb never opens, because a pickle can run any code"
# The first that fits names the file.
SIGNATURES = (
    _unread(_SIEMENS, _TO_BIDS, tail=rb"PULS +Freq Per:|LogStartMDHTime:"),
    _unread(_SIEMENS, _TO_BIDS, rb"\d+ \d+ \d+ \d+ .*\b500[02] ", name=r".*\.(puls|resp|ecg|ext2?)"),
    _unread(_SIEMENS, _TO_BIDS, rb".*\b(ACQ_TIME_TICS|ACQ_START_TICS|Time_tics)\s"),
    Signature(
        "a Philips scanner’s physiological log (SCANPHYSLOG), which states no sampling rate",
        "Convert it to BIDS physio, as scanphyslog2bids does, or give its rate and the channel",
        rb"##.*\n# *v1raw\s+v2raw",
        is_table=True,
    ),
    Signature(
        "a GE scanner’s log of breathing",
        "Add the PPGData or ECGData file of the same scan",
        name=r"resp(data|trig)_\w+_\d{10}_\d\d_\d\d_\d+",
    ),
    _unread("a NumPy array", _FROM_PYTHON, rb"\x93NUMPY"),
    _unread("an archive of NumPy arrays", _FROM_PYTHON, rb"PK\x03\x04.{26}[^\x00]{1,200}\.npy"),
    Signature(_PICKLE, _FROM_PYTHON, rb"\x80[\x04\x05]\x95.{4}\x00{4}"),
    Signature(_PICKLE, _FROM_PYTHON, rb"\x80[\x02-\x05].[\x00-\x7f]", tail=rb"\.\Z"),
    Signature(_PICKLE, _FROM_PYTHON, rb"\([dl]p\d+\n|c[\w.]+\n\w+\np\d", tail=rb"\.\Z"),
    Signature(
        _PICKLE, _FROM_PYTHON, rb"[\x80\xfd(\]}]|x[\x01^\x9c\xda]|BZh", name=r".*\.(pkl|pickle|joblib).*"
    ),
    _unread("an HDF5 file", f"{_AS_TABLE}. OpenSignals also writes a .txt", rb"\x89HDF\r\n\x1a\n"),
    _unread("a Parquet table", _AS_TABLE, rb"PAR1\x15"),
    _unread("a Feather or Arrow table", _AS_TABLE, rb"ARROW1\x00|FEA1"),
    _unread(
        "an Avro file of another device than the EmbracePlus", _AS_TABLE, rb"Obj\x01(?!.*(empatica|rawData))"
    ),
    _unread("an SQLite database", _AS_TABLE, rb"SQLite format 3\x00"),
    _unread(
        "R’s own data file", f"{_AS_TABLE}, by write.csv", rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]\x00"
    ),
    _unread("R’s own data file", f"{_AS_TABLE}, by write.csv", rb"BZh|\xfd7zXZ", name=r".*\.(rds|rda|rdata)"),
    _unread(
        "a LabChart document", "In LabChart, export it as text, with its header", name=r".*\.adi(cht|dat)"
    ),
    _unread("LabChart’s binary export", "In LabChart, export it as text, with its header", rb"CFWB\x01\x00"),
    _unread("a Spike2 file", f"{_TO_EDF}, or for MATLAB", rb"..\(C\) CED 87"),
    _unread("a Spike2 file", f"{_TO_EDF}, or for MATLAB", rb"S64", name=r".*\.smrx"),
    _unread(
        "a FIF file (MNE, Neuromag)",
        "Export it as EDF or BrainVision, as raw.export in MNE does",
        rb"\x00\x00\x00\x64\x00\x00\x00\x1f\x00\x00\x00\x14",
    ),
    _unread("a DICOM file", f"{_TO_EDF}. A scanner’s log can be converted to BIDS physio", rb".{128}DICM"),
    _unread("a GDF file", "Convert it to EDF, as BioSig’s save2gdf does", rb"GDF \d\.\d\d"),
    _unread("a Neuroscan recording", _TO_EDF, rb"Version 3\.0\x00"),
    _unread("an ANT Neuro recording", _TO_EDF, rb"(RIFF.{4}|RF64.{8})CNT "),
    _unread("a TMSi Poly5 file", _TO_EDF, rb"POLY SAMPLE FILE"),
    _unread("a LabVIEW TDMS file", _AS_TABLE, rb"TDS[mh].\x00\x00\x00"),
    _unread("an Axon file (ABF)", _TO_EDF, rb"ABF[ 2]", name=r".*\.abf"),
    _unread("an HL7 annotated ECG", _TO_EDF, rb".{0,1000}<AnnotatedECG\b"),
    _unread(
        "Apple Health’s export of all its data",
        "Add the CSV files in the folder electrocardiograms beside it",
        rb".{0,1000}(<!DOCTYPE HealthData|<HealthData\b)",
    ),
    _unread(
        "a TCX or GPX track, with at most a heart rate each second",
        "Export the original FIT file, from a watch that logs HRV",
        rb".{0,1000}<(TrainingCenterDatabase|gpx)\s",
    ),
    Signature("a PDF document, not a recording", _DEVICES_OWN, rb"%PDF"),
    Signature("a picture, not a recording", _DEVICES_OWN, rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef\xfe]"),
    Signature("an archive, not a recording", _DEVICES_OWN, rb"Rar!\x1a|7z\xbc\xaf"),
)
# A GE scanner's log is a bare column of numbers, which can be read once its rate is given.
_GE_LOG = re.compile(r"(PPG|ECG\d?)(Data|Trig)_\w+_\d{10}_\d\d_\d\d_\d+")


def name_unread_format(source: Source) -> str | None:
    """A message that names the file's format and the export to bring, if it is one of `SIGNATURES`."""
    head, name = source.head, source.path.name.lower()
    if head.startswith(GZIP_MAGIC):
        with suppress(zlib.error):
            head = zlib.decompressobj(31).decompress(head, len(head))
    tail = source.bytes.read(max(source.size - _TAIL_BYTES, 0), _TAIL_BYTES)
    unread = (one for one in SIGNATURES if not (one.is_table and source.options.fs))
    return next((one.message for one in unread if one.fits(head, tail, name)), None)


def ask_scanner_rate(source: Source) -> NeedsInput | None:
    """The question for a GE scanner's log that comes without a rate. Only its name gives it away."""
    if source.options.fs or not _GE_LOG.fullmatch(source.path.name.partition(".")[0]):
        return None
    return NeedsInput(
        "This is a GE scanner’s physiological log, which states no sampling rate. At how many Hz was it "
        "recorded (usually 100 for the pulse, and 1000 for the ECG)?",
        "fs",
    )
