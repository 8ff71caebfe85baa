"""Reads the results that versions 0.1.0 and 0.2.0 stored, which were one flat record.

Their numbers stay as they were. Only here are stored words read, because those versions kept no codes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from cattrs import Converter
from scipy import special

from analysis.core.notes import Cause
from analysis.statistics.differences import Difference, from_estimate
from analysis.statistics.linear import BETWEEN, WITHIN
from analysis.study.design import Design
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.descriptives import list_means
from analysis.study.findings.follow_up import list_leading
from analysis.study.findings.models import ModelData
from analysis.study.findings.rank_tests import SHORT_FOR_LF
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness, Variant, is_unchanged
from analysis.study.findings.story import mark_leading
from analysis.study.inputs import BY_HAND, UNUSABLE
from analysis.study.result import StudyResult

Stored = Mapping[str, Any]
_TERMS = {"label": [WITHIN], "group": [BETWEEN], "label:group": [WITHIN, BETWEEN]}
_BY_HAND_OPENING = "Excluded by hand:"
_PAPER_SCOPES = {"accuracies": "classification", "minutes": "minutes", "one-sided": "fast"}


def upgrade_result(stored: dict[str, Any], converter: Converter) -> StudyResult:
    """The papers' findings in it are still plain JSON, as in a result of this version."""
    # Version 0.1.0 kept the statistics apart from how they were made, and had no models.
    stored |= stored.pop("result", {})
    for name in ("changes", "stretches", "models", "findings", "contrasts", "associations", "robustness"):
        stored.setdefault(name, [])
    stored["tests"] = [_upgrade_test(row) for row in stored["tests"]]
    reshaped = {
        "provenance": _upgrade_provenance(stored),
        "design": _upgrade_design(stored),
        "observations": _upgrade_observations(stored),
        "findings": _upgrade_findings(stored),
        "stages": {name: {"digest": "", "found": found} for name, found in _upgrade_papers(stored).items()},
        "attributes": stored.get("attributes", {}),
        "sample": stored.get("sample", []),
        "quality": stored["quality"],
        "warnings": stored["warnings"],
    }
    result = converter.structure(reshaped, StudyResult)
    findings = {name: _mark_contrasts(found, result.design) for name, found in result.findings.items()}
    for name, found in findings.items():
        robustness = tuple(_upgrade_robustness(found, stored["robustness"]))
        findings[name] = replace(
            found, robustness=robustness, means=tuple(list_means(found.tested, result.design))
        )
    return replace(result, findings=findings)


def _upgrade_provenance(stored: Stored) -> Stored:
    options = stored["options"]
    return {
        "choices": options | {"robustness": bool(stored["robustness"])},
        "labels": options["labels"],
        "baseline": options["baseline"],
        "covariates": stored.get("covariates", []),
        **{name: stored[name] for name in ("settings", "versions", "recordings")},
    }


def _upgrade_design(stored: Stored) -> Stored:
    return {
        **{
            name: stored[name]
            for name in ("participants", "all_labels", "labels", "baseline", "pairs", "metrics")
        },
        "counts_as": {row["label"]: row["compared_as"] for row in stored["segments"]},
        "sparse_labels": stored.get("sparse_labels", []),
        "baseline_labels": [],
        "primary": stored.get("primary", []),
        "seed": stored["options"]["seed"],
        "layout": _upgrade_layout(stored),
        "groupings": [stored["options"].get("group_by", "")],
    }


def _upgrade_layout(stored: Stored) -> Stored:
    baseline, labels = stored["baseline"], stored["labels"]

    def lay(label: str) -> Stored:
        return {
            "name": label,
            "cell": [label],
            "sources": [[label]],
            "baselines": [[[baseline]] if baseline else []],
            "place": [label],
        }

    return {
        "grid": {WITHIN: labels},
        "pairs": {WITHIN: stored["pairs"]},
        "baseline_levels": {WITHIN: baseline} if baseline else {},
        "cells": list(map(lay, labels)),
        "baseline": baseline,
        "references": [lay(baseline)] if baseline and baseline not in labels else [],
        "sparse_labels": stored.get("sparse_labels", []),
    }


def _upgrade_observations(stored: Stored) -> Stored:
    def as_outcome(name: str, by_label: Mapping[str, Sequence[float | None]]) -> Stored:
        return {
            "name": name,
            "factors": ["label"],
            "cells": [[label] for label in by_label],
            "participants": [person["code"] for person in stored["participants"]],
            "values": list(by_label.values()),
        }

    metrics: dict[str, dict[str, Any]] = {}
    for row in stored["summaries"]:
        metrics.setdefault(row["metric"], {})[row["label"]] = row["values"]
    return {
        "outcomes": {name: as_outcome(name, by_label) for name, by_label in metrics.items()},
        "scores": {name: as_outcome(name, by_label) for name, by_label in stored.get("scores", {}).items()},
        "segments": stored["segments"],
        "stretches": stored["stretches"],
        "buffer_s": stored["settings"].get("buffer_s", 0.0),
        "exclusions": [row | {"cause": vars(_read_cause(row["reason"]))} for row in stored["exclusions"]],
        "has_omissions": False,
    }


def _read_cause(reason: str) -> Cause:
    if reason.startswith(_BY_HAND_OPENING):
        return BY_HAND.of(reason.removeprefix(_BY_HAND_OPENING).strip())
    return UNUSABLE.of(reason)


def _upgrade_test(row: Stored) -> Stored:
    code = SHORT_FOR_LF.code if SHORT_FOR_LF.code in row.get("codes", ()) else ""
    return {**row, "cautions": [{"code": code, "wording": row["note"]}] if row["note"] else []}


