"""From an ECG channel to its beats and gaps, by any of the three detectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.ecg.amplitude_slope import REFRACTORY_S, drop_early, find_tall_steep_peaks
from analysis.beats.ecg.hidden_beats import mark_faint_beats
from analysis.beats.ecg.machines import find_machine_gaps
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
from analysis.core.spans import Gap, format_time, merge_gaps
from analysis.text.sheet import list_some

DETECTORS = ("mf-ht", "pan-tompkins", "amplitude-slope")
# A lower sampling rate is refused.
LOWEST_HZ = 40.0
# The shares of the progress that making the trace and surveying it stand for.
_TRACE_PROGRESS = 0.3
_SURVEY_PROGRESS = 0.65


@dataclass(frozen=True)
class Tuning:
    """How a survey becomes a detection. These are hrvweb's choices, with no published source."""

    # A lower sampling rate gets a warning.
    low_rate_hz: float = 250.0
    # A refusal blames the signal, not its shape, if under this share of it is live.
    least_live_share: float = 0.2
    # Never sure of a beat that is out of shape: it may be ectopic, or badly timed. Between these
    # correlations with its template, its probability is multiplied by a factor between these.
    shape_correlations: tuple[float, float] = (0.3, 0.9)
    shape_factors: tuple[float, float] = (0.5, 1)
    # The R peak is sought this many trace samples to each side of what the detector found.
    pan_tompkins_reach: int = 16
    amplitude_slope_reach: int = 1
    # Two detectors have found the same beat if they are this near.
    same_beat_s: float = 0.1


_TUNED = Tuning()


