"""Which of an outcome's reported rows the text gives. The tables have them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.study.findings.contrasts import Contrast, Hold
from analysis.study.findings.models import Term
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.findings.slopes import Slope
from analysis.study.layout import Layout
from analysis.study.observations.frame import ModelFrame

# A sentence with its statistics takes about 28 words, and a paragraph should take about 200.
_MOST_STATEMENTS = 6
_MOST_LEADING_TERMS = 3
_MOST_PAIRS = 4
# The effects at each level of a factor are all given, unless there are more.
_MOST_SIMPLE_EFFECTS = 3


@dataclass(frozen=True)
class Passage:
    """A term of the model, and the rows that say what it means."""

    term: Term
    contrasts: tuple[Contrast, ...] = ()
    slope: Slope | None = None
    # Pairs with the baseline that are no findings, and share one sentence.
    unchanged: tuple[Contrast, ...] = ()
    # Whether its simple effects leave their tests to the table.
    is_brief: bool = False
    # Whether it is significant, and part of no other term that is.
    leads: bool = False

    @property
    def is_borne_out(self) -> bool:
        """Whether a row that follows the term up is a finding too. The clearest one is always told."""
        rows = self.contrasts if len(self.term.factors) == 1 else self.contrasts[-1:]
        return any(row.is_finding for row in rows) or bool(self.slope and self.slope.is_finding)

    @property
    def n_statements(self) -> int:
        return 1 + len(self.contrasts) + bool(self.slope) + bool(self.unchanged)


def choose_passages(findings: Findings, layout: Layout) -> list[Passage]:
    """The significant terms that are part of no other, the highest first; then the rest, if all fit.

    Without a significant term, a model of few terms has them all, and a larger one none.
    """
    terms = findings.tested_terms
    leading = _list_leading(terms, findings.frame)[:_MOST_LEADING_TERMS]
    passages: list[Passage] = []
    room = _MOST_STATEMENTS - len(leading)
    for done, term in enumerate(leading):
        share = max(room // (len(leading) - done), 1)
        passage = _follow_up(term, findings, layout, share)
        if passages and len(term.factors) > 1:
            # A further interaction has room at most for the difference that says which way it goes.
            passage = replace(passage, contrasts=passage.contrasts[-1:])
        if passages and len(leading[0].factors) > 2 and len(term.factors) > 2:
            passage = Passage(term)
        room -= passage.n_statements - 1
        is_brief = len(term.factors) > 2 or (len(term.factors) > 1 and len(leading) > 1)
        passages.append(replace(passage, leads=True, is_brief=is_brief))
    others = [term for term in terms if term not in leading]
    if leading:
        return passages + [Passage(term) for term in others if len(others) <= room]
    if len(others) > _MOST_LEADING_TERMS:
        return []
    # A result that is not significant still has a size.
    return [Passage(term, _find_lone_pair(term, findings)) for term in others]


def is_full(passages: Sequence[Passage]) -> bool:
    """Whether the other terms can only be counted."""
    return sum(passage.n_statements for passage in passages) >= _MOST_STATEMENTS


def list_narrated(findings: Findings, layout: Layout) -> list[Contrast]:
    return [row for passage in choose_passages(findings, layout) for row in passage.contrasts]


def find_narrated_slope(findings: Findings, layout: Layout) -> Slope | None:
    """The first, which gets a figure."""
    return next((passage.slope for passage in choose_passages(findings, layout) if passage.slope), None)


def list_narrated_checks(findings: Findings, layout: Layout) -> dict[int, Robustness]:
    """The robustness checks of the contrasts that get a sentence, by their place among all."""
    narrated = list_narrated(findings, layout)
    return {place: check for place, check in enumerate(findings.robustness) if check.contrast in narrated}


def _list_leading(terms: Sequence[Term], frame: ModelFrame) -> list[Term]:
    """That an effect depends on the moderator does not say how large it is, so both lead.

    An interaction with groups comes first among its equals, since it is what a trial asks about.
    """
    moderator = frame.moderator
    significant = [term for term in terms if term.is_significant]

    def is_part(term: Term, other: Term) -> bool:
        is_alike = (moderator in term.factors) == (moderator in other.factors)
        return is_alike and set(term.factors) < set(other.factors)

    def rank(term: Term) -> tuple[bool, int, bool, float]:
        is_of_groups = len(term.factors) > 1 and bool(set(term.factors) & set(frame.between))
        return moderator in term.factors, -len(term.factors), not is_of_groups, term.p or 0

    highest = [term for term in significant if not any(is_part(term, other) for other in significant)]
    return sorted(highest, key=rank)


def _list_following(term: Term, findings: Findings) -> list[Contrast]:
    return [row for row in findings.leading_contrasts if row.follows == term.factors and row.p is not None]


def _find_lone_pair(term: Term, findings: Findings) -> tuple[Contrast, ...]:
    rows = _list_following(term, findings)
    return tuple(rows) if len(rows) == 1 else ()


def _follow_up(term: Term, findings: Findings, layout: Layout, most: int) -> Passage:
    """An interaction takes as many contrasts as explain it, and a main effect at `most` so many."""
    if findings.frame.moderator in term.factors:
        return Passage(term, slope=_choose_slope(term, findings, layout))
    rows = _list_following(term, findings)
    if len(term.factors) == 1:
        return _choose_pairs(term, rows, layout, most)
    return Passage(term, _explain_interaction(rows, len(term.factors), layout))


def _choose_pairs(term: Term, rows: Sequence[Contrast], layout: Layout, most: int) -> Passage:
    """All that fit. Of more, the findings: those from the baseline, and others unless those say it all."""
    if len(rows) <= min(most, _MOST_SIMPLE_EFFECTS):
        return Passage(term, tuple(rows))
    ranked = sorted(rows, key=lambda row: _rank(row, layout))
    from_baseline = [row for row in rows if _is_from_baseline(row, layout)]
    unchanged = tuple(row for row in from_baseline if not row.is_finding) if most > 1 else ()
    says_all = from_baseline and all(row.is_finding for row in from_baseline)
    findings = [row for row in ranked if row.is_finding and (row in from_baseline or not says_all)]
    # A lone fall among rises must not be crowded out.
    by_direction = {(row.estimate or 0) > 0: row for row in reversed(findings) if row in from_baseline}
    findings.sort(key=lambda row: row not in by_direction.values())
    chosen = findings[: min(most, _MOST_PAIRS) - bool(unchanged)] or ranked[:1]
    return Passage(
        term,
        tuple(row for row in rows if row in chosen),
        unchanged=tuple(row for row in unchanged if row not in chosen),
    )


def _explain_interaction(rows: Sequence[Contrast], n_factors: int, layout: Layout) -> tuple[Contrast, ...]:
    """The clearest difference between effects, after the simple effects that it is made of."""
    direct = [row for row in rows if len(row.differences) == n_factors - 1]
    if not direct:
        return ()
    clearest = min(direct, key=lambda row: _rank(row, layout))
    focal, *others = *clearest.differences, Hold(clearest.factor, clearest.b, clearest.a)
    effects = [
        row
        for row in rows
        if not row.differences and (row.factor, {row.a, row.b}) == (focal.factor, {focal.level, focal.since})
    ]
    if len(effects) > _MOST_SIMPLE_EFFECTS:
        sides = [{Hold(hold.factor, hold.level), Hold(hold.factor, hold.since)} for hold in others]
        effects = [row for row in effects if all(side & set(row.holds) for side in sides)]
    return (*effects, clearest)


def _rank(row: Contrast, layout: Layout) -> tuple[bool, bool, float]:
    """Findings first, and of those the ones that count from the baseline."""
    return not row.is_finding, not _is_from_baseline(row, layout), row.p or 0


def _is_from_baseline(row: Contrast, layout: Layout) -> bool:
    pairs = [Hold(row.factor, row.b, row.a), *row.differences]
    return any(layout.baseline_levels.get(pair.factor) in (pair.level, pair.since) for pair in pairs)


def _choose_slope(term: Term, findings: Findings, layout: Layout) -> Slope | None:
    def belongs(slope: Slope) -> bool:
        row = slope.contrast
        factors = {row.factor, *(hold.factor for hold in row.differences)} if row else set()
        return slope.p is not None and factors == set(term.factors) - {findings.frame.moderator}

    def rank(slope: Slope) -> tuple[bool, bool, float]:
        is_from_baseline = slope.contrast is not None and _is_from_baseline(slope.contrast, layout)
        return not slope.is_finding, not is_from_baseline, slope.p or 0

    return min(filter(belongs, findings.reported_slopes), key=rank, default=None)
