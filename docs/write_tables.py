"""Rewrites the tables in metrics.md and settings.md from the code: `python -m docs.write_tables`."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.core.settings import Settings
from analysis.metrics.catalogue import EVENT_CHANGE, FAMILIES, LOGARITHMS, MEASURED
from analysis.metrics.definitions import Family, Metric
from analysis.settings.presets import PRESETS, Preset
from analysis.settings.specs import BALANCE, SETTINGS, SettingSpec

FOLDER = Path(__file__).parent
MARKER = "<!-- The rest is written by `python -m docs.write_tables`. -->\n"

_METRIC_HEAD = ("Name", "Column", "Unit", "Meaning")
_SETTING_HEAD = ("Setting", "Values", "Meaning")
_SCALE = re.compile(r"mse_\d+")


def render_page(name: str) -> str:
    """The page's own opening, followed by fresh tables."""
    opening = (FOLDER / name).read_text(encoding="utf-8").partition(MARKER)[0]
    return opening + MARKER + "".join(f"\n{block}\n" for block in PAGES[name]())


def _list_metric_blocks() -> Iterator[str]:
    for family in FAMILIES.values():
        metrics = [metric for metric in MEASURED.values() if metric.family == family.name]
        usual = _find_usual(metrics)
        yield f"## {family.title} (`{family.name}`)"
        yield _describe_family(family, usual)
        yield _draw_table(_METRIC_HEAD, (_describe_alike(alike, usual) for alike in _group_alike(metrics)))

    yield "## In a study’s tables"
    logarithms = _describe_metrics(
        list(LOGARITHMS.values()), "The natural logarithms of those metrics, which are less skewed."
    )
    response = _describe_metrics([EVENT_CHANGE], f"{EVENT_CHANGE.meaning} Source: {EVENT_CHANGE.source}.")
    yield _draw_table(_METRIC_HEAD, (logarithms, response))


def _find_usual(metrics: Sequence[Metric]) -> Metric:
    """A metric with the family's commonest lengths and source, which are then stated only once."""
    (least_s, short_s), _ = Counter((one.least_s, one.short_s) for one in metrics).most_common(1)[0]
    source, _ = Counter(one.source for one in metrics).most_common(1)[0]
    return replace(metrics[0], least_s=least_s, short_s=short_s, source=source)


def _describe_family(family: Family, usual: Metric) -> str:
    sentences = [family.meaning]
    if family.on_request:
        sentences.append("Computed only on request.")
    if family.window_s is not None:
        sentences.append(f"Windows last {family.window_s:g} s and start every {family.step_s:g} s.")
    if usual.least_s:
        sentences.append(_describe_lengths(usual))
    return " ".join([*sentences, f"Source: {usual.source}."])


def _describe_lengths(metric: Metric) -> str:
    withheld = f"Withheld under {metric.least_s:,.0f} s"
    if metric.short_s <= metric.least_s:
        return f"{withheld}."
    return f"{withheld}, flagged under {metric.short_s:,.0f} s."


def _group_alike(metrics: Sequence[Metric]) -> Iterable[list[Metric]]:
    """The metrics of each row. The scales of multiscale entropy share one, as do the baseline ratios."""
    rows: dict[str, list[Metric]] = {}
    for metric in metrics:
        if _SCALE.fullmatch(metric.name):
            key = "scales"
        elif metric.ratio_of:
            key = "ratios"
        else:
            key = metric.name
        rows.setdefault(key, []).append(metric)
    return rows.values()


def _describe_alike(metrics: Sequence[Metric], usual: Metric) -> Sequence[str]:
    first, last = metrics[0], metrics[-1]
    if _SCALE.fullmatch(first.name):
        meaning = "At scale n, the sample entropy of the means of n intervals. It needs n × 50 s."
        return f"{first.title} to {last.title}", f"`{first.name}` to `{last.name}`", first.unit, meaning

    sentences = [first.meaning]
    if first.ratio_of:
        sentences = [first.meaning.replace(MEASURED[first.ratio_of].title, "index")]
    if (first.least_s, first.short_s) != (usual.least_s, usual.short_s):
        sentences.append(_describe_lengths(first))
    if not first.windowed:
        sentences.append("Not given for windows.")
    if first.source != usual.source:
        sentences.append(f"Source: {first.source}.")
    return _describe_metrics(metrics, " ".join(sentences))