def detect_beats(
    signal: Signal,
    detector: str = "mf-ht",
    *,
    mains_hz: float = 50,
    template_at_s: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Detection:
    """Find the R peaks, in seconds from the first sample, and the gaps in which they cannot be trusted.

    `detector` is one of `DETECTORS`, each described in its module. Signal quality is judged by MF-HT whatever
    the detector, so all three agree on what is usable. Scale, offset and polarity do not matter.
    `template_at_s` is the time of a QRS complex for MF-HT to use in place of the shapes it would learn.
    `progress` is told the share done.

    Raises `NoHeartbeats` if the channel is no ECG, and `InputError` if no complex lies at `template_at_s`.
    """
    if detector not in DETECTORS:
        raise SettingError("detector", f"There is no detector “{detector}”. Choose {', '.join(DETECTORS)}.")
    refuse_unfit(signal, LOWEST_HZ)
    report = progress or _ignore
    trace = reduce_signal(signal, mains_hz, lambda share: report(_TRACE_PROGRESS * share))
    picked = None
    if template_at_s is not None and detector == "mf-ht":
        picked = _pick_template_at(trace, template_at_s)
    survey = survey_trace(trace, picked, lambda share: report(_TRACE_PROGRESS + _SURVEY_PROGRESS * share))
    if survey is None or survey.score < HEARTBEATS_SCORE:
        raise NoHeartbeats(_explain_refusal(signal, trace, picked is not None))
    detection = _detect_by_mf_ht(trace, survey, signal.duration_s)
    warnings = _list_warnings(signal, detector, template_at_s, detection.time_s)
    if machine_gaps := find_machine_gaps(trace, detection.time_s):
        detection = replace(detection, gaps=merge_gaps((*machine_gaps, *detection.gaps)))
        warnings += (_describe_machine(machine_gaps),)
    if detector != "mf-ht":
        detection = _detect_by_other(detector, trace, survey.main, detection)
    shape, group = describe_shapes(trace, detection.time_s, detection.confidence)
    mark_faint_beats(shape, detection)
    time_s = centre_wide_beats(trace, detection.time_s, shape) if detector == "mf-ht" else detection.time_s
    report(1.0)
    return replace(
        detection, time_s=time_s, warnings=warnings, shape=shape, group=group, notches_hz=trace.notches_hz
    )


def _detect_by_mf_ht(trace: Trace, survey: Survey, duration_s: float) -> Detection:
    """The survey's beats, less those that are noise or spikes, with their gaps."""
    gaps, is_kept = find_gaps(trace, survey.beats, duration_s)
    time_s = survey.beats.time_s[is_kept]
    correlation = survey.beats.correlation[is_kept]
    shape_factor = np.interp(correlation, _TUNED.shape_correlations, _TUNED.shape_factors)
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
    peak = _find_other_peaks(detector, trace, find_polarity(main))
    is_confirmed = _is_near(peak / trace.fs, mf_ht.time_s)
    time_s = peak[is_confirmed | ~_is_artefact(trace, peak, mf_ht)] / trace.fs
    if detector == "amplitude-slope":
        time_s = drop_early(time_s)
    is_lacking = ~_is_near(mf_ht.time_s, time_s)
    correlation = measure_correlation(trace.samples, time_s * trace.fs, main)
    return Detection(
        time_s=time_s,
        confidence=np.clip(correlation, 0, 1),
        height=measure_heights(trace.samples, time_s * trace.fs),
        gaps=mf_ht.gaps,
        candidate_time_s=mf_ht.time_s[is_lacking],
        candidate_confidence=mf_ht.confidence[is_lacking],
    )


def _find_other_peaks(detector: str, trace: Trace, polarity: float) -> Floats:
    """The R peaks by Pan-Tompkins or by amplitude and slope, in trace samples and between them."""
    if detector == "pan-tompkins":
        at = find_complexes(trace)
        reach = _TUNED.pan_tompkins_reach
    else:
        at = find_tall_steep_peaks(trace, polarity)
        reach = _TUNED.amplitude_slope_reach
    peak = time_peaks(trace.samples, at, polarity, reach)
    return peak[(peak > 0) & (peak < len(trace.samples) - 1)]


def _is_artefact(trace: Trace, peak: Floats, mf_ht: Detection) -> Bools:
    """Whether each peak lies where there is no ECG or at its very edge, or is far taller than the beats."""
    time_s = peak / trace.fs
    borders_s = np.ravel([(gap.start_s, gap.end_s) for gap in mf_ht.gaps if gap.reason != TOO_NOISY])
    # Starts and ends alternate, so a time inside a gap has an odd number of them before it.
    has_no_ecg = np.searchsorted(borders_s, time_s) % 2 == 1
    usual_height = np.interp(time_s, mf_ht.time_s, mf_ht.height)
    is_spike = measure_heights(trace.samples, peak) > SPIKE_HEIGHT * usual_height
    return has_no_ecg | trace.is_at_edge(peak) | is_spike


def _is_near(time_s: Floats, others_s: Floats) -> Bools:
    """Whether any of the sorted `others_s` is the same beat as each time."""
    first_near = np.searchsorted(others_s, time_s - _TUNED.same_beat_s)
    first_beyond = np.searchsorted(others_s, time_s + _TUNED.same_beat_s)
    return first_near < first_beyond


def _pick_template_at(trace: Trace, time_s: float) -> Template:
    place = time_s * trace.fs
    template = None
    if 0 <= place < len(trace.samples) - 1 and trace.live[round(place)]:
        template = pick_template(trace.samples, round(place))
    if template is None:
        raise InputError(
            f"There is no QRS complex at {time_s:g} s that recurs and could serve as the template. "
            "Pick a clear, typical beat, or let the template be learnt."
        )
    return template


def _explain_refusal(signal: Signal, trace: Trace, is_picked: bool) -> str:
    start = f"The channel “{signal.name}” holds no heartbeats"
    if is_picked:
        return f"{start} like the picked template. Pick a clear, typical beat, or let the template be learnt."
    if trace.live.mean() < _TUNED.least_live_share:
        cause = "it is flat or its samples are lost"
    else:
        cause = "it does not look like an ECG"
    return (
        f"{start}: {cause}. Pick the channel with the ECG and check the sampling rate "
        f"({signal.fs:g} Hz). If both are right, an electrode was probably off."
    )


def _list_warnings(
    signal: Signal, detector: str, template_at_s: float | None, time_s: Floats
) -> tuple[str, ...]:
    """`time_s` are MF-HT's beats, whatever the detector."""
    warnings = []
    if signal.fs < _TUNED.low_rate_hz:
        warnings.append(
            f"The sampling rate is low ({signal.fs:.4g} Hz). Beats are timed between samples, "
            f"but {_TUNED.low_rate_hz:g} Hz or more is safer where variability is small."
        )
    if detector == "amplitude-slope":
        n_early = np.count_nonzero(np.diff(time_s) < REFRACTORY_S)
        lost = f" Here {n_early} beats come sooner than that: use the mf-ht detector." if n_early else ""
        warnings.append(
            "The amplitude-slope detector drops any beat within 0.4 s of the one before, "
            f"so it cannot follow more than 150 bpm.{lost}"
        )
    if template_at_s is not None and detector != "mf-ht":
        warnings.append(f"The picked QRS template is not used: the {detector} detector has none.")
    return tuple(warnings)


def _describe_machine(gaps: tuple[Gap, ...]) -> str:
    where = list_some(f"{format_time(gap.start_s)}–{format_time(gap.end_s)}" for gap in gaps)
    return (
        f"Strictly periodic pulses, as from a scanner or another machine, pass for beats or displace them at "
        f"{where}. That time is a gap, so it gives no values. Check the channel, or remove the artefact with "
        "the recorder’s own software and export the ECG again."
    )


def _ignore(share: float) -> None:
    pass
