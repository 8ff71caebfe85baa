"""From an ECG channel to its beats and gaps, by any of the three detectors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.beats.ecg.amplitude_slope import REFRACTORY_S, drop_early, find_tall_steep_peaks
from analysis.beats.ecg.pan_tompkins import find_complexes
from analysis.beats.ecg.quality import HEARTBEATS_SCORE, SPIKE_HEIGHT
from analysis.beats.ecg.shapes import centre_wide_beats, describe_shapes
from analysis.beats.ecg.survey import Survey, survey_trace
from analysis.beats.ecg.templates import Template, pick_template
from analysis.beats.ecg.timing import find_polarity, measure_correlation, measure_heights, time_peaks
from analysis.beats.ecg.trace import Trace, reduce_signal
from analysis.beats.ecg.unusable import TOO_NOISY, find_gaps
from analysis.beats.model import Detection
from analysis.beats.signals.unfit import refuse_unfit
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import InputError, NoHeartbeats, SettingError
from analysis.core.recording import Signal

DETECTORS = ("mf-ht", "pan-tompkins", "amplitude-slope")
LOWEST_HZ = 40.0
LOW_RATE_HZ = 250.0


def detect_beats(
    signal: Signal,
    detector: str = "mf-ht",
    *,
    mains_hz: float = 50,
    template_at_s: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Detection:
    """Find the R peaks, in seconds from the first sample. `progress` is told the share done.

    `template_at_s` is the time of a QRS complex for MF-HT to use in place of the shapes it would learn.
    Signal quality is judged by MF-HT whatever the detector, so all three agree on what is usable.
    """
    if detector not in DETECTORS:
        raise SettingError("detector", f"There is no detector “{detector}”. Choose {', '.join(DETECTORS)}.")
    refuse_unfit(signal, LOWEST_HZ)
    report = progress or _ignore
    trace = reduce_signal(signal, mains_hz, lambda share: report(0.3 * share))
    picked = _pick(trace, template_at_s) if template_at_s is not None and detector == "mf-ht" else None
    survey = survey_trace(trace, picked, lambda share: report(0.3 + 0.65 * share))
    if survey is None or survey.score < HEARTBEATS_SCORE:
        raise NoHeartbeats(_explain_refusal(signal, trace, picked is not None))
    detection = _detect_by_mf_ht(trace, survey, signal.duration_s)
    warnings = _warn(signal, detector, template_at_s, detection.time_s)
    if detector != "mf-ht":
        detection = _detect_by_other(detector, trace, survey.main, detection)
    shape, group = describe_shapes(trace, detection.time_s, detection.confidence)
    # A second look: a peak that the detector passed over may be a faint beat.
    faint_s = detection.candidate_time_s[detection.candidate_confidence > 0.1]
    place = np.interp(faint_s, detection.time_s, np.arange(len(shape)))
    after, way = place.astype(int)[(mid := np.abs(place % 1 - 0.5) < 0.2)] + 1, place[mid] % 1
    shape["stir"][after], shape["stir_at"][after] = 1, way
    time_s = centre_wide_beats(trace, detection.time_s, shape) if detector == "mf-ht" else detection.time_s
    report(1.0)
    return replace(
        detection, time_s=time_s, warnings=warnings, shape=shape, group=group, notches_hz=trace.notches_hz
    )


def _detect_by_mf_ht(trace: Trace, survey: Survey, duration_s: float) -> Detection:
    gaps, is_kept = find_gaps(trace, survey.beats, duration_s)
    time_s = survey.beats.time_s[is_kept]
    shape_factor = np.interp(survey.beats.correlation[is_kept], [0.3, 0.9], [0.5, 1])
    is_inside = (survey.rejected_s >= 0) & (survey.rejected_s < duration_s)
    return Detection(
        time_s=time_s,
        confidence=survey.beats.probability[is_kept] * shape_factor,
        height=measure_heights(trace.samples, time_s * trace.fs),
        gaps=gaps,
        candidate_time_s=survey.rejected_s[is_inside],
        candidate_confidence=survey.rejected_probability[is_inside],
    )


def _detect_by_other(detector: str, trace: Trace, main: Template, mf_ht: Detection) -> Detection:
    """The gaps stay MF-HT's, and those of its beats that this detector lacks become the candidates."""
    polarity = find_polarity(main)
    if detector == "pan-tompkins":
        peak = time_peaks(trace.samples, find_complexes(trace), polarity, 16)
    else:
        peak = time_peaks(trace.samples, find_tall_steep_peaks(trace, polarity), polarity, 1)
    peak = peak[(peak > 0) & (peak < len(trace.samples) - 1)]
    time_s = peak[_is_near(peak / trace.fs, mf_ht.time_s) | ~_is_artefact(trace, peak, mf_ht)] / trace.fs
    if detector == "amplitude-slope":
        time_s = drop_early(time_s)
    lacking = ~_is_near(mf_ht.time_s, time_s)
    return Detection(
        time_s,
        np.clip(measure_correlation(trace.samples, time_s * trace.fs, main), 0, 1),
        measure_heights(trace.samples, time_s * trace.fs),
        mf_ht.gaps,
        mf_ht.time_s[lacking],
        mf_ht.confidence[lacking],
    )


