"""A study's result as tidy tables, for the caller to write."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

from analysis.core.notes import reason_text
from analysis.core.spans import LABEL, label_key
from analysis.core.tables import Table
from analysis.metrics.catalogue import METRICS
from analysis.statistics.linear import BETWEEN
from analysis.study.design import Design
from analysis.study.findings.descriptives import DESCRIPTIVES_COLUMNS
from analysis.study.findings.rank_tests import TEST_COLUMNS
from analysis.study.findings.record import Findings
from analysis.study.observations.events import EventTable
from analysis.study.observations.omitted import tabulate_omitted
from analysis.study.papers.stages import PAPERS
from analysis.study.result import StudyResult

_TERMS = "metric model term n df1 df2 f p epsilon effect reason note"
_CONTRASTS = (
    "metric model group label a b n estimate low high df t p p_adjusted reason mean_a sd_a mean_b sd_b "
    "dz dz_low dz_high change_pct change_low_pct change_high_pct reported factor at"
)
_ASSOCIATIONS = "metric score scope label method n r low high p p_adjusted reason df reported"
_ROBUSTNESS = (
    "metric a b variant n estimate low high p reason p_reported matters model group label reported factor at"
)
_SLOPES = (
    "metric moderator factor at group a b n slope low high df t p p_adjusted reason "
    "adjusts_for_groups reported"
)
_SAMPLE = "attribute level n mean sd least most"
_MEANS = "n mean sd low high"
_CURVES = "second n mean low high within_low within_high"
_RESPONSES = "n_events n_kept second change_bpm"
# The tables that have a column for each factor, and their other columns.
BY_FACTOR = (
    "segments",
    "compared",
    "omitted",
    "descriptives",
    "means",
    "characteristics",
    "response_curves",
    "responses_by_person",
)
_OWN_COLUMNS = frozenset(
    "participant group file start_s end_s compared_as coverage_pct corrected_pct metric value reason "
    f"simulated {DESCRIPTIVES_COLUMNS} {_MEANS} {_CURVES} {_RESPONSES}".split()
)


@dataclass(frozen=True)
class _AssociationRows:
    """They are worked out when they are first read, so that no other table waits for them."""

    result: StudyResult

    def __iter__(self) -> Iterator[tuple[object, ...]]:
        return map(attrgetter(*_ASSOCIATIONS.split()), self.result.all_correlations)


def list_tables(result: StudyResult) -> dict[str, Table]:
    """Each by the name of its file.

    Write numbers in full: rounding makes ties, and rank tests on the file would then differ from ours.
    """
    tables = dict(_tabulate_observations(result)) | dict(_tabulate_findings(result))
    for name, paper in PAPERS.items():
        for title, table in paper.tabulate(result.stages[name].found):
            before = tables[title].rows if title in tables else ()
            tables[title] = Table(table.header, [*before, *table.rows])
    # Each metric's tests stand together, whichever analysis made them.
    places = {metric: place for place, metric in enumerate(result.design.metrics)}
    tests = sorted(tables["tests"].rows, key=lambda row: places.get(row[0], len(places)))
    return tables | {"tests": Table(tables["tests"].header, tests)}


def name_column(factor: str) -> str:
    """A factor's, which must not be that of another column."""
    return f"{factor}_level" if label_key(factor) in _OWN_COLUMNS or factor in METRICS else factor


def _name_columns(design: Design) -> tuple[str, ...]:
    return LABEL, *map(name_column, design.factors.names[1:])


def _tabulate_observations(result: StudyResult) -> Iterator[tuple[str, Table]]:
    observations, design = result.observations, result.design
    has_sessions = any(exclusion.session for exclusion in observations.exclusions)
    yield "segments", _tabulate_segments(result)
    yield (
        "excluded",
        Table.of_rows(
            "participant file reason label" + (" session" if has_sessions else ""), observations.exclusions
        ),
    )
    yield "sample", Table.of_rows(_SAMPLE, result.sample)
    yield "characteristics", _tabulate_characteristics(result)
    yield (
        "quality",
        Table.of_rows("label n_participants n_segments corrected_pct worst_corrected_pct", result.quality),
    )
    groups = _index_groups(design)
    compared = [
        (
            row.participant,
            *groups[row.participant],
            *row.cell,
            row.outcome,
            row.value,
            *(row.span_s or (None, None)),
        )
        for name, outcome in observations.outcomes.items()
        for row in observations.rows(outcome, result.layout_of(name))
        if row.value is not None
    ]
    factors = (*_name_group_columns(design), *_name_columns(design))
    yield "compared", Table(("participant", *factors, "metric", "value", "start_s", "end_s"), compared)
    if observations.has_omissions:
        outcomes = [observations.outcomes[name] for name in design.outcomes]
        yield "omitted", tabulate_omitted(outcomes, _name_columns(design), observations.absentees)


