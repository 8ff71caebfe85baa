"""The parts of the paper, in their order."""

from dataclasses import dataclass

from analysis.core.references import Work
from analysis.core.tables import pick
from analysis.study.model import StudyResult
from frontend.paper import tables
from frontend.paper.bibliography import list_cited
from frontend.paper.blocks import PaperTable, Paragraph, as_text
from frontend.paper.guidelines import tabulate_guidelines
from frontend.paper.methods import list_reported, write_methods, write_supplement
from frontend.paper.results import list_leading, list_reported_pairs, write_participants, write_results
from frontend.paper.sources import list_source_tables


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
    reported, leads = list_reported(result), {row.metric: row.model for row in result.findings}
    usual = [
        name for name in ("hr_bpm", "rmssd_ms", "breathing_per_min") if pick(result.summaries, metric=name)
    ]
    terms = [
        row for name in reported for row in pick(result.models, metric=name, model=leads.get(name, "mixed"))
    ]
    main = [
        tables.tabulate_descriptives(result, list(dict.fromkeys([*reported, *usual]))),
        tables.tabulate_models(result, terms),
        tables.tabulate_contrasts([row for name in reported for row in list_leading(result, name)]),
        *list_source_tables(result),
    ]
    # Ratings that vary within people are read that way. The pages and associations.csv have the rest.
    varying = {name for name, own in result.scores.items() if len(own) > 1}
    found = [
        row
        for name in result.primary
        for row in pick(result.associations, metric=name)
        if row.method == ("repeated" if row.score in varying else "pearson")
    ]
    pairs = (row for name in result.primary for row in list_reported_pairs(result, name))
    further = [
        tables.tabulate_associations(found),
        *(tables.tabulate_robustness(result, row.metric, row.a, row.b) for row in pairs),
    ]
    return Manuscript(
        write_methods(result, simulated),
        write_participants(result),
        write_results(result),
        [table for table in main if table.rows],
        write_supplement(result),
        [table for table in further if table.rows],
        tabulate_guidelines(result),
    )
