"""Seeded, simulated heartbeats and ECG whose true content is known, for tests and the demo."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.spans import Segment

GRID_HZ = 32
SHORTEST_MS = 250.0
DEMO_FS = 250.0
# Height as a share of the R wave, time from it and width, in seconds.
QRS_WAVES = ((-0.12, -0.030, 0.008), (1.0, 0.0, 0.010), (-0.22, 0.030, 0.009))


@dataclass(frozen=True)
class Phase:
    """A stretch of steady physiology.

    `lf_ms` and `hf_ms` are the amplitudes of sinusoids in the interval series, at `lf_hz` and
    `breathing_hz`; each has power amplitude²/2. `broadband_ms` is the SD of added 1/f variability.
    `wander` lets both sinusoids drift in amplitude by that share, and in frequency by a third of it.
    """

    label: str
    duration_s: float
    hr_bpm: float = 60.0
    lf_ms: float = 0.0
    hf_ms: float = 0.0
    breathing_hz: float = 0.25
    lf_hz: float = 0.1
    broadband_ms: float = 0.0
    wander: float = 0.0


@dataclass(frozen=True)
class Simulation:
    ecg: Floats
    fs: float
    beat_times_s: Floats
    segments: tuple[Segment, ...]


def segments_of(phases: Sequence[Phase]) -> tuple[Segment, ...]:
    """Where the phases lie. One with an empty label is left unlabelled."""
    edges = np.cumsum([0.0, *(phase.duration_s for phase in phases)]).tolist()
    return tuple(Segment(p.label, edges[i], edges[i + 1]) for i, p in enumerate(phases) if p.label)


def simulate_beats(
    phases: Sequence[Phase], seed: int = 0, transition_s: float = 0.0, first_beat_s: float = 0.5
) -> Floats:
    """Beat times in seconds. Each interval equals the modelled series at the beat that ends it.

    One phase blends into the next over `transition_s`, centred on their border.
    """
    series_ms = _interval_series(phases, np.random.default_rng(seed), transition_s)
    series_s = (np.maximum(series_ms, SHORTEST_MS) / 1000).tolist()
    duration_s = sum(phase.duration_s for phase in phases)
    times, now, interval = [], first_beat_s, series_s[0]
    while now < duration_s:
        times.append(now)
        # The interval depends on when it ends; the series changes slowly, so this settles fast.
        for _ in range(6):
            place = min((now + interval) * GRID_HZ, len(series_s) - 2)
            below = int(place)
            interval = series_s[below] + (place - below) * (series_s[below + 1] - series_s[below])
        now += interval
    return np.array(times, dtype=np.float64)


def simulate_ecg(
    beat_times_s: Floats,
    duration_s: float,
    fs: float,
    seed: int = 0,
    noise_mv: float = 0.01,
    t_wave: float = 0.25,
    r_mv: float = 1.0,
    breathing_hz: float | Floats = 0.25,
    breathing_depth: float = 0.1,
    drift_mv: float = 0.05,
    mains_mv: float = 0.0,
    mains_hz: float = 50.0,
) -> Floats:
    """An ECG in mV whose R peaks lie at the beat times, between samples.

    `t_wave` is the T wave's height as a share of the R wave's. Breathing, at one rate or at a rate per
    beat, swings the QRS height by the share `breathing_depth`.
    """
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * fs)) / fs
    ecg = rng.normal(0.0, noise_mv, len(time_s))
    ecg += drift_mv * np.sin(2 * np.pi * (0.07 * time_s + rng.random()))
    ecg += mains_mv * np.sin(2 * np.pi * mains_hz * time_s)
    beats = np.asarray(beat_times_s, dtype=np.float64)
    breaths = np.cumsum(breathing_hz * np.diff(beats, prepend=0.0))
    heights = r_mv * (1 + breathing_depth * np.sin(2 * np.pi * breaths))
    # Q and S are unequal, which pulls the peak of their sum a little off the R wave's centre.
    centres = beats - _qrs_peak_s()
    for share, offset_s, width_s in QRS_WAVES:
        _add_waves(ecg, fs, centres + offset_s, share * heights, np.full(len(beats), width_s))
    # As in Bazett's rule, P and T close in on the QRS when the heart beats faster.
    pace = np.sqrt(np.clip(np.diff(beats, prepend=beats[:1] - 1.0), 0.25, 1.2))
    _add_waves(ecg, fs, beats - 0.17 * pace, np.full(len(beats), 0.12 * r_mv), 0.022 * pace)
    _add_waves(ecg, fs, beats + 0.28 * pace, np.full(len(beats), t_wave * r_mv), 0.045 * pace)
    return ecg


def simulate_participant(number: int) -> Simulation:
    """The demo's person of that number: eight minutes each of rest, maths and exercise."""
    rng = np.random.default_rng([number, 1])
    phases = _demo_phases(rng)
    beats = simulate_beats(phases, seed=number, transition_s=40.0)
    breathing_hz = _profile(phases, "breathing_hz", 40.0)[(beats * GRID_HZ).astype(np.int64)]
    ecg = simulate_ecg(
        beats,
        sum(phase.duration_s for phase in phases),
        DEMO_FS,
        seed=number,
        noise_mv=rng.uniform(0.01, 0.03),
        t_wave=rng.uniform(0.15, 0.4),
        r_mv=rng.uniform(0.8, 1.5),
        breathing_hz=breathing_hz,
    )
    return Simulation(ecg, DEMO_FS, beats, segments_of(phases))


