"""Writes one simulated ECG in every format, and opens files for the tests."""

import gzip
import json
import struct
from dataclasses import replace
from datetime import date, time

import edfio
import h5py
import numpy as np
import openpyxl
import scipy.io
import wfdb

from analysis.core.recording import ReadOptions, Signal
from analysis.readers import open_recording
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

FS = 500
SECONDS = 21
BEATS = simulate_beats([Phase("", SECONDS, hr_bpm=72, hf_ms=30)])
ECG = simulate_ecg(BEATS, SECONDS, FS)
NOISE = np.random.default_rng(0).normal(0, 0.1, len(ECG))
TIMES = np.arange(len(ECG)) / FS
UNIX = 1_700_000_000
RR_MS = np.round(np.random.default_rng(1).normal(930, 60, 120))


def load(path, **options):
    """The recording, with its channels in memory."""
    with open_recording(path, ReadOptions(**options)) as recording:
        channels = [
            replace(channel, read=Signal.of(channel.read(0, channel.n_samples), channel.fs).read)
            for channel in recording.channels
        ]
        return replace(recording, channels=tuple(channels))


def samples(recording, index=0):
    channel = recording.channels[index]
    return channel.read(0, channel.n_samples)


def save(folder, content, name="file.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def save_workbook(folder, table, name="book.xlsx"):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    book.save(folder / name)
    return folder / name


def pack_int24(codes):
    return np.round(codes).astype(">i4").reshape(-1, 1).view(np.uint8)[:, 1:].tobytes()


def iamp_blocks(mv, start=UNIX, mode=0x86, fs=FS):
    """`mv` has a column per channel."""
    frames = 504 // (3 * mv.shape[1])
    return [
        bytearray(struct.pack("<BBHI", mode, mv.shape[1], 0x8000, int(start + at / fs)))
        + pack_int24(mv[at : at + frames] * 2**24 / 400).ljust(504, b"\0")
        for at in range(0, len(mv) - frames + 1, frames)
    ]


def write_iamp(folder):
    return save(folder, b"".join(iamp_blocks(np.c_[ECG, NOISE])) + b"\xff" * 512, "RAW.BIN")


def write_edf(folder, annotations=(), kinds=(edfio.Edf, edfio.EdfSignal)):
    signals = [
        kinds[1](ECG, FS, label="ECG", physical_dimension="mV", physical_range=(-5, 5)),
        kinds[1](NOISE[::20], FS // 20, label="Accelerometer"),
    ]
    kinds[0](
        signals,
        patient=edfio.Patient(name="Secret_Name"),
        recording=edfio.Recording(startdate=date(2024, 3, 5)),
        starttime=time(14, 30),
        annotations=[edfio.EdfAnnotation(*each) for each in annotations],
    ).write(folder / "a.edf")
    return folder / "a.edf"


def write_bdf(folder):
    return write_edf(folder, [(2, 12, "rest")], (edfio.Bdf, edfio.BdfSignal))


def write_wfdb(folder):
    wfdb.wrsamp(
        "rec", FS, ["mV"] * 2, ["MLII", "V1"], np.c_[ECG, NOISE], fmt=["212"] * 2, write_dir=str(folder)
    )
    wfdb.wrann("rec", "atr", np.round(BEATS * FS).astype(int), ["N"] * len(BEATS), write_dir=str(folder))
    return folder / "rec.hea"


def openbci_rows():
    codes = np.round(ECG * 1000 * 24 * (2**23 - 1) / 4.5e6).astype(int) & 0xFFFFFF
    return [
        f"{at % 256:02X},{code:06X}" + ",00000A" * 7 + ",00B0,FF40,1F30" * (at % 10 == 0)
        for at, code in enumerate(codes)
    ]


def write_openbci(folder):
    lines = ["%START AT", "000B123D", *openbci_rows(), "%SamplingFreq:", "001F4", "%Over:", "00000000"]
    return save(folder, "\n".join(lines) + "\n" + "\0" * 700, "OBCI_01.TXT")


def write_opensignals(folder):
    device = {
        "device": "bitalino",
        "sampling rate": FS,
        "column": ["nSeq", "I1", "A2", "A3"],
        "label": ["A2", "A3"],
        "sensor": ["ECGBIT", "EDA"],
        "resolution": [4, 1, 10, 10],
        "date": "2016-6-11",
        "time": "7:3:47.29",
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader\n"
    body = rows("{}\t1\t{:.0f}\t{:.0f}\t", np.arange(len(ECG)) % 16, (ECG / 3 + 0.5) * 1024, NOISE * 50 + 300)
    return save(folder, header + body)


def write_raw(folder):
    frames = np.zeros(len(ECG), [("status", "u1", 3), ("samples", ">f4", 2)])
    frames["samples"] = np.c_[ECG, NOISE]
    return save(folder, b"LOG1" + frames.tobytes(), "LOG.BIN")


def xdf_chunk(tag, stream, content):
    content = struct.pack("<HI", tag, stream) + content if stream else struct.pack("<H", tag) + content
    return b"\x04" + struct.pack("<I", len(content)) + content


def xdf_stream(number, name, rate, stamps, values, offset=0.0):
    kind, form = ("ECG", "float32") if rate else ("Markers", "string")
    info = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>1</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format></info>"
    )
    packed = [struct.pack("<f", each) if rate else bytes([1, len(each)]) + each.encode() for each in values]
    stamped = [
        b"\x08" + struct.pack("<d", stamp - offset) + each for stamp, each in zip(stamps, packed, strict=True)
    ]
    parts = [stamped[at : at + 100] for at in range(0, len(stamped), 100)]
    return b"".join(
        [
            xdf_chunk(2, number, info.encode()),
            *(xdf_chunk(4, number, struct.pack("<dd", at - offset, offset)) for at in (1000, 1010, 1020)),
            *(xdf_chunk(3, number, bytes([1, len(part)]) + b"".join(part)) for part in parts),
            xdf_chunk(6, number, b"<info></info>"),
        ]
    )


def write_xdf(folder, kept=slice(None)):
    """The markers come from a second computer, whose clock is 300 s behind."""
    content = b"XDF:" + xdf_chunk(1, 0, b"<info><version>1.0</version></info>")
    content += xdf_stream(1, "Strap", FS, 1000 + TIMES[kept], ECG[kept])
    content += xdf_stream(2, "Task", 0, [1002, 1005, 1015], ["start rest", "", "stop rest"], offset=300)
    return save(folder, content, "a.xdf")


def write_matlab5(folder):
    scipy.io.savemat(folder / "a.mat", {"data": np.c_[ECG, NOISE], "fs": FS}, do_compression=True)
    return folder / "a.mat"


def write_matlab73(folder):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        file["rec/data"], file["rec/Fs"] = np.c_[ECG, NOISE].T, [[float(FS)]]
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "a.mat"


def write_table(folder):
    return save(folder, "time,ecg\n" + rows("{:.3f},{:.4f}", TIMES, ECG), "a.csv")


def write_bids(folder):
    sidecar = {"SamplingFrequency": FS, "StartTime": -3, "Columns": ["cardiac", "respiratory"]}
    save(folder, json.dumps(sidecar), "sub-01_task-rest_physio.json")
    body = gzip.compress(rows("{:.4f}\t{:.4f}", ECG, NOISE).encode(), mtime=0)
    return save(folder, body, "sub-01_task-rest_run-1_physio.tsv.gz")


def write_spreadsheet(folder):
    return save_workbook(folder, [("Time (s)", "ECG"), *zip(TIMES.tolist(), ECG.tolist(), strict=True)])


def write_intervals(folder):
    return save(folder, "# RR\n" + rows("{:.0f}", RR_MS))


def write_beats(folder):
    return save(folder, rows("{:.3f}", np.r_[0, RR_MS].cumsum() / 1000))


def write_empatica(folder):
    return save(folder, f"{UNIX}.000000, IBI\n" + rows("{:.6f},{:.6f}", RR_MS.cumsum() / 1000, RR_MS / 1000))


RAW = {"layout": "header=4 skip=3 channels=2 type=float32 order=big fs=500"}
# Each writer, with the format's name and the options that it needs.
ECG_FILES = {
    write_iamp: ("iamp", {}),
    write_edf: ("edf", {}),
    write_bdf: ("bdf", {}),
    write_wfdb: ("wfdb", {}),
    write_openbci: ("openbci", {}),
    write_opensignals: ("opensignals", {}),
    write_raw: ("raw", RAW),
    write_xdf: ("xdf", {}),
    write_matlab5: ("matlab", {}),
    write_matlab73: ("matlab", {}),
    write_table: ("table", {}),
    write_bids: ("bids", {}),
    write_spreadsheet: ("table", {}),
}
BEAT_FILES = {
    write_intervals: ("intervals", {}),
    write_beats: ("beats", {}),
    write_empatica: ("empatica", {}),
}