def _tabulate_findings(result: StudyResult) -> Iterator[tuple[str, Table]]:
    every = result.findings.values()
    yield "descriptives", _tabulate_descriptives(result)
    yield "means", _tabulate_means(result)
    if result.design.moderator:
        yield "slopes", _tabulate_slopes(result)
    if result.observations.events:
        yield "response_curves", _tabulate_curves(result)
        yield "responses_by_person", _tabulate_responses(result.observations.events, result.design)
    yield "tests", Table.of_rows(TEST_COLUMNS, [row for one in every for row in one.rank_tests])
    yield "models", Table.of_rows(f"{_TERMS} reported", [row for one in every for row in one.terms])
    yield (
        "primary",
        Table.of_rows(f"{_TERMS} p_adjusted", [row for one in result.primary for row in one.factor_terms]),
    )
    yield "contrasts", Table.of_rows(_CONTRASTS, [row for one in every for row in one.contrasts])
    yield "associations", Table(tuple(_ASSOCIATIONS.split()), _AssociationRows(result))
    if result.has_robustness:
        yield (
            "robustness",
            Table(_ROBUSTNESS.split(), [row for one in result.primary for row in _list_variants(one)]),
        )


def _tabulate_descriptives(result: StudyResult) -> Table:
    described = [row for findings in result.findings.values() for row in findings.descriptives]
    figures = Table.of_rows(DESCRIPTIVES_COLUMNS, described)
    rows = [(row.metric, *row.cell, *cells) for row, cells in zip(described, figures.rows, strict=True)]
    return Table(("metric", *_name_columns(result.design), *figures.header), rows)


def _tabulate_characteristics(result: StudyResult) -> Table:
    characteristics = result.characteristics
    figures = Table.of_rows(_SAMPLE, characteristics)
    rows = [
        (*_spread_groups(result.design, row.groups), *cells)
        for row, cells in zip(characteristics, figures.rows, strict=True)
    ]
    return Table((*_name_group_columns(result.design), *figures.header), rows)


def _name_group_columns(design: Design) -> tuple[str, ...]:
    return BETWEEN, *map(name_column, design.groupings[1:])


def _spread_groups(design: Design, groups: tuple[str, ...]) -> list[str]:
    """A cell for each of those columns. It is empty for everyone."""
    levels = dict(zip(design.between_levels, groups, strict=False))
    return [levels.get(factor, "") for factor in design.between]


def _tabulate_means(result: StudyResult) -> Table:
    design, rows = result.design, []
    for findings in result.findings.values():
        for mean, figures in zip(findings.means, Table.of_rows(_MEANS, findings.means).rows, strict=True):
            groups = _spread_groups(design, mean.groups)
            rows.append((findings.metric, *findings.tested[mean.index].cell, *groups, *figures))
    return Table(("metric", *_name_columns(design), *_name_group_columns(design), *_MEANS.split()), rows)


def _tabulate_curves(result: StudyResult) -> Table:
    design, rows = result.design, []
    for findings in result.findings.values():
        for curve in findings.curves:
            place = (*findings.tested[curve.index].cell, *_spread_groups(design, curve.groups))
            rows += [(*place, *figures) for figures in Table.of_rows(_CURVES, curve.points).rows]
    return Table((*_name_columns(design), *_name_group_columns(design), *_CURVES.split()), rows)


def _tabulate_responses(events: EventTable, design: Design) -> Table:
    groups = _index_groups(design)
    rows = [
        (row.participant, *groups[row.participant], *row.cell, row.n_events, row.n_kept, second, change_bpm)
        for row in events.rows
        for second, change_bpm in enumerate(row.curve_bpm)
    ]
    return Table(
        ("participant", *_name_group_columns(design), *_name_columns(design), *_RESPONSES.split()), rows
    )


def _index_groups(design: Design) -> dict[str, tuple[str, ...]]:
    """By participant, a cell for each column of the groups."""
    return {
        person.code: (person.group, person.subgroup)[: len(design.between)] for person in design.participants
    }


def _tabulate_slopes(result: StudyResult) -> Table:
    rows = []
    for findings in result.primary:
        for slope in findings.slopes:
            row = slope.contrast
            difference = (row.factor, row.at, row.group, row.a, row.b) if row else ("",) * 5
            rows.append(
                (
                    *(findings.metric, result.design.moderator, *difference),
                    *(
                        slope.n,
                        slope.estimate,
                        slope.low,
                        slope.high,
                        slope.df,
                        slope.t,
                        slope.p,
                        slope.p_adjusted,
                    ),
                    *(slope.reason, slope.adjusts_for_groups, slope.reported),
                )
            )
    return Table(_SLOPES.split(), rows)


def _tabulate_segments(result: StudyResult) -> Table:
    segments = result.observations.segments
    pooled = "compared_as" if any(row.label != row.compared_as for row in segments) else ""
    front = Table.of_rows(
        f"participant group file start_s end_s label {pooled} coverage_pct corrected_pct", segments
    )
    metrics = result.observations.metrics
    rows = [
        (*cells, *(row.values.get(name) for name in metrics), reason_text(row.notes), *row.levels)
        for cells, row in zip(front.rows, segments, strict=True)
    ]
    return Table((*front.header, *metrics, "reason", *_name_columns(result.design)[1:]), rows)


def _list_variants(findings: Findings) -> Iterator[tuple[object, ...]]:
    for check in findings.robustness:
        contrast = check.contrast
        for variant in check.variants:
            found = variant.difference
            yield (
                *(contrast.metric, contrast.a, contrast.b, variant.name),
                *(found.n, found.estimate, found.low, found.high, variant.rank_p, found.reason),
                *(found.p, variant.matters),
                *(contrast.model, contrast.group, contrast.label, contrast.reported),
                *(contrast.factor, contrast.at),
            )
