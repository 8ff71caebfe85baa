"""Writes one simulated ECG in every format, and opens files for the tests."""

import gzip
import json
import struct
from dataclasses import replace
from datetime import date, time

import edfio
import fastavro
import fitdecode
import h5py
import numpy as np
import openpyxl
import scipy.io
import soundfile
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


def write_wav(folder):
    soundfile.write(folder / "a.wav", np.c_[ECG, NOISE], FS, subtype="FLOAT")
    return folder / "a.wav"


def write_ishne(folder):
    head = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", head, 10, 0, 2 * len(ECG), 522, 522)
    head[28:39] = b"Secret_Name"
    struct.pack_into("<15h", head, 132, 1, 2, 1980, 5, 3, 2024, 5, 3, 2024, 14, 30, 0, 2, 6, 11)
    struct.pack_into("<2h", head, 206, 1000, 1000)
    struct.pack_into("<h", head, 272, FS)
    return save(folder, bytes(head) + np.round(np.c_[ECG, NOISE] * 1000).astype("<i2").tobytes(), "a.ecg")


def write_brainvision(folder, marks=("Comment,rest,501,5000,0",), vectorized=False):
    codes = np.round(np.c_[ECG, NOISE] * 2000).astype("<i2")
    save(folder, (codes.T if vectorized else codes).tobytes(), "a.eeg")
    marks = ["New Segment,,1,1,0,20240305143000000000", *marks]
    listed = rows("Mk{}={}", range(1, len(marks) + 1), marks)
    save(folder, f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{listed}", "a.vmrk")
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0\n[Common "
        "Infos]\nDataFile=a.eeg\nMarkerFile=a.vmrk",
        f"DataFormat=BINARY\nDataOrientation={'VECTORIZED' if vectorized else 'MULTIPLEXED'}",
        f"NumberOfChannels=2\nSamplingInterval={10**6 // FS}\n[Binary Infos]\nBinaryFormat=INT_16",
        "[Channel Infos]\nCh1=ECG,,0.5,uV\nCh2=Cz,,0.5,uV\n",
    ]
    return save(folder, "\n".join(lines), "a.vhdr")


def write_unisens(folder):
    save(folder, (np.round(ECG * 1000) + 9000).astype(">u2").tobytes(), "ecg.bin")
    save(folder, "1000;M;start rest\n7000;M;end rest\n", "marker.csv")
    entries = (
        f'<signalEntry id="ecg.bin" contentClass="ecg" dataType="uint16" sampleRate="{FS}" unit="mV" '
        'lsbValue="0.001" baseline="9000"><binFileFormat endianess="BIG"/><channel name="I"/></signalEntry>'
        f'<eventEntry id="marker.csv" sampleRate="{FS}"><csvFileFormat separator=";"/></eventEntry>'
    )
    root = 'unisens xmlns="http://www.unisens.org/unisens2.0" timestampStart="2024-03-05T14:30:00"'
    return save(folder, f"<{root}>{entries}</unisens>", "unisens.xml")


def labchart_block(samples, start_days=45356.5, comments=None):
    head = f"Interval=\t{1 / FS} s\nExcelDateTime=\t{start_days:.16e}\t-\nTimeFormat=\tStartOfBlock\n"
    lines = [f"{at / FS:g}\t{value:.4f}{(comments or {}).get(at, '')}\n" for at, value in enumerate(samples)]
    return head + "ChannelTitle=\tECG\nRange=\t10.000 mV\n" + "".join(lines)


def write_labchart(folder):
    return save(folder, labchart_block(ECG))


def write_nilspod(folder):
    """Its rates are 1024 Hz over a whole number, so it is no member of ECG_FILES."""
    frames = np.zeros(len(ECG), [("ecg", "<i4"), ("count", "<u4")])
    frames["ecg"], frames["count"] = np.round(ECG * 1000), np.arange(len(ECG))
    head = bytes([52, 8, 0x20, 0, 2, 0x20, 0, 0, 16, 16, 0, 0, 0, 0, 0])
    head += struct.pack("<3I", UNIX, UNIX + SECONDS, len(ECG)).ljust(34, b"\0") + bytes([0, 18, 0])
    return save(folder, head + frames.tobytes(), "pod.bin")


def fit_file(*parts):
    """A part is a list of intervals in ms, or a timer's event: Unix time, and 0 to start or 4 to stop."""
    body = struct.pack("<3BHB3B", 0x40, 0, 0, 78, 1, 0, 10, 0x84)
    body += struct.pack("<3BHB9B", 0x41, 0, 0, 21, 3, 253, 4, 0x86, 0, 1, 0, 1, 1, 0)
    for part in parts:
        if isinstance(part, tuple):
            body += struct.pack("<BIBB", 1, round(part[0]) - 631_065_600, 0, part[1])
        else:
            padded = ([*map(int, part[at : at + 2]), *[0xFFFF] * 4][:5] for at in range(0, len(part), 2))
            body += b"".join(struct.pack("<B5H", 0, *one) for one in padded)
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", fitdecode.utils.compute_crc(content))


def write_fit(folder):
    return save(folder, fit_file((UNIX, 0), RR_MS, (UNIX + RR_MS.sum() / 1000, 4)), "a.fit")


def write_suunto(folder):
    header = f"<Header><Duration>{RR_MS.sum() / 1000}</Duration></Header>"
    listed = f"<R-R><Data>{rows('{:.0f}', RR_MS)}</Data></R-R>"
    return save(
        folder,
        f'<sml xmlns="http://www.suunto.com/schemas/sml"><DeviceLog>{header}{listed}</DeviceLog></sml>',
    )


def write_hrm(folder, laps=""):
    params = "[Params]\nVersion=106\nDate=20240305\nStartTime=14:30:00.0\nInterval=238\n"
    return save(folder, f"{params}[IntTimes]\n{laps}\n[HRData]\n{rows('{:.0f}', RR_MS)}")


def avro_record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": fields[key]} for key in fields]}


EMBRACE_SCHEMA = avro_record(
    "empatica.format.avro.Session",
    timezone="int",
    enrollment=avro_record("Enrollment", participantID="string"),
    deviceSn="string",
    rawData=avro_record(
        "RawData",
        tags=avro_record("Tags", tagsTimeMicros={"type": "array", "items": "long"}),
        bvp=avro_record(
            "Bvp",
            timestampStart="long",
            samplingFrequency="float",
            values={"type": "array", "items": "float"},
        ),
    ),
)


def write_embraceplus(folder, name="a.avro", values=ECG, start_s=0, fs=FS, tags_s=(), person="P1"):
    pulse = {"timestampStart": round((UNIX + start_s) * 1e6), "samplingFrequency": fs, "values": list(values)}
    data = {"tags": {"tagsTimeMicros": [round((UNIX + tag) * 1e6) for tag in tags_s]}, "bvp": pulse}
    record = {
        "timezone": -21600,
        "enrollment": {"participantID": person},
        "deviceSn": "SERIAL9",
        "rawData": data,
    }
    with (folder / name).open("wb") as file:
        fastavro.writer(file, EMBRACE_SCHEMA, [record], codec="deflate")
    return folder / name


def write_eeglab(folder, inline=False, nested=False, **changed):
    data = np.array([ECG, NOISE], "<f4")
    fields = {
        "nbchan": 2.0,
        "pnts": float(len(ECG)),
        "trials": 1.0,
        "srate": float(FS),
        "times": 1000 * TIMES,
        "data": data * 1000 if inline else "a.fdt",
        "chanlocs": np.array([("ECG", ""), ("Fz", "EEG")], [("labels", object), ("type", object)]),
    } | changed
    if not inline:
        save(folder, (data.T * 1000).tobytes(), "a.fdt")
    scipy.io.savemat(folder / "a.set", {"EEG": fields} if nested else fields, appendmat=False)
    return folder / "a.set"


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
    write_wav: ("wav", {}),
    write_ishne: ("ishne", {}),
    write_brainvision: ("brainvision", {}),
    write_unisens: ("unisens", {}),
    write_embraceplus: ("embraceplus", {}),
    write_eeglab: ("eeglab", {}),
    write_labchart: ("labchart", {}),
}
BEAT_FILES = {
    write_intervals: ("intervals", {}),
    write_beats: ("beats", {}),
    write_empatica: ("empatica", {}),
    write_fit: ("fit", {}),
    write_suunto: ("suunto", {}),
    write_hrm: ("hrm", {}),
}
# For formats of several files, the one with the samples.
DATA_FILES = {
    write_wfdb: "rec.dat",
    write_brainvision: "a.eeg",
    write_unisens: "ecg.bin",
    write_eeglab: "a.fdt",
}
