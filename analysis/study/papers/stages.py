"""Runs every paper's analysis, or takes its findings from an earlier run with the same inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis import __version__
from analysis.core.digest import digest
from analysis.core.plugins import list_modules
from analysis.study import papers
from analysis.study.papers.interface import Material, Paper

PAPERS: Mapping[str, Paper] = {
    module.PAPER.name: module.PAPER for module in list_modules(papers) if hasattr(module, "PAPER")
}


@dataclass(frozen=True)
class Stage:
    """What a paper's analysis found, and the digest of all that it read."""

    digest: str
    found: Any


def run_papers(
    material: Material, earlier: Mapping[str, Stage], progress: Callable[[str, float], None]
) -> dict[str, Stage]:
    """By the papers' names. `progress` takes an activity and the share that is done."""
    total = sum(paper.weight for paper in PAPERS.values())
    done = 0.0
    stages = {}
    for name, paper in PAPERS.items():

        def report(share: float, paper: Paper = paper, done: float = done) -> None:
            progress(paper.activity, (done + share * paper.weight) / total)

        report(0.0)
        inputs = paper.read(material)
        fingerprint = digest((__version__, inputs))
        if name in earlier and earlier[name].digest == fingerprint:
            stages[name] = earlier[name]
        else:
            stages[name] = Stage(fingerprint, paper.run(inputs, report))
        done += paper.weight
    return stages
