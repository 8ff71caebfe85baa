"""Every metric and family. Tables, exports, the API schema, tooltips and the docs are made from this."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from analysis.core.arrays import Floats
from analysis.core.plugins import list_modules
from analysis.metrics import families
from analysis.metrics.definitions import Family, Metric, Trait

_FOUND = (family for module in list_modules(families) for family in module.FAMILIES)
FAMILIES: Mapping[str, Family] = {one.name: one for one in sorted(_FOUND, key=lambda one: one.order)}
STANDARD_FAMILIES = tuple(name for name, family in FAMILIES.items() if not family.on_request)
MEASURED: Mapping[str, Metric] = {
    metric.name: replace(metric, family=family.name, source=metric.source or family.source)
    for family in FAMILIES.values()
    for metric in family.metrics
}
LOGARITHMS = {
    one.log_name: replace(
        one,
        name=one.log_name,
        title=f"ln {one.title}",
        unit=f"ln {one.unit}",
        decimals=2,
        meaning=f"The natural logarithm of {one.title}, which is less skewed. Only a study’s tables have it.",
        traits=one.traits & (Trait.LF | Trait.HF),
        windowed=False,
        log_name="",
        log_of=one.name,
    )
    for one in MEASURED.values()
    if one.log_name
}
# It has a value per event, and none per window or segment, so it is of none of the `FAMILIES`.
EVENT_CHANGE = Metric(
    "event_change_bpm",
    "Heart-rate response",
    "bpm",
    2,
    "The heart rate over the tested span after an event, less the rate just before it.",
    traits=Trait.RATE,
    windowed=False,
    source="Graham 1978",
)
METRICS: Mapping[str, Metric] = {**MEASURED, **LOGARITHMS, EVENT_CHANGE.name: EVENT_CHANGE}
# All but the rates, which count beats or breaths.
VARIABILITY = tuple(name for name, metric in MEASURED.items() if Trait.RATE not in metric.traits)
BREATHING = "breathing_per_min"


def describe_outcome(name: str, change: str = "") -> Metric:
    """A metric, or a score of that name, as it is tested: itself, or its "absolute" or "percent" change."""
    about = METRICS.get(name) or Metric(name, name, "", 2, "A score that the lab supplied.")
    return replace(about, unit="%", decimals=1, log_of="") if change == "percent" else about


@cache
def with_trait(traits: Trait) -> tuple[str, ...]:
    """The metrics that have any of these."""
    return tuple(name for name, metric in MEASURED.items() if metric.traits & traits)


def in_families(*names: str) -> tuple[str, ...]:
    return tuple(name for name, metric in METRICS.items() if metric.family in names)


def leading_first(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(names, key=lambda name: Trait.LEADING not in METRICS[name].traits))


def uses_bands(family: str) -> bool:
    return any(metric.traits & (Trait.LF | Trait.HF) for metric in FAMILIES[family].metrics)


def sort_columns(values: Mapping[str, Floats]) -> dict[str, Floats]:
    """In the order of the catalogue."""
    if unknown := values.keys() - METRICS.keys():
        raise LookupError(f"{min(unknown)} was measured, but its family lists no such Metric. Add one.")
    return {name: values[name] for name in METRICS if name in values}
