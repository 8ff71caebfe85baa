"""Which conditions, groups and participants enter an outcome's model, and why the others stay out."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.arrays import Bools
from analysis.core.notes import Cause
from analysis.statistics.linear import Sample
from analysis.statistics.rules import LEAST_PEOPLE, LEAST_PER_GROUP, TOO_FEW
from analysis.study.design import Design
from analysis.study.observations.outcome import ByLabel, Cell, Outcome
from analysis.study.observations.people import Covariates

NO_GROUP = Cause("no-group", "no group")
NO_COVARIATE = Cause("no-covariate", "no value of the covariate “{}”")
THIN_LABEL = Cause("thin-label", "“{}” has usable values from fewer than {} participants")
THIN_WITH_COVARIATES = Cause(
    "thin-label", "in “{}”, fewer than {} participants have a value and the covariates"
)
SMALL_GROUP = Cause("small-group", "the group “{}” has fewer than {} participants with usable values")
EMPTY_CELL = Cause("empty-cell", "no one in the group “{}” has a usable value in “{}”")
FEW_IN_GROUPS = Cause("few-in-groups", "too few participants with values are in groups that can be compared")
NO_VALUES = Cause("no-values", "no “{}” segment has a value: {}")


@dataclass(frozen=True)
class ModelFrame:
    """The levels that a model has. Without `groups` it takes everyone, whatever their group."""

    labels: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    # Why each of the others is not in it.
    labels_out: Mapping[str, Cause] = field(default_factory=dict)
    groups_out: Mapping[str, Cause] = field(default_factory=dict)
    # Why the study's groups are not compared at all.
    why_ungrouped: Cause | None = None
    # Why too little is left to fit it.
    refusal: Cause | None = None

    def includes(self, design: Design) -> Bools:
        """For each participant, whether their group, or their lack of one, lets them in."""
        if not self.groups:
            return np.ones(len(design.codes), bool)
        return np.isin(design.memberships, self.groups)


def choose_frame(outcome: Outcome, design: Design, covariates: Covariates) -> ModelFrame:
    """As much of the design as can be tested, so that a small group or an empty cell costs only itself.

    A condition needs five participants, a group three, and each group a value in each condition. If that
    leaves one group, or costs the comparison of conditions, the model goes without groups.
    """
    usable = {label: _find_usable(outcome.by_label, label, covariates) for label in design.tested_labels}
    everything = ModelFrame(
        labels=design.tested_labels,
        covariates=tuple(covariates),
        labels_out={label: THIN_LABEL.of(label, LEAST_PEOPLE) for label in design.sparse_labels},
    )
    ungrouped = _drop_thin_labels(everything, usable, design)
    if len(design.groups) > 1 and ungrouped.labels:
        grouped = _fit_groups(replace(ungrouped, groups=design.groups), usable, design)
        if isinstance(grouped, Cause):
            ungrouped = replace(ungrouped, why_ungrouped=grouped)
        else:
            return grouped
    if len(ungrouped.labels) >= min(2, len(design.tested_labels)):
        return ungrouped
    counts = sorted(int(present.sum()) for present in usable.values())
    needed = "a value and the covariates" if covariates else "a value"
    too_few = TOO_FEW.of(LEAST_PEOPLE, f"{needed} in each condition", counts[-2:][0])
    absences = (explain_empty_label(outcome, label) for label in design.tested_labels)
    return replace(everything, refusal=next(filter(None, absences), too_few))


def draw_sample(values: ByLabel, frame: ModelFrame, design: Design, covariates: Covariates) -> Sample:
    """The `values` that the frame lets into the model."""
    shape = len(frame.labels), len(design.codes)
    usable = np.reshape([_find_usable(values, label, covariates) for label in frame.labels], shape).astype(
        bool
    )
    table = np.reshape([values[label] for label in frame.labels], shape)
    return Sample(
        levels=frame.labels,
        values=np.where(usable & frame.includes(design), table, np.nan),
        groups=design.memberships if frame.groups else np.full(len(design.codes), ""),
        covariates={
            name: np.reshape([by_label[label] for label in frame.labels], shape)
            for name, by_label in covariates.items()
        },
    )


def explain_left_out(
    frame: ModelFrame, design: Design, covariates: Covariates
) -> Iterator[tuple[tuple[str, Cell], Cause]]:
    """Each participant and cell that `draw_sample` would leave out even with a value, and why."""
    included = frame.includes(design)
    for label in design.labels:
        for at, person in enumerate(design.participants):
            lacking = [name for name, by_label in covariates.items() if not _is_given(by_label[label][at])]
            if not included[at]:
                yield (person.code, (label,)), frame.groups_out.get(person.group, NO_GROUP)
            elif lacking:
                yield (person.code, (label,)), NO_COVARIATE.of(lacking[0])
            elif label in frame.labels_out:
                yield (person.code, (label,)), frame.labels_out[label]


def explain_empty_label(outcome: Outcome, label: str) -> Cause | None:
    """The commonest reason, if no one has a value under the label: recruiting more people would not help."""
    if np.isfinite(outcome.by_label[label]).any():
        return None
    causes = Counter[Cause]()
    for omission in outcome.omissions:
        if omission.cell == (label,):
            causes[omission.cause] += len(omission.participants)
    return NO_VALUES.of(label, causes.most_common(1)[0][0].text)


def _is_given(covariate: np.ndarray) -> Bools:
    return covariate != "" if covariate.dtype.kind == "U" else np.isfinite(covariate)


def _find_usable(values: ByLabel, label: str, covariates: Covariates) -> Bools:
    usable = np.isfinite(values[label])
    for by_label in covariates.values():
        usable &= _is_given(by_label[label])
    return usable


def _drop_thin_labels(frame: ModelFrame, usable: Mapping[str, Bools], design: Design) -> ModelFrame:
    included = frame.includes(design)
    cause = THIN_WITH_COVARIATES if frame.covariates else THIN_LABEL
    for label in frame.labels:
        if (usable[label] & included).sum() < LEAST_PEOPLE:
            frame = _drop_label(frame, label, cause.of(label, LEAST_PEOPLE))
    return frame


def _fit_groups(frame: ModelFrame, usable: Mapping[str, Bools], design: Design) -> ModelFrame | Cause:
    """Drops levels until every cell has a value. Gives the cause if that leaves nothing to compare."""
    least_labels = min(2, len(frame.labels))
    while True:
        counts = np.array(
            [
                [(usable[label] & (design.memberships == group)).sum() for group in frame.groups]
                for label in frame.labels
            ]
        )
        if small := _list_small_groups(frame, usable, design):
            cause = SMALL_GROUP.of(small[0], LEAST_PER_GROUP)
            frame = _drop_group(frame, small[0], cause)
        elif counts.sum(axis=1).min() < LEAST_PEOPLE:
            cause = FEW_IN_GROUPS
            frame = _drop_thin_labels(frame, usable, design)
        elif not counts.all():
            row, column = np.argwhere(counts == 0)[0]
            cause = EMPTY_CELL.of(frame.groups[column], frame.labels[row])
            label_costs_less = counts[row].sum() <= counts[:, column].sum()
            if len(frame.labels) > 2 and label_costs_less:
                frame = _drop_label(frame, frame.labels[row], cause)
            else:
                frame = _drop_group(frame, frame.groups[column], cause)
        else:
            return frame
        if len(frame.groups) < 2 or len(frame.labels) < least_labels:
            return cause


def _list_small_groups(frame: ModelFrame, usable: Mapping[str, Bools], design: Design) -> Sequence[str]:
    has_any = np.any([usable[label] for label in frame.labels], axis=0)
    return [
        group for group in frame.groups if (has_any & (design.memberships == group)).sum() < LEAST_PER_GROUP
    ]


def _drop_label(frame: ModelFrame, label: str, cause: Cause) -> ModelFrame:
    labels = tuple(other for other in frame.labels if other != label)
    return replace(frame, labels=labels, labels_out={**frame.labels_out, label: cause})


def _drop_group(frame: ModelFrame, group: str, cause: Cause) -> ModelFrame:
    groups = tuple(other for other in frame.groups if other != group)
    return replace(frame, groups=groups, groups_out={**frame.groups_out, group: cause})
