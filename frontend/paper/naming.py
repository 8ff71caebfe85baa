"""What a study's design, terms and contrasts are called. Groups go by the names of their attributes."""

from collections.abc import Iterable

from analysis.core.spans import LABEL, SESSION
from analysis.statistics.linear import BETWEEN
from analysis.study.crossing import Grid
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast, Hold
from analysis.study.findings.record import Findings
from analysis.study.layout import name_level
from analysis.text.sheet import join_words
from frontend.paper.blocks import count


def name_term(design: Design, factors: Iterable[str]) -> str:
    return " × ".join(map(design.name_factor, factors))


def name_side(design: Design, factor: str, level: str) -> str:
    """A level of any factor."""
    return design.name_group(level, factor) if factor in design.between else name_level(factor, level)


def name_groups(design: Design, groups: Iterable[str]) -> str:
    """A level of each factor between participants. None is everyone."""
    return ", ".join(map(design.name_group, groups, design.between_levels)) or "Everyone"


def count_levels(design: Design, grid: Grid) -> str:
    """Such as "2 sessions × 3 conditions". A factor with one level is not named."""
    parts = []
    for factor, levels in grid.items():
        if len(levels) < 2:
            continue
        if factor in (LABEL, SESSION) or design.name_factor(factor) == BETWEEN:
            parts.append(count(len(levels), design.name_factor(factor)))
        else:
            noun = "groups by" if factor in design.between else "levels of"
            parts.append(f"{len(levels)} {noun} {design.name_factor(factor)}")
    return " × ".join(parts)


def say_design(design: Design, within: Grid, between: Grid) -> str:
    """Such as "2 sessions × 3 conditions within people, 2 groups between". Empty if nothing varies."""
    inside, across = count_levels(design, within), count_levels(design, between)
    parts = [f"{inside} within people"] if inside else []
    if across:
        parts.append(f"{across} between" if inside else f"{across} between people")
    if design.moderator:
        parts.append(f"with {design.moderator} as a moderator")
    return ", ".join(parts)


def list_averaged(findings: Findings, row: Contrast | None) -> list[str]:
    """The model's factors within participants that the contrast is a mean over."""
    named = {row.factor, *(hold.factor for hold in row.holds)} if row else set()
    return [
        factor for factor, levels in findings.frame.within.items() if len(levels) > 1 and factor not in named
    ]


def name_averaged(design: Design, factors: Iterable[str]) -> str:
    return join_words(
        f"the {design.name_factor(factor)}s" if factor in (LABEL, SESSION) else factor for factor in factors
    )


def name_contrast(design: Design, findings: Findings, row: Contrast | None) -> str:
    """For a table or an axis, as in "task − rest, in day 2". Without a row, it names the outcome itself."""
    if row is None:
        averaged = list_averaged(findings, None)
        return f"the mean over {name_averaged(design, averaged)}" if averaged else "the outcome itself"
    parts = [_name_hold(design, Hold(row.factor, row.b, row.a))]
    parts += [f"in {_name_hold(design, hold)}" for hold in row.holds if hold.level]
    if averaged := list_averaged(findings, row):
        parts.append(f"over {name_averaged(design, averaged)}")
    text = ", ".join(parts)
    return text[0].upper() + text[1:] if row.factor == BETWEEN and not design.groupings[0] else text


def _name_hold(design: Design, hold: Hold) -> str:
    levels = [level for level in (hold.level, hold.since) if level]
    if hold.factor not in design.between:
        return " − ".join(name_level(hold.factor, level) for level in levels)
    attribute = design.name_factor(hold.factor)
    return f"{attribute}{'' if attribute == BETWEEN else ':'} {' − '.join(levels)}"
