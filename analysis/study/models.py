"""The repeated-measures ANOVA and the mixed model of one metric, and which of them leads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analysis.core.arrays import Bools, Floats, Strings
from analysis.statistics.reml import MixedFit
from analysis.study.contrasts import complete_contrast
from analysis.study.design import Design
from analysis.study.estimates import Contrast, Headline, Term
from analysis.study.inference import CONSTANT, LEAST_PEOPLE, TOO_FEW, adjust, is_constant

MAIN_TERMS = ("label", "group", "label:group")
_NO_TERMS = "it needs two conditions or two groups with values"
_TOO_EVEN = "every participant changes by the same amount"
_LEAST_DF = 2
_MOST_VARIANCE_RATIO = 9


@dataclass(frozen=True)
class ModelData:
    """A row per label and a column per participant. A covariate has that shape, in numbers or in words."""

    metric: str
    labels: tuple[str, ...]
    values: Floats
    groups: Strings
    covariates: Mapping[str, np.ndarray]

    @classmethod
    def of(
        cls, metric: str, values: Mapping[str, Floats], design: Design, covariates: Mapping[str, np.ndarray]
    ) -> "ModelData":
        """Labels without values are left out; and where there are groups, so are people without one."""
        groups = np.array(
            [person.group if len(design.groups) > 1 else "all" for person in design.participants]
        )
        table = np.reshape([values[label] for label in design.labels], (len(design.labels), len(groups)))
        table = np.where(groups != "", table, np.nan)
        rows = np.isfinite(table).any(axis=1) & np.isin(design.labels, design.tested_labels)
        labels = tuple(label for label, kept in zip(design.labels, rows, strict=True) if kept)
        return cls(
            metric,
            labels,
            table[rows],
            groups,
            {n: own[rows] for n, own in covariates.items() if n != metric},
        )

    @property
    def is_complete(self) -> bool:
        there = np.isfinite(self.values)
        return bool((there.all(axis=0) == there.any(axis=0)).all())


def fit_anova(data: ModelData) -> list[Term]:
    """Type III, on participants with every label, with the Greenhouse-Geisser correction."""
    used = np.isfinite(data.values).all(axis=0) & bool(data.labels)
    y, groups = data.values[:, used].T, data.groups[used]
    (n, k), x = y.shape, np.column_stack([np.ones(len(y)), _code(groups)])
    terms = _list_terms(len(data.labels), len(set(data.groups) - {""}))
    rows = [Term(data.metric, "anova", term, n) for term in terms or ["label"]]
    if reason := _object(terms, y, n, n - x.shape[1], "every condition"):
        return [replace(row, reason=reason) for row in rows]
    inverse = np.linalg.inv(x.T @ x)
    basis = np.linalg.qr(np.column_stack([np.ones(k), np.eye(k)[:, 1:]]))[0]
    note = _doubt(y - x @ inverse @ x.T @ y, np.tile(groups, (k, 1)).T, within=k > 1)

    def test(row: Term) -> Term:
        turned = y @ (basis[:, :1] if row.term == "group" else basis[:, 1:])
        coefficients, own = inverse @ x.T @ turned, slice(1) if row.term == "label" else slice(1, None)
        left, tested, width = turned - x @ coefficients, coefficients[own], turned.shape[1]
        if not len(tested) or is_constant(left, float(np.abs(y).max())):
            return replace(row, reason=_TOO_EVEN if len(tested) else "only one group has every condition")
        explained, error = np.trace(tested.T @ np.linalg.solve(inverse[own, own], tested)), left.T @ left
        epsilon = float(np.trace(error) ** 2 / (width * (error**2).sum()))
        df1, df2 = epsilon * width * len(tested), epsilon * width * (n - x.shape[1])
        f, effect = (
            float(explained / df1 / (np.trace(error) / df2)),
            explained / (explained + np.trace(error)),
        )
        return replace(
            row,
            df1=df1,
            df2=df2,
            f=f,
            p=float(special.fdtrc(df1, df2, f)),
            epsilon=epsilon if width > 1 else None,
            effect=float(effect),
            note=note,
        )

    return list(map(test, rows))


def fit_mixed(data: ModelData, pairs: Sequence[tuple[str, str]]) -> tuple[list[Term], list[Contrast]]:
    """value ~ label * group + covariates + (1 | participant), and the contrasts of its marginal means."""
    there: Bools = np.isfinite(data.values)
    for own in data.covariates.values():
        there &= own != "" if own.dtype.kind == "U" else np.isfinite(own)
    place, person = np.nonzero(there)
    y, labels, n = data.values[there], np.array(data.labels, str)[place], len(set(person.tolist()))
    blocks = {"label": _code(labels), "group": _code(data.groups[person])}
    blocks["label:group"] = np.einsum("ni,nj->nij", *blocks.values()).reshape(
        len(y), blocks["label"].shape[1] * blocks["group"].shape[1]
    )
    terms = [term for term in MAIN_TERMS if blocks[term].size]
    if len(y):
        blocks |= {name: _code_covariate(own[there]) for name, own in data.covariates.items()}
    x = np.column_stack([np.ones(len(y)), *blocks.values()])
    rows = [Term(data.metric, "mixed", term, n) for term in (*(terms or ["label"]), *data.covariates)]
    contrasts = [Contrast(data.metric, "mixed", "", "", a, b, n) for a, b in pairs]
    between = 1 + blocks["group"].shape[1] + len(data.covariates)
    reason = _object(terms, y, n, min(n - between, len(y) - x.shape[1]), "a value") or _check_design(
        y, x, person
    )
    if reason:
        return [replace(row, reason=reason) for row in rows], [
            replace(one, reason=reason) for one in contrasts
        ]
    fit, ends = MixedFit(y - y.mean(), x, person), np.cumsum([1, *(one.shape[1] for one in blocks.values())])
    columns = {name: np.eye(x.shape[1])[ends[at] : ends[at + 1]] for at, name in enumerate(blocks)}
    doubts = [_doubt(fit.residuals, data.groups[person]), _doubt(fit.residuals, labels, "conditions")]
    doubts += [
        "the fit is singular: participants differ no more than chance would have them"
    ] * fit.is_singular
    note = "; ".join(dict.fromkeys(part for doubt in doubts for part in doubt.split("; ") if part))

    def test(row: Term) -> Term:
        # lmerTest sets each level against the first, and its degrees of freedom depend on that.
        parts = row.term.split(":") if row.term in MAIN_TERMS else [row.term]
        steps = np.ones((1, 1))
        for levels in (_code(np.arange(len(columns[part]) + 1)) for part in parts):
            steps = np.kron(steps, levels[1:] - levels[0])
        df1, df2, f, p = fit.test(steps @ columns[row.term])
        return replace(row, df1=df1, df2=df2, f=f, p=p, note=note)

    def compare(row: Contrast) -> Contrast:
        coded = dict(zip(labels.tolist(), blocks["label"], strict=True))
        if lacking := [label for label in (row.a, row.b) if label not in coded]:
            return replace(row, reason=f"“{lacking[0]}” has too few values")
        return complete_contrast(row, *fit.estimate((coded[row.b] - coded[row.a]) @ columns["label"]))

    return list(map(test, rows)), adjust(list(map(compare, contrasts)))


def list_headlines(terms: Sequence[Term], leads: Mapping[str, str]) -> list[Headline]:
    """`leads` names the model of each primary metric."""
    chosen = [
        row for metric, model in leads.items() for row in terms if (row.metric, row.model) == (metric, model)
    ]
    return adjust([Headline(**vars(row)) for row in chosen if row.term in MAIN_TERMS])


def choose_model(data: ModelData) -> str:
    return "anova" if data.is_complete and not data.covariates else "mixed"


def _list_terms(n_labels: int, n_groups: int) -> list[str]:
    return [
        term
        for term, n in zip(MAIN_TERMS, (n_labels, n_groups, min(n_labels, n_groups)), strict=True)
        if n > 1
    ]


def _code(levels: np.ndarray) -> Floats:
    """Sum-to-zero columns."""
    marks = (levels[:, None] == np.unique(levels)).astype(float)
    return marks[:, :-1] - marks[:, -1:]


def _code_covariate(values: np.ndarray) -> Floats:
    """One that does not vary gives a column of zeros, which is then refused."""
    if values.dtype.kind == "U":
        return _code(values) if len(set(values.tolist())) > 1 else np.zeros((len(values), 1))
    return ((values - values.mean()) / (values.std() or 1.0))[:, None]


def _object(terms: Sequence[str], y: Floats, n: int, df: int, needed: str) -> str:
    if not terms:
        return _NO_TERMS
    if n < LEAST_PEOPLE or df < _LEAST_DF:
        return TOO_FEW.of(max(LEAST_PEOPLE, n + _LEAST_DF - df), needed, n).text
    return CONSTANT.text if is_constant(y) else ""


def _check_design(y: Floats, x: Floats, person: np.ndarray) -> str:
    if np.linalg.matrix_rank(x) < x.shape[1]:
        return "a group lacks a condition, or a covariate does not vary or repeats another term"
    full = np.column_stack([x, person[:, None] == np.unique(person)])
    own = full if np.linalg.matrix_rank(full) < len(y) else x
    return _TOO_EVEN if is_constant(y - own @ np.linalg.lstsq(own, y)[0], float(np.abs(y).max())) else ""


def _doubt(residuals: Floats, cells: Strings, between: str = "groups", within: bool = False) -> str:
    """Only departures large enough to matter, so that the caution is read."""
    spreads = [residuals[cells == one].var() for one in np.unique(cells) if (cells == one).sum() >= 8]
    left = (residuals - residuals.mean(axis=1, keepdims=True) if within else residuals).ravel()
    return "; ".join(_list_doubts((left - left.mean()) / (left.std() or 1.0), spreads, between))


def _list_doubts(scaled: Floats, spreads: Sequence[float], between: str) -> Iterator[str]:
    if abs(np.mean(scaled**3)) > 2 or np.mean(scaled**4) > 7:
        yield "the residuals are far from normal: prefer a logarithm or the rank tests"
    if spreads and max(spreads) > _MOST_VARIANCE_RATIO * min(spreads):
        yield f"the variances differ much between {between}"
