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
# Contexts are small, so NumPy is given this many at once. More would not fit the processor's cache.
_CONTEXTS_AT_ONCE = 12


def compare_with_templates(samples: Floats, positions: Floats, early: Bools) -> np.ndarray:
    """A `SHAPE` record for each beat, with the fields that need only its context. The others are 0.

    `positions` are the R peaks in `samples`, and `early` marks the beats that may be premature. The template
    is found anew for each block of beats, so it follows a change of posture or of heart rate.
    """
    shapes = np.zeros(len(positions), SHAPE)
    context_beats = min(_TUNING.block_beats + 2 * _TUNING.margin_beats, len(positions))
    batch_beats = _CONTEXTS_AT_ONCE * _TUNING.block_beats
    for start in range(0, len(positions), batch_beats):
        beats = np.arange(start, min(start + batch_beats, len(positions)))
        # At an end of the recording, the context keeps its length and reaches further the other way.
        first = beats[:: _TUNING.block_beats] - _TUNING.margin_beats
        first = np.clip(first, 0, len(positions) - context_beats)
        contexts = first[:, None] + np.arange(context_beats)
        waves = cut_waves(samples, positions[first[0] : first[-1] + context_beats])
        features = _describe_contexts(waves[contexts - first[0]], early[contexts])
        block = (beats - start) // _TUNING.block_beats
        for name, values in features.items():
            shapes[name][beats] = values[block, beats - first[block]]
    return shapes


def find_normal_beats(correlations: Samples, early: Bools) -> Bools:
    """The beats of the commonest shape among those that come on time. There is always at least one.

    `correlations` are those of each beat's complex with every other's. The beats elect the most typical among
    them, and the normal beats are those that resemble it. A further axis in front is for several contexts.
    """
    weights = np.where(early, _TUNING.early_weight, 1)
    votes = _multiply(np.maximum(correlations - _TUNING.vote_correlation, 0), weights)
    winner = (votes * weights).argmax(axis=-1, keepdims=True)
    with_winner = np.take_along_axis(correlations, winner[..., None], axis=-2)[..., 0, :]
    reached = np.quantile(with_winner, _TUNING.normal_quantile, axis=-1, keepdims=True)
    similar = with_winner >= np.minimum(_TUNING.normal_correlation, reached)
    on_time = similar & ~early
    are_enough = on_time.sum(axis=-1, keepdims=True) >= _TUNING.fewest_normal_beats
    return np.where(are_enough, on_time, similar)


def _describe_contexts(waves: Samples, early: Bools) -> dict[str, np.ndarray]:
    """The features by name, each with a row for each context and a column for each of its beats.

    `waves` has those two axes and then the samples. The template's arrays have one beat, and so broadcast.
    """
    # Squares must fit in single precision, whatever the ECG's unit.
    waves = waves / (np.abs(waves).max(axis=(1, 2), keepdims=True) + np.float32(TINY))
    complexes = cut_window(waves, "complex")
    normalised = normalise(complexes)
    correlations = normalised @ normalised.swapaxes(1, 2)
    normal = find_normal_beats(correlations, early)
    template = _median_wave(waves, normal)
    qrs_amplitude = measure_amplitude(cut_window(template, "qrs"))

    features = _compare_beats(normalised, correlations)
    for window in WINDOWS:
        features |= _compare_window(window, waves, template, normal, qrs_amplitude)

    amplitude = measure_amplitude(complexes)
    template_amplitude = measure_amplitude(cut_window(template, "complex"))
    width = np.log(amplitude / measure_amplitude(np.diff(complexes)))
    noise = np.log(_measure_noise(waves) / qrs_amplitude + _TUNING.noise_floor)
    p_share = measure_amplitude(cut_window(template, "p")) / qrs_amplitude
    return features | {
        "relative_amplitude": np.log(amplitude / template_amplitude),
        "relative_width": width - _median(width, normal),
        "width": width,
        "relative_noise": noise - _median(noise, normal),
        "normal_p_amplitude": np.broadcast_to(np.log(p_share + _TUNING.p_amplitude_floor), normal.shape),
        "normal_p_correlation": np.broadcast_to(_median(features["p_correlation"], normal), normal.shape),
    }


def _compare_window(
    window: str, waves: Samples, template: Samples, normal: Bools, qrs_amplitude: Samples
) -> dict[str, np.ndarray]:
    """The four comparisons of each beat with the template, within one window."""
    observed = cut_window(waves, window)
    expected = cut_window(template, window)
    product = _multiply(observed, expected[:, 0])
    expected_amplitude = measure_amplitude(expected)
    gain = product / (expected_amplitude + _TUNING.gain_floor * qrs_amplitude) ** 2
    distance = measure_amplitude(observed - expected) / qrs_amplitude + _TUNING.distance_floor
    return {
        f"{window}_correlation": product / expected_amplitude / measure_amplitude(observed),
        f"{window}_gain": gain.clip(-_TUNING.largest_gain, _TUNING.largest_gain),
        f"{window}_distance": np.log(distance),
        f"{window}_relative_distance": np.log(distance / _median(distance, normal)),
    }


def _compare_beats(complexes: Samples, correlations: Samples) -> dict[str, np.ndarray]:
    """How the normalised complexes resemble each other. The first and last use their only neighbour twice."""
    successive = np.einsum("cij,cij->ci", complexes[:, 1:], complexes[:, :-1])
    successive = np.pad(successive, ((0, 0), (1, 1)), mode="edge")
    return {
        "previous_beat_correlation": successive[:, :-1],
        "next_beat_correlation": successive[:, 1:],
        "similar_beat_share": (correlations > _TUNING.similar_correlation).mean(axis=2),
    }


def _measure_noise(waves: Samples) -> Samples:
    """The amplitude of each wave's second difference outside the complex, where the ECG itself is smooth."""
    start, stop = _TUNING.noise_after_samples
    outside = np.r_[: R_PEAK - _TUNING.noise_before_samples, R_PEAK + start : R_PEAK + stop]
    slopes = np.diff(waves)[..., outside]
    return measure_amplitude(np.diff(slopes))


def _multiply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The product of each matrix with its vector."""
    return (matrices @ vectors[..., None])[..., 0]


def _median_wave(waves: Samples, normal: Bools) -> Samples:
    """For each context, the median of its normal beats at each sample."""
    medians = np.empty_like(waves[:, :1])
    for context, median in enumerate(medians):
        ordered = np.sort(waves[context, normal[context]], axis=0)
        median[:] = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
    return medians


def _median(values: np.ndarray, normal: Bools) -> np.ndarray:
    """A column with each context's median over its normal beats."""
    # The other beats are sorted to the end.
    ordered = np.sort(np.where(normal, values, np.inf), axis=1)
    count = normal.sum(axis=1, keepdims=True)
    contexts = np.arange(len(values))[:, None]
    return (ordered[contexts, count // 2] + ordered[contexts, (count - 1) // 2]) / 2