def _describe_metrics(metrics: Sequence[Metric], meaning: str) -> Sequence[str]:
    titles = ", ".join(metric.title for metric in metrics)
    columns = ", ".join(f"`{metric.name}`" for metric in metrics)
    units = ", ".join(dict.fromkeys(metric.unit for metric in metrics))
    return titles, columns, units, meaning


def _list_setting_blocks() -> Iterator[str]:
    yield "## Presets"
    yield _draw_table(("Preset", "Purpose", "Sets"), (_describe_preset(*item) for item in PRESETS.items()))

    specs = [spec for spec in SETTINGS.values() if spec.name != "preset"]
    constants = [spec for spec in specs if spec.group == BALANCE and spec.type == "number"]
    for group in dict.fromkeys(spec.group for spec in specs):
        yield f"## {group}"
        rows = [_describe_setting(spec) for spec in specs if spec.group == group and spec not in constants]
        if group == BALANCE:
            rows += _describe_constants(constants)
        yield _draw_table(_SETTING_HEAD, rows)


def _describe_preset(name: str, preset: Preset) -> Sequence[str]:
    values = ", ".join(f"`{setting}={_spell(value)}`" for setting, value in preset.values.items())
    return f"{preset.title}, `{name}`", preset.description, values


def _describe_setting(spec: SettingSpec) -> Sequence[str]:
    return f"{spec.title}, `{spec.name}`", _describe_values(spec), spec.help


def _describe_values(spec: SettingSpec) -> str:
    """What is allowed, and the default."""
    default = _spell(getattr(Settings(), spec.name))
    match spec.type:
        case "choices":
            return "`standard` (default); `all`; or a list of [families](metrics.md)"
        case "labels":
            return "A list of conditions"
        case "boolean":
            return _list_choices({"true": "true", "false": "false"}, default)
        case "choice":
            return _list_choices({str(name): title for name, title in spec.choices.items()}, default)
        case _:
            allowed = f"{spec.minimum:,.10g} to {spec.maximum:,.10g} {spec.unit}".rstrip()
            return f"{allowed} (default {default})"


def _list_choices(titles: Mapping[str, str], default: str) -> str:
    """Each choice as the page shows it, unless that only repeats its name, and as it is typed."""
    choices = []
    for name, title in titles.items():
        typed = f"`{name}` (default)" if name == default else f"`{name}`"
        is_repeated = title.lower().removeprefix("the ").replace(" ", "-").startswith(name)
        choices.append(typed if is_repeated else f"{title}, {typed}")
    return "; ".join(choices)


def _describe_constants(constants: Sequence[SettingSpec]) -> Iterator[Sequence[str]]:
    """A row for each formula, which is the help of all its constants."""
    for formula in dict.fromkeys(spec.help for spec in constants):
        specs = [spec for spec in constants if spec.help == formula]
        names = "; ".join(f"{spec.title}, `{spec.name}`" for spec in specs)
        defaults = ", ".join(_spell(getattr(Settings(), spec.name)) for spec in specs)
        yield names, f"Numbers (defaults {defaults})", formula


def _spell(value: object) -> str:
    """As it is typed after --set."""
    if isinstance(value, tuple):
        return ",".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _draw_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


PAGES: Mapping[str, Callable[[], Iterator[str]]] = {
    "metrics.md": _list_metric_blocks,
    "settings.md": _list_setting_blocks,
}

if __name__ == "__main__":
    for page in PAGES:
        (FOLDER / page).write_text(render_page(page), encoding="utf-8")
