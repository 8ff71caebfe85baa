"""The parts of the paper, in their order."""

from collections.abc import Iterator
from dataclasses import dataclass

from analysis.core.references import Work
from analysis.metrics.catalogue import BREATHING
from analysis.study.result import StudyResult
from frontend.paper import tables
from frontend.paper.bibliography import list_cited
from frontend.paper.blocks import PaperTable, Paragraph, as_text
from frontend.paper.guidelines import tabulate_guidelines
from frontend.paper.methods import list_described, write_methods, write_supplement
from frontend.paper.participants import write_participants
from frontend.paper.results import list_narrated_checks, write_results
from frontend.paper.sources import list_source_tables

# The guidelines ask for these, whatever the study is about.
_ALWAYS_DESCRIBED = ("hr_bpm", "rmssd_ms", BREATHING)


@dataclass(frozen=True)
class Manuscript:
    methods: list[Paragraph]
    participants: list[Paragraph]
    results: list[Paragraph]
    tables: list[PaperTable]
    supplement: list[Paragraph]
    further_tables: list[PaperTable]
    checklist: PaperTable

    @property
    def works(self) -> list[Work]:
        notes = [table.note for table in (*self.tables, *self.further_tables, self.checklist)]
        return list_cited(" ".join([as_text([*self.methods, *self.supplement]), *notes]))


def write_manuscript(result: StudyResult, simulated: bool = False) -> Manuscript:
    described = list(dict.fromkeys([*list_described(result), *_ALWAYS_DESCRIBED]))
    main = [
        tables.tabulate_descriptives(result, [name for name in described if name in result.findings]),
        tables.tabulate_means(result, result.primary),
        tables.tabulate_models(
            result, [term for findings in result.primary for term in findings.leading_terms]
        ),
        tables.tabulate_contrasts(
            result, [row for findings in result.primary for row in findings.leading_contrasts]
        ),
        tables.tabulate_slopes(result, result.primary),
        *list_source_tables(result),
    ]
    return Manuscript(
        write_methods(result, simulated),
        write_participants(result),
        write_results(result),
        [table for table in main if table.rows],
        write_supplement(result),
        [table for table in _list_further_tables(result) if table.rows],
        tabulate_guidelines(result),
    )


def _list_further_tables(result: StudyResult) -> Iterator[PaperTable]:
    added = [result.about(name) for name in list_described(result) if name not in result.design.primary]
    terms = [term for findings in added for term in findings.leading_terms]
    yield tables.tabulate_models(result, terms, "Models of the exploratory metrics")
    contrasts = [row for findings in added for row in findings.leading_contrasts]
    yield tables.tabulate_contrasts(result, contrasts, "Contrasts of the exploratory metrics")
    # Ratings that vary within people are read that way. The pages and associations.csv have the rest.
    varying = {
        row.score for findings in result.primary for row in findings.associations if row.scope == "within"
    }
    yield tables.tabulate_associations(
        row
        for findings in result.primary
        for row in findings.associations
        if row.method == ("repeated" if row.score in varying else "pearson")
    )
    for findings in result.primary:
        for check in list_narrated_checks(findings, result.design.baseline).values():
            yield tables.tabulate_robustness(result, check)