def _upgrade_findings(stored: Stored) -> Stored:
    findings: dict[str, dict[str, Any]] = {}
    for name, rows in {
        "descriptives": [row | {"cell": [row["label"]]} for row in stored["summaries"]],
        "changes": [row | {"cell": [row["label"]]} for row in stored["changes"]],
        "terms": [_upgrade_term(row, stored) for row in stored["models"]],
        "contrasts": [_upgrade_contrast(row, stored) for row in stored["contrasts"]],
        "rank_tests": [row for row in stored["tests"] if row["scope"] not in _PAPER_SCOPES],
        "associations": stored["associations"],
    }.items():
        for row in rows:
            findings.setdefault(row["metric"], {"metric": row["metric"]}).setdefault(name, []).append(row)
    for found in findings.values():
        leading = [row for row in found.get("terms", ()) if row["leads"]]
        has_groups = any(row["term"] == BETWEEN for row in leading)
        groups = dict.fromkeys(person["group"] for person in stored["participants"] if person["group"])
        valued = [row["label"] for row in found.get("descriptives", ()) if row["n"]]
        found["frame"] = {
            "within": {WITHIN: [label for label in valued if label not in stored.get("sparse_labels", ())]},
            "between": {BETWEEN: list(groups)} if has_groups else {},
            "covariates": [row["term"] for row in leading if row["is_covariate"]],
        }
    return findings


def _upgrade_term(row: Stored, stored: Stored) -> Stored:
    """Only the primary outcomes had a leading model. For the others the tables showed the mixed one."""
    headlines = {one["term"]: one for one in stored["findings"] if one["metric"] == row["metric"]}
    leads = row["model"] == next((one["model"] for one in headlines.values()), "mixed")
    return {
        **row,
        "cautions": row["note"].split("; ") if row["note"] else [],
        "factors": _TERMS.get(row["term"], [row["term"]]),
        "is_covariate": row["term"] not in _TERMS,
        "p_adjusted": headlines.get(row["term"], {}).get("p_adjusted") if leads else None,
        "leads": leads,
        "reported": leads and bool(headlines),
    }


def _upgrade_contrast(row: Stored, stored: Stored) -> Stored:
    is_of_groups = row["model"] == "welch"
    holds = [{"factor": BETWEEN, "level": row["group"]}] if row["group"] else []
    if row["label"] in stored["labels"]:
        holds.append({"factor": WITHIN, "level": row["label"]})
    elif row["label"]:
        level = row["label"].removesuffix(f" - {stored['baseline']}")
        holds.append({"factor": WITHIN, "level": level, "since": stored["baseline"]})
    return {
        **row,
        "factor": BETWEEN if is_of_groups else WITHIN,
        "between_groups": is_of_groups,
        "holds": holds,
    }


def _upgrade_papers(stored: Stored) -> Stored:
    def list_tests(paper: str) -> list[Stored]:
        return [row for row in stored["tests"] if _PAPER_SCOPES.get(row["scope"]) == paper]

    def list_correlations(method: str) -> list[Stored]:
        return [row for row in stored["correlations"] if row["method"] == method]

    accuracies = [
        row | {"notes": row["note"].split("; ") if row["note"] else []} for row in stored["classification"]
    ]
    return {
        "classa": {"trajectories": stored["trajectories"], "correlations": list_correlations("spearman")},
        "classification": {
            "accuracies": accuracies,
            "regions": stored["regions"],
            "tracks": stored["tracks"],
            "tests": list_tests("classification"),
        },
        "fast": {"tests": list_tests("fast"), "correlations": list_correlations("pearson")},
        "minutes": {"courses": stored["minutes"], "tests": list_tests("minutes")},
        "quiz": stored.get("quiz"),
    }


def _mark_contrasts(findings: Findings, design: Design) -> Findings:
    """Those of the stored contrasts that lead today.

    No adjusted contrasts were made within groups, so with covariates those of everyone stand in for them.
    """
    terms = findings.tested_terms
    significant = [term.factors for term in terms if term.is_significant and not findings.frame.covariates]
    values = {row.cell: np.array(row.values, np.float64) for row in findings.descriptives}
    data = ModelData(findings.metric, values, findings.frame, design.layout, design, {})
    follows = {row.key: row.follows for row in (list_leading(data, significant) if terms else ())}
    contrasts = (
        mark_leading(replace(row, follows=follows[row.key]), terms) if row.key in follows else row
        for row in findings.contrasts
    )
    return replace(findings, contrasts=tuple(contrasts))


def _upgrade_robustness(findings: Findings, stored: Sequence[Stored]) -> Iterator[Robustness]:
    """It repeated the paired contrasts, so it counts as reported only where they are."""
    for contrast in findings.contrasts:
        rows = [row for row in stored if _repeats(row, contrast)]
        if rows:
            differences = [_read_difference(row) for row in rows]
            matters = [True, *(not is_unchanged(found, differences[0]) for found in differences[1:])]
            variants = map(
                Variant, [row["variant"] for row in rows], differences, [row["p"] for row in rows], matters
            )
            yield Robustness(contrast, tuple(variants))


def _repeats(row: Stored, contrast: Contrast) -> bool:
    is_pooled = contrast.model == "paired" and not contrast.group
    return is_pooled and (row["metric"], row["a"], row["b"]) == (contrast.metric, contrast.a, contrast.b)


def _read_difference(row: Stored) -> Difference:
    """The p of the t test follows from the stored interval."""
    if row["estimate"] is None:
        return Difference(n=row["n"], reason=row["reason"])
    df = row["n"] - 1
    standard_error = (row["high"] - row["estimate"]) / float(special.stdtrit(df, 0.975))
    found = from_estimate(row["estimate"], standard_error, df, row["n"])
    return replace(found, low=row["low"], high=row["high"], reason=row["reason"])
