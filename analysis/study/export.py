"""A study's result as tidy tables, for the caller to write."""

from collections.abc import Iterator

from analysis.core.notes import reason_text
from analysis.core.tables import Table
from analysis.metrics.catalogue import METRICS
from analysis.study.findings.descriptives import DESCRIPTIVES_COLUMNS
from analysis.study.findings.rank_tests import TEST_COLUMNS
from analysis.study.findings.record import Findings
from analysis.study.observations.omitted import tabulate_omitted
from analysis.study.observations.segments import FACTORS
from analysis.study.papers.stages import PAPERS
from analysis.study.result import StudyResult

_TERMS = "metric model term n df1 df2 f p epsilon effect reason note"
_CONTRASTS = (
    "metric model group label a b n estimate low high df t p p_adjusted reason mean_a sd_a mean_b sd_b "
    "dz dz_low dz_high change_pct change_low_pct change_high_pct reported"
)
_ASSOCIATIONS = "metric score scope label method n r low high p p_adjusted reason df"
_ROBUSTNESS = "metric a b variant n estimate low high p reason p_reported matters model group label reported"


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


def _tabulate_observations(result: StudyResult) -> Iterator[tuple[str, Table]]:
    observations, design = result.observations, result.design
    yield "segments", _tabulate_segments(result)
    yield "excluded", Table.of_rows("participant file reason label", observations.exclusions)
    yield "sample", Table.of_rows("attribute level n mean sd least most", result.sample)
    yield (
        "quality",
        Table.of_rows("label n_participants n_segments corrected_pct worst_corrected_pct", result.quality),
    )
    cells = [(label,) for label in design.labels]
    groups = {person.code: person.group for person in design.participants}
    compared = [
        (
            row.participant,
            groups[row.participant],
            *row.cell,
            row.outcome,
            row.value,
            *(row.span_s or (None, None)),
        )
        for metric in result.findings
        for row in observations.rows(observations.metrics[metric], cells)
        if row.value is not None
    ]
    yield (
        "compared",
        Table(("participant", "group", *FACTORS, "metric", "value", "start_s", "end_s"), compared),
    )
    if observations.has_omissions:
        outcomes = [observations.metrics[metric] for metric in design.metrics]
        yield "omitted", tabulate_omitted(outcomes, FACTORS, cells, observations.absentees)


def _tabulate_findings(result: StudyResult) -> Iterator[tuple[str, Table]]:
    every = result.findings.values()
    yield (
        "descriptives",
        Table.of_rows(DESCRIPTIVES_COLUMNS, [row for one in every for row in one.descriptives]),
    )
    yield "tests", Table.of_rows(TEST_COLUMNS, [row for one in every for row in one.rank_tests])
    yield "models", Table.of_rows(f"{_TERMS} reported", [row for one in every for row in one.terms])
    yield (
        "primary",
        Table.of_rows(f"{_TERMS} p_adjusted", [row for one in result.primary for row in one.factor_terms]),
    )
    yield "contrasts", Table.of_rows(_CONTRASTS, [row for one in every for row in one.contrasts])
    yield "associations", Table.of_rows(_ASSOCIATIONS, [row for one in every for row in one.associations])
    if result.has_robustness:
        yield (
            "robustness",
            Table(_ROBUSTNESS.split(), [row for one in result.primary for row in _list_variants(one)]),
        )


def _tabulate_segments(result: StudyResult) -> Table:
    segments = result.observations.segments
    pooled = "compared_as" if any(row.label != row.compared_as for row in segments) else ""
    front = Table.of_rows(
        f"participant group file start_s end_s label {pooled} coverage_pct corrected_pct", segments
    )
    metrics = [name for name in METRICS if any(name in row.values for row in segments)]
    rows = [
        (*cells, *(row.values.get(name) for name in metrics), reason_text(row.notes))
        for cells, row in zip(front.rows, segments, strict=True)
    ]
    return Table((*front.header, *metrics, "reason"), rows)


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
            )
