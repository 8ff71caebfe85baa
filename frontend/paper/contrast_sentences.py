"""Sentences on one outcome's contrasts, slopes and robustness. Each takes all its numbers from one row."""

from dataclasses import dataclass

from analysis.statistics.differences import Difference
from analysis.statistics.rules import ALPHA
from analysis.study.choices import PERCENT
from analysis.study.design import Design
from analysis.study.findings.contrasts import PAIRED, WELCH, Contrast
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.findings.slopes import Slope
from analysis.text.sheet import join_words
from frontend.paper.blocks import (
    count,
    name_within_sentence,
    say_p,
    signed,
    write_df,
    write_interval,
)
from frontend.paper.naming import list_averaged, name_averaged, name_side


@dataclass(frozen=True)
class Sentences:
    design: Design
    findings: Findings

    @property
    def outcome(self) -> str:
        return name_within_sentence(self.findings.metric, self.findings.change)

    def name_effect(self, factors: tuple[str, ...]) -> str:
        kind = "interaction" if len(factors) > 1 else "effect"
        return f"{kind} of {join_words(map(self.design.name_factor, factors))}"

    def quote(self, factor: str, level: str) -> str:
        name = f"“{name_side(self.design, factor, level)}”"
        return f"group {name}" if factor in self.design.between else name

    def report_contrast(self, row: Contrast) -> str:
        about = row.outcome
        size = f"{signed(row.estimate, about.decimals)} {self._unit}".rstrip()
        figures = [
            f"the {'adjusted difference' if self.findings.frame.covariates else 'difference'} was {size}",
            *_list_figures(row, row.p_adjusted, about.decimals),
        ]
        if row.dz is not None:
            figures.append(f"dz = {signed(row.dz)}")
        if row.dz_low is not None:
            figures.append(f"95 % CI {write_interval(row.dz_low, row.dz_high)}")
        figures += self._list_percent(row, decimals=1)
        opening, quantity = self._name_people(row), self._name_quantity(row)
        if not row.between_groups and (where := self._name_place(row)):
            opening = f"In {where}, {opening[0].lower()}{opening[1:]}"
            quantity = self._name_quantity(row, with_place=False)
        return f"{opening}, {quantity} {self._relate(row)}: {', '.join(figures)}."

    def report_slope(self, slope: Slope) -> str:
        moderator, decimals = self.design.moderator, count_slope_decimals(slope)
        if slope.is_finding:
            direction = "positive" if (slope.estimate or 0) > 0 else "negative"
            is_level = slope.contrast is None and not self.findings.change
            comparative = (
                {"positive": "higher", "negative": "lower"}[direction] if is_level else f"more {direction}"
            )
            verdict = f"was {comparative} the higher {moderator} was"
        elif slope.p_adjusted is not None and slope.p_adjusted < ALPHA:
            verdict = f"is not interpreted against {moderator}, as that term was not significant"
        else:
            verdict = f"did not depend significantly on {moderator}"
        if slope.contrast:
            subject = f"the {self._name_difference(slope.contrast)}"
        elif averaged := list_averaged(self.findings, None):
            subject = f"{self.outcome}, averaged over {name_averaged(self.design, averaged)},"
        else:
            subject = self.outcome
        size = f"{signed(slope.estimate, decimals)} {self._unit}".rstrip()
        within_groups = " within groups" if slope.adjusts_for_groups else ""
        figures = ", ".join(_list_figures(slope, slope.p_adjusted, decimals))
        return (
            f"Among the {slope.n} participants with those values, "
            f"{subject} "
            f"{verdict}: the slope{within_groups} was {size} per unit, {figures}."
        )

    def say_robustness(self, check: Robustness) -> str:
        """Only a finding can be said to hold. Variants that cannot change the contrast are not counted."""
        subject = self._name_difference(check.contrast, with_direction=check.contrast.is_finding)
        among = f"{check.n_agreeing} of {count(len(check.counted), 'variant')}"
        n_untested = len(check.shown) - 1 - len(check.counted)
        untested = f"; {n_untested} more could not be tested" if n_untested else ""
        if not check.counted:
            return f"No variant of the {subject} could be tested."
        if check.contrast.is_finding:
            return f"The {subject} held in {among} that could change it, before Holm’s adjustment{untested}."
        return f"The {subject} was not significant, so these checks have no finding to confirm."

    def say_finding(self, row: Contrast) -> str:
        """As in "was higher in “task” than in “rest”, by …", with the size in the direction that it names."""
        decimals = row.outcome.decimals
        sign = 1 if (row.estimate or 0) > 0 else -1
        low, high = (signed(end, decimals) for end in sorted([sign * (row.low or 0), sign * (row.high or 0)]))
        amount = f"{signed(sign * (row.estimate or 0), decimals)} {self._unit}".rstrip()
        size = ", ".join([f"{amount} (95 % CI {low} to {high})", *self._list_percent(row, decimals=0)])
        b, a = (f"“{name_side(self.design, row.factor, level)}”" for level in (row.b, row.a))
        return f"was {self._compare(row)} in {b} than in {a}, by {size}"

    @property
    def _unit(self) -> str:
        """Of a difference."""
        unit = self.findings.outcome.unit
        # "By 5 %" would read as a twentieth.
        return "percentage points" if self.findings.change == PERCENT or unit == "%" else unit

    def _list_percent(self, row: Contrast, decimals: int) -> list[str]:
        """Only a plain difference of logarithms is a change of the metric itself."""
        if not row.outcome.log_of or row.between_groups or row.differences or row.change:
            return []
        return [
            f"a change of {signed(row.change_pct, decimals)} % in {name_within_sentence(row.outcome.log_of)}"
        ]

    def _name_people(self, row: Contrast) -> str:
        groups = [
            self.quote(hold.factor, hold.level)
            for hold in row.holds
            if self._is_in_group(hold.factor, hold.since)
        ]
        people = f"{row.n} participants" + (f" of {' and '.join(groups)}" if groups else "")
        if row.model == WELCH:
            return f"Among the {people}"
        if row.model == PAIRED:
            is_of_two = len(self.findings.frame.within) == 1
            return f"Among the {people} with {'both conditions' if is_of_two else 'those values'}"
        # Not all of them need have the conditions that are compared.
        return f"As the model estimates it from {people}"

    def _is_in_group(self, factor: str, since: str) -> bool:
        return factor in self.design.between and not since

    def _name_place(self, row: Contrast) -> str:
        """The levels within participants at which it is made, if any."""
        held = (hold for hold in row.holds if hold.level and not hold.since)
        return " and ".join(
            self.quote(hold.factor, hold.level) for hold in held if hold.factor not in self.design.between
        )

    def _name_quantity(self, row: Contrast, with_place: bool = True) -> str:
        """What its two sides are values of."""
        text = self.outcome
        for order, hold in enumerate(row.differences):
            level, since = self.quote(hold.factor, hold.level), self.quote(hold.factor, hold.since)
            if order or row.change or hold.factor in self.design.between:
                text = f"the difference of {level} less {since} in {text}"
            else:
                text = f"the change in {text} from {since} to {level}"
        if with_place and (where := self._name_place(row)):
            text += f" in {where}"
        averaged = list_averaged(self.findings, row)
        return f"{text}, averaged over {name_averaged(self.design, averaged)}," if averaged else text

    def _relate(self, row: Contrast) -> str:
        """It names b first, since the difference is b less a."""
        b = self._describe_side(row, row.b, row.mean_b, row.sd_b)
        a = self._describe_side(row, row.a, row.mean_a, row.sd_a)
        if row.is_finding:
            return f"was {self._compare(row)} in {b} than in {a}"
        if row.is_significant:
            effect = self.name_effect(row.follows)
            return f"in {b} against {a} is not interpreted, as the {effect} was not significant"
        is_near = row.p is not None and row.p < ALPHA
        return f"in {b} did not differ significantly from that in {a}" + (
            ", after Holm’s adjustment" if is_near else ""
        )

    def _compare(self, row: Contrast) -> str:
        is_positive = (row.estimate or 0) > 0
        if row.differences or row.change:
            # A smaller rise is no fall.
            signs = {mean > 0 for mean in (row.mean_a, row.mean_b) if mean is not None}
            if signs == {not is_positive}:
                return "less negative" if is_positive else "less positive"
            if signs == {is_positive}:
                return "more positive" if is_positive else "more negative"
        return "higher" if is_positive else "lower"

    def _describe_side(self, row: Contrast, level: str, mean: float | None, sd: float | None) -> str:
        side, decimals = self.quote(row.factor, level), row.outcome.decimals
        return side if mean is None else f"{side} (M = {signed(mean, decimals)}, SD = {signed(sd, decimals)})"

    def _name_difference(self, row: Contrast, with_direction: bool = False) -> str:
        quantity = self._name_quantity(row)
        b, a = (f"“{name_side(self.design, row.factor, level)}”" for level in (row.b, row.a))
        if row.between_groups:
            text = f"difference between groups {b} and {a} in {quantity}"
        elif row.differences or row.change:
            text = f"difference of {b} less {a} in {quantity}"
        else:
            change = ("rise" if (row.estimate or 0) > 0 else "fall") if with_direction else "change"
            is_plain = quantity == self.outcome
            text = (
                f"{change} in {quantity} from {a} to {b}"
                if is_plain
                else f"{change} from {a} to {b} in {quantity}"
            )
        groups = (hold for hold in row.holds if self._is_in_group(hold.factor, hold.since))
        return text + "".join(f" in {self.quote(hold.factor, hold.level)}" for hold in groups)


def count_slope_decimals(slope: Slope) -> int:
    """Enough for two digits of its interval's width, whatever the moderator's scale."""
    width = (slope.high or 0) - (slope.low or 0)
    return next((decimals for decimals in range(2, 9) if width >= 10 ** (1 - decimals)), 2)


def _list_figures(row: Difference, p_adjusted: float | None, decimals: int) -> list[str]:
    figures = [
        f"95 % CI {write_interval(row.low, row.high, decimals)}",
        f"t({write_df(row.df)}) = {signed(row.t)}",
        say_p(row.p),
    ]
    return figures if p_adjusted == row.p else [*figures, f"adjusted {say_p(p_adjusted)}"]
