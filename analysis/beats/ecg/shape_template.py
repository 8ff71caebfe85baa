"""The person's normal beat at each point of the recording, and how each beat differs from it.

`analysis.beats.morphology` defines the terms and the features.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.shape_windows import (
    R_PEAK,
    TINY,
    WINDOWS,
    cut_waves,
    cut_window,
    measure_amplitude,
    normalise,
)
from analysis.beats.morphology import SHAPE
from analysis.beats.signals.waves import Samples
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    """How the normal beats are found, and beats compared with them.

    All are part of the features' definitions, so a change needs a refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # A block of beats shares one template. Its context is the block, and a margin on either side.
    block_beats: int = 48
    margin_beats: int = 36

    # Each beat votes for the others, by as much as their complexes correlate above this.
    vote_correlation: float = 0.75
    # The weight of an early beat, as a voter and as a candidate. In bigeminy half the beats are ectopic.
    early_weight: float = 0.15
    # A normal beat correlates this well with the winner. In noise, it need only reach that quantile.
    normal_correlation: float = 0.9
    normal_quantile: float = 0.8
    # With fewer such beats that come on time, the early ones count too.
    fewest_normal_beats: int = 3

    # Floors, as shares of the amplitude of the template's QRS. They keep ratios and logs finite.
    distance_floor: float = 0.002
    gain_floor: float = 0.002
    noise_floor: float = 1e-4
    p_amplitude_floor: float = 1e-4
    # A gain is held within plus and minus this.
    largest_gain: float = 5
    # Above this correlation, two complexes count towards `similar_beat_share`.
    similar_correlation: float = 0.95
    # Noise is read from the wave's start until 70 ms before the R peak, and from 120 to 350 ms after it.
    noise_before_samples: int = 14
    noise_after_samples: tuple[int, int] = (24, 70)


_TUNING = Tuning()


def compare_with_templates(samples: Floats, positions: Floats, early: Bools) -> np.ndarray:
    """A `SHAPE` record for each beat, with the fields that need only its context. The others are 0.

    `positions` are the R peaks in `samples`, and `early` marks the beats that may be premature. The template
    is found anew for each block of beats, so it follows a change of posture or of heart rate.
    """
    shapes = np.zeros(len(positions), SHAPE)
    context_beats = _TUNING.block_beats + 2 * _TUNING.margin_beats
    for start in range(0, len(positions), _TUNING.block_beats):
        stop = start + _TUNING.block_beats
        # At an end of the recording, the context keeps its length and reaches further the other way.
        first = max(min(start - _TUNING.margin_beats, len(positions) - context_beats), 0)
        context = slice(first, first + context_beats)
        features = _describe_context(cut_waves(samples, positions[context]), early[context])
        for name, values in features.items():
            shapes[name][start:stop] = values[start - first : stop - first]
    return shapes


def find_normal_beats(complexes: Samples, early: Bools) -> Bools:
    """The beats of the commonest shape among those that come on time. There is always at least one.

    `complexes` has a normalised row for each beat. They elect the most typical among them, and the normal
    beats are those that resemble it.
    """
    correlations = complexes @ complexes.T
    weights = np.where(early, _TUNING.early_weight, 1)
    votes = np.maximum(correlations - _TUNING.vote_correlation, 0) @ weights
    with_winner = correlations[(votes * weights).argmax()]
    least = min(_TUNING.normal_correlation, np.quantile(with_winner, _TUNING.normal_quantile))
    similar = with_winner >= least
    on_time = similar & ~early
    return on_time if on_time.sum() >= _TUNING.fewest_normal_beats else similar


def _describe_context(waves: Samples, early: Bools) -> dict[str, np.ndarray]:
    """The features of every beat of one context, by name."""
    # Squares must fit in single precision, whatever the ECG's unit.
    waves = waves / (np.abs(waves).max() + np.float32(TINY))
    complexes = cut_window(waves, "complex")
    normalised = normalise(complexes)
    normal = find_normal_beats(normalised, early)
    template = _median(waves[normal])
    qrs_amplitude = measure_amplitude(cut_window(template, "qrs"))

    features = _compare_beats(normalised)
    for window in WINDOWS:
        features |= _compare_window(window, waves, template, normal, qrs_amplitude)

    amplitude = measure_amplitude(complexes)
    template_amplitude = measure_amplitude(cut_window(template, "complex"))
    width = np.log(amplitude / measure_amplitude(np.diff(complexes)))
    noise = np.log(_measure_noise(waves) / qrs_amplitude + _TUNING.noise_floor)
    p_share = measure_amplitude(cut_window(template, "p")) / qrs_amplitude
    return features | {
        "relative_amplitude": np.log(amplitude / template_amplitude),
        "relative_width": width - _median(width[normal]),
        "width": width,
        "relative_noise": noise - _median(noise[normal]),
        "normal_p_amplitude": np.full(len(waves), np.log(p_share + _TUNING.p_amplitude_floor)),
        "normal_p_correlation": np.full(len(waves), _median(features["p_correlation"][normal])),
    }


def _compare_window(
    window: str, waves: Samples, template: Samples, normal: Bools, qrs_amplitude: Samples
) -> dict[str, np.ndarray]:
    """The four comparisons of each beat with the template, within one window."""
    observed = cut_window(waves, window)
    expected = cut_window(template, window)
    product = observed @ expected
    expected_amplitude = measure_amplitude(expected)
    gain = product / (expected_amplitude + _TUNING.gain_floor * qrs_amplitude) ** 2
    distance = measure_amplitude(observed - expected) / qrs_amplitude + _TUNING.distance_floor
    return {
        f"{window}_correlation": product / expected_amplitude / measure_amplitude(observed),
        f"{window}_gain": gain.clip(-_TUNING.largest_gain, _TUNING.largest_gain),
        f"{window}_distance": np.log(distance),
        f"{window}_relative_distance": np.log(distance / _median(distance[normal])),
    }


def _compare_beats(complexes: Samples) -> dict[str, np.ndarray]:
    """How the normalised complexes resemble each other. The first and last use their only neighbour twice."""
    successive = np.einsum("ij,ij->i", complexes[1:], complexes[:-1])
    successive = np.pad(successive, 1, mode="edge")
    similar = complexes @ complexes.T > _TUNING.similar_correlation
    return {
        "previous_beat_correlation": successive[:-1],
        "next_beat_correlation": successive[1:],
        "similar_beat_share": similar.mean(axis=1),
    }


def _measure_noise(waves: Samples) -> Samples:
    """The amplitude of each wave's second difference outside the complex, where the ECG itself is smooth."""
    start, stop = _TUNING.noise_after_samples
    outside = np.r_[: R_PEAK - _TUNING.noise_before_samples, R_PEAK + start : R_PEAK + stop]
    slopes = np.diff(waves)[:, outside]
    return measure_amplitude(np.diff(slopes))


def _median(values: np.ndarray) -> np.ndarray:
    """Along the first axis. On so few values, NumPy's spends most of its time on checks."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2