def _is_artefact(trace: Trace, peak: Floats, mf_ht: Detection) -> Bools:
    """Where there is no ECG, at its very edge, or far taller than the beats."""
    empty = [(gap.start_s, gap.end_s) for gap in mf_ht.gaps if gap.reason != TOO_NOISY]
    usual = np.interp(peak / trace.fs, mf_ht.time_s, mf_ht.height)
    return (
        (np.searchsorted(np.ravel(empty), peak / trace.fs) % 2 == 1)
        | trace.is_at_edge(peak)
        | (measure_heights(trace.samples, peak) > SPIKE_HEIGHT * usual)
    )


def _is_near(time_s: Floats, others_s: Floats) -> Bools:
    return np.searchsorted(others_s, time_s - 0.1) < np.searchsorted(others_s, time_s + 0.1)


def _pick(trace: Trace, time_s: float) -> Template:
    if 0 <= time_s * trace.fs < len(trace.samples) - 1:
        at = round(time_s * trace.fs)
        if trace.live[at] and (template := pick_template(trace.samples, at)) is not None:
            return template
    raise InputError(
        f"There is no QRS complex at {time_s:g} s that recurs and could serve as the template. "
        "Pick a clear, typical beat, or let the template be learnt."
    )


def _explain_refusal(signal: Signal, trace: Trace, picked: bool) -> str:
    start = f"The channel “{signal.name}” holds no heartbeats"
    if picked:
        return f"{start} like the picked template. Pick a clear, typical beat, or let the template be learnt."
    cause = (
        "it is flat or its samples are lost" if trace.live.mean() < 0.2 else "it does not look like an ECG"
    )
    return (
        f"{start}: {cause}. Pick the channel with the ECG and check the sampling rate "
        f"({signal.fs:g} Hz). If both are right, an electrode was probably off."
    )


def _warn(signal: Signal, detector: str, template_at_s: float | None, time_s: Floats) -> tuple[str, ...]:
    warnings = []
    if signal.fs < LOW_RATE_HZ:
        warnings.append(
            f"The sampling rate is low ({signal.fs:.4g} Hz). Beats are timed between samples, "
            f"but {LOW_RATE_HZ:g} Hz or more is safer where variability is small."
        )
    if detector == "amplitude-slope":
        fast = np.count_nonzero(np.diff(time_s) < REFRACTORY_S)
        lost = f" Here {fast} beats come sooner than that: use the mf-ht detector." if fast else ""
        warnings.append(
            "The amplitude-slope detector drops any beat within 0.4 s of the one before, "
            f"so it cannot follow more than 150 bpm.{lost}"
        )
    if template_at_s is not None and detector != "mf-ht":
        warnings.append(f"The picked QRS template is not used: the {detector} detector has none.")
    return tuple(warnings)


def _ignore(share: float) -> None:
    pass