def _demo_phases(rng: np.random.Generator) -> list[Phase]:
    hr, size, breathing = rng.normal(67, 6), rng.lognormal(0, 0.25), rng.uniform(0.2, 0.27)
    lf_hz = rng.uniform(0.085, 0.11)

    def phase(label: str, rise_bpm: float, lf_ms: float, hf_ms: float, faster_hz: float, sd: float) -> Phase:
        lf, hf, broadband = size * np.array([lf_ms, hf_ms, sd]) * rng.lognormal(0, 0.2, 3)
        return Phase(label, 480, hr + rise_bpm, lf, hf, breathing + faster_hz, lf_hz, broadband, wander=0.3)

    rest = phase("rest", 0, 28, 32, 0, 30)
    maths = phase("maths", rng.uniform(5, 16), 30, 17, 0.04, 24)
    exercise = phase("exercise", rng.uniform(32, 52), 10, 6, 0.09, 10)
    return [rest, _pause(rest, maths), maths, _pause(maths, exercise), exercise]


def _pause(before: Phase, after: Phase) -> Phase:
    names = ("hr_bpm", "lf_ms", "hf_ms", "breathing_hz", "lf_hz", "broadband_ms", "wander")
    return Phase("", 30, **{name: (getattr(before, name) + getattr(after, name)) / 2 for name in names})


def _interval_series(phases: Sequence[Phase], rng: np.random.Generator, transition_s: float) -> Floats:
    def profile(name: str) -> Floats:
        return _profile(phases, name, transition_s)

    wander = profile("wander")
    n = len(wander)
    series = 60000 / profile("hr_bpm") + profile("broadband_ms") * _pink_noise(n, 0.003, 0.5, rng)
    for amplitude, frequency in (("lf_ms", "lf_hz"), ("hf_ms", "breathing_hz")):
        hz = profile(frequency) * np.exp(wander / 3 * _pink_noise(n, 0.004, 0.05, rng))
        swing = profile(amplitude) * np.exp(wander * _pink_noise(n, 0.002, 0.03, rng))
        series += swing * np.sin(2 * np.pi * (np.cumsum(hz) / GRID_HZ + rng.random()))
    return series


def _profile(phases: Sequence[Phase], name: str, transition_s: float) -> Floats:
    """One field of the phases on the grid, which runs a little past their end."""
    from scipy.ndimage import uniform_filter1d

    ends = np.cumsum([phase.duration_s for phase in phases])
    time_s = np.arange(int((ends[-1] + 4) * GRID_HZ)) / GRID_HZ
    values = np.array([getattr(phase, name) for phase in phases], dtype=np.float64)
    steps = values[np.searchsorted(ends[:-1], time_s, side="right")]
    return uniform_filter1d(steps, max(1, round(transition_s * GRID_HZ)), mode="nearest")


def _pink_noise(n: int, low_hz: float, high_hz: float, rng: np.random.Generator) -> Floats:
    """1/f noise within a band, with an SD of 1 in the long run."""
    size = 2 ** int(np.ceil(np.log2(max(n, 2 * GRID_HZ / low_hz))))
    hz = np.fft.rfftfreq(size, 1 / GRID_HZ)
    gain = ((hz >= low_hz) & (hz <= high_hz)) / np.sqrt(np.maximum(hz, low_hz))
    noise = np.fft.irfft(gain * np.exp(2j * np.pi * rng.random(len(hz))), size)
    return noise[:n] / noise.std()


def _qrs_peak_s() -> float:
    time_s = np.linspace(-0.002, 0.002, 4001)
    qrs = sum(share * np.exp(-0.5 * ((time_s - at) / width) ** 2) for share, at, width in QRS_WAVES)
    return float(time_s[np.argmax(qrs)])


def _add_waves(ecg: Floats, fs: float, centre_s: Floats, height: Floats, width_s: Floats) -> None:
    reach = int(np.ceil(5 * width_s.max(initial=0.0) * fs))
    index = np.round(centre_s * fs).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    waves = height[:, None] * np.exp(-0.5 * ((index / fs - centre_s[:, None]) / width_s[:, None]) ** 2)
    inside = (index >= 0) & (index < len(ecg))
    np.add.at(ecg, index[inside], waves[inside])
