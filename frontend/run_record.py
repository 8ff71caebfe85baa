"""The content of run.json: all that decided a result."""

from dataclasses import asdict
from typing import Any

from analysis.labels.clocks import describe_clock
from analysis.pipeline.result import Result
from frontend.tables import metric_table


def describe_run(result: Result) -> dict[str, Any]:
    return {
        "input": asdict(result.source),
        "breathing_source": result.source.breathing_source,
        "settings": dict(result.settings),
        "versions": dict(result.versions),
        "warnings": list(result.warnings),
        "options": {name: value for name, value in asdict(result.options).items() if value is not None},
        "clock": describe_clock(result.clock),
        "labels": [asdict(segment) for segment in result.segments],
        **({"label_columns": [dict(levels) for levels in result.levels]} if result.levels else {}),
        "run": asdict(result.run) if result.run else None,
        "quiz": asdict(result.quiz) if result.quiz else None,
        "baseline": result.baseline,
        "thresholds": dict(result.measurements.thresholds),
        "baseline_sums": dict(result.measurements.baseline_sums),
        "edits": [asdict(edit) for edit in result.edits],
        "template_at_s": result.template_at_s,
        "gaps": [asdict(gap) for gap in result.intervals.gaps],
        "whole_recording": metric_table(result.measurements.whole).as_dicts()[0],
    }
