"""The segments and questions that a run of the protocol gives a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.core.limits import DAY_S
from analysis.core.recording import Clock, Marker
from analysis.core.spans import Segment
from analysis.labels.checks import ROUNDING_S, Labels, check_rows
from analysis.labels.clocks import STOPWATCH, find_start, is_unset, name_moment, to_clock, to_elapsed
from analysis.labels.request import LabelRequest
from analysis.quiz.model import PlacedRun, RunLog
from analysis.quiz.timeline import describe_breaks, lay_pauses, lay_quiz, lay_segments, list_periods

_CURE = "If the run belongs here, attach and place it on the review page."


def labels_from_runs(request: LabelRequest, clock: Clock | None, duration_s: float) -> Labels:
    """From the run that the user attached or, in a recording with no labels of its own, that the clocks do.

    Without one, `Labels.run` is None, and the warnings say why.
    """
    if request.run:
        laid = lay_run(request.run, request.run_start_s, clock, duration_s)
        laid = _redraw(laid, request.segments, duration_s) if request.segments else laid
        if _is_of_another_session(request.run, request):
            doubt = (
                f"The attached run is of the session “{request.run.session}”, and its ratings count there. "
                f"This recording counts in “{request.session}”. Correct the one that is wrong."
            )
            return replace(laid, warnings=(doubt, *laid.warnings))
        return laid
    if request.segments is not None or request.labels_file or request.whole_label or not request.runs:
        return Labels(())
    by_clock = [(run, start_s) for run in request.runs for start_s in _find_starts(run, clock, duration_s)]
    fits = [(run, start_s) for run, start_s in by_clock if not _is_of_another_session(run, request)]
    if by_clock and not fits:
        refusal = (
            f"By the clocks, a run of the session “{by_clock[0][0].session}” fits this recording, which is "
            f"in “{request.session}”. It was not attached. Correct the session of the one that is wrong."
        )
        return Labels((), (refusal,))
    if clock is None or len(fits) != 1:
        return Labels((), (_explain_absence(request.runs, len(fits), clock),))
    laid = lay_run(*fits[0], clock, duration_s)
    undated = "The recording’s clock has no date, so the run was matched by the time of day alone."
    return replace(laid, warnings=(undated,) * (not clock.has_date) + laid.warnings)


def find_start_by_clock(run: RunLog, clock: Clock | None, duration_s: float) -> float | None:
    """Where in the recording the run starts, if the clocks give it one place."""
    starts = _find_starts(run, clock, duration_s)
    return starts[0] if len(starts) == 1 else None


def lay_run(run: RunLog, start_s: float, clock: Clock | None, duration_s: float) -> Labels:
    """Even a clock that is set wrong keeps better time than the samples, so the run follows its pace."""
    pace = clock or STOPWATCH
    origin_s = to_clock(pace, start_s) - run.events[0].time_s

    def place(time_s: float) -> float:
        return round(to_elapsed(pace, origin_s + time_s), 4)

    periods = list_periods(run.events)
    segments = [segment for period in periods for segment in lay_segments(period, place)]
    cut = [replace(s, start_s=max(s.start_s, 0.0), end_s=min(s.end_s, duration_s)) for s in segments]
    inside = [segment for segment in cut if segment.end_s - segment.start_s > 0.1]
    placed = PlacedRun(
        run.key,
        start_s,
        place(run.events[-1].time_s),
        find_start_by_clock(run, clock, duration_s),
        lay_pauses(periods, place),
        tuple(Marker(place(event.time_s), event.text) for event in run.events if event.kind == "note"),
    )
    return Labels(
        check_rows(list(enumerate(inside, 1)), duration_s).segments,
        (*describe_breaks(periods), *_describe_cuts(segments, duration_s)),
        lay_quiz(periods, place),
        placed,
    )


def _is_of_another_session(run: RunLog, request: LabelRequest) -> bool:
    return bool(run.session and request.session) and run.session != request.session


def _find_beginning(run: RunLog, clock: Clock | None) -> float:
    """In the clock's zone. A logger that names none keeps the lab's time, as the browser does."""
    zone_s = run.utc_offset_s if clock is None or clock.utc_offset_s is None else clock.utc_offset_s
    return run.events[0].time_s + zone_s


def _find_starts(run: RunLog, clock: Clock | None, duration_s: float) -> list[float]:
    """The starts at which run and recording share at least half of the shorter of them."""
    if clock is None or is_unset(clock):
        return []
    began_s = _find_beginning(run, clock)
    days = [0] if clock.has_date else range(-1, int(duration_s // DAY_S) + 2)
    began_s = began_s if clock.has_date else began_s % DAY_S
    starts = [round(to_elapsed(clock, began_s + day * DAY_S), 4) for day in days]
    least_s = min(run.length_s, duration_s) / 2
    return [at for at in starts if min(at + run.length_s, duration_s) - max(at, 0) >= least_s]


def _explain_absence(runs: Sequence[RunLog], fitting: int, clock: Clock | None) -> str:
    if fitting:
        return "By the clocks, a run fits this recording in several ways. Attach one on the review page."
    offset_s = clock.utc_offset_s if clock else None
    began = " and at ".join(name_moment(_find_beginning(run, clock), True, offset_s) for run in runs)
    ran = f"The participant’s run of the protocol began at {began}"
    if clock is None or is_unset(clock):
        return f"{ran}, but this recording has no clock to place it by. {_CURE}"
    own = name_moment(find_start(clock), clock.has_date, offset_s)
    return (
        f"{ran}, and this recording, by its clock, at {own}. They overlap too little or not at all. {_CURE}"
    )


def _describe_cuts(segments: Sequence[Segment], duration_s: float) -> Iterator[str]:
    for segment in segments:
        name = f"The run’s “{segment.label}”"
        outside_s = max(-segment.start_s, 0.0) + max(segment.end_s - duration_s, 0.0)
        if segment.end_s <= 0 or segment.start_s >= duration_s:
            yield f"{name} lies outside the recording."
        elif outside_s > ROUNDING_S:
            yield f"{name} reaches {outside_s:,.0f} s beyond the recording, and was cut."


def _redraw(laid: Labels, segments: Sequence[Segment], duration_s: float) -> Labels:
    """Segments that were changed by hand keep the run's questions, and what it says of its breaks."""
    drawn = check_rows(list(enumerate(segments, 1)), duration_s)
    covering = [
        f"“{segment.label}”, as changed by hand, includes a pause of the run."
        for segment in drawn.segments
        for pause in (laid.run.pauses if laid.run else ())
        if min(segment.end_s, pause.end_s) - max(segment.start_s, pause.start_s) > ROUNDING_S
    ]
    as_run = [f"Before the segments were changed by hand: {warning}" for warning in laid.warnings]
    return replace(laid, segments=drawn.segments, warnings=(*as_run, *covering, *drawn.warnings))
