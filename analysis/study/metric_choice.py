"""Which metrics a study tests, and which of them are primary."""

from collections.abc import Collection, Sequence

from analysis.core.errors import SettingError
from analysis.metrics.catalogue import EVENT_CHANGE, FAMILIES, LOGARITHMS, METRICS
from analysis.study.choices import Choices
from analysis.study.inputs import Study
from analysis.study.layout import Layout

USUAL_PRIMARY = ("hr_bpm", "ln_rmssd", "ln_hf")
MOST_PRIMARY = 6


def list_measured(study: Study, event_layout: Layout) -> tuple[str, ...]:
    """The metrics that some recording has, in the catalogue's order."""
    measured = {name for recording in study.recordings for name in recording.segments.values}
    measured |= {name for name, logarithm in LOGARITHMS.items() if logarithm.log_of in measured}
    if event_layout.cells:
        measured.add(EVENT_CHANGE.name)
    return tuple(name for name in METRICS if name in measured)


def choose_metrics(
    choices: Choices, measured: Collection[str], usual_primary: Sequence[str], warnings: list[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those to test, and the primary outcomes."""
    asked = [name for name in choices.primary if name in METRICS]
    wanted = (*choices.metrics, *asked) if choices.metrics else METRICS
    _check_measured([*asked, *choices.metrics], measured, warnings)
    metrics = tuple(name for name in dict.fromkeys(wanted) if name in measured)
    # The others are scores, which are looked for once they are tabulated.
    primary = tuple(
        name for name in dict.fromkeys(choices.primary) if name in measured or name not in METRICS
    )
    if primary:
        return metrics, primary
    usual = tuple(name for name in usual_primary if name in metrics)
    # Metrics that the user picked are what the study is about, unless they are many.
    if choices.metrics and (len(metrics) <= MOST_PRIMARY or not usual):
        return metrics, metrics[:MOST_PRIMARY]
    return metrics, usual or metrics[:1]


def list_usual_primary(study: Study, layout: Layout, event_layout: Layout) -> tuple[str, ...]:
    """Whoever gives events asks about them. A quiz's come unasked, and must not cost the others power."""
    sources = {one.source for recording in study.recordings for one in recording.events}
    if not event_layout.cells or sources == {"quiz"}:
        return USUAL_PRIMARY
    compares_segments = len(layout.cells) + len(layout.references) > 1
    return (EVENT_CHANGE.name, *(USUAL_PRIMARY if compares_segments else ()))


def _check_measured(asked: Sequence[str], measured: Collection[str], warnings: list[str]) -> None:
    for name in dict.fromkeys(asked):
        if name not in METRICS:
            raise SettingError(
                "metrics", f"There is no metric named {name}. Choose from the metric reference."
            )
        if name not in measured:
            family = METRICS[name].family
            cure = (
                f"Add “{FAMILIES[family].title}” to the setting “Metric families” (families)."
                if family
                else "It needs events in the conditions compared. Add an events file, or pick markers."
            )
            warnings.append(f"{METRICS[name].title} was not measured. {cure}")
