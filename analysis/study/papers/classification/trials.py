"""How well each feature set tells the labels apart, in each mode."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Bools, Ints
from analysis.core.machine import count_workers
from analysis.statistics.rules import CONSTANT, is_constant
from analysis.study.findings.comparisons import NO_BASELINE, ONE_LABEL
from analysis.study.papers.classification.points import Points, thin
from analysis.study.papers.classification.rows import (
    MODES,
    PLANES,
    Classes,
    Classification,
    Mode,
    Plane,
    Regions,
)
from analysis.study.papers.classification.scores import score
from analysis.study.papers.classification.splits import split_people, split_time
from analysis.study.papers.classification.svm import Svm

# Neighbouring windows share nearly all their samples, so thinning them loses little.
MOST_TRAINING, MOST_PERSON_TRAINING, MOST_SCORED = 800, 100, 3000
STUDY_GRID, PERSON_GRID = 100, 50
# So that a label is still learnt from two people when a third is left out.
LEAST_PEOPLE = 3
NO_VALUES = "fewer than two conditions have values: check the window length and the metric families"
SHORT_SEGMENTS = "segments must be twice as long as the window, or repeated"


def classify(
    points: Points, classes: Classes, progress: Callable[[float], None]
) -> tuple[tuple[Classification, ...], tuple[Regions, ...]]:
    """A row for each feature set of each plane in each mode, and the regions of each plane's pair.

    The modes are the paper's M1 to M3: everyone's points pooled, the same less each participant's baseline
    median, and a classifier for each participant. The paper scores the training points. Here each row also
    has an accuracy on participants, or blocks of time, that the classifier has not seen.
    """
    rows: dict[tuple[str, Mode], Classification] = {}
    regions: list[Regions] = []
    cases = [(plane, features, mode) for plane in PLANES for features in plane.feature_sets for mode in MODES]
    trials = {
        (features, mode): _Trial(features, mode, plane, classes)
        for plane, features, mode in cases
        if features != "lf_nu/hf_nu"
    }
    # The fits run outside Python's lock.
    with ThreadPoolExecutor(count_workers()) as pool:
        runs = {case: pool.submit(trial.run, points.select(trial.features)) for case, trial in trials.items()}
        try:
            for done, (_, features, mode) in enumerate(cases):
                progress(done / len(cases))
                if (features, mode) in runs:
                    rows[features, mode] = runs[features, mode].result()
                    regions += trials[features, mode].regions
                else:
                    rows[features, mode] = replace(rows["lf_hf", mode], features=features)
        finally:
            pool.shutdown(cancel_futures=True)
    return tuple(rows.values()), tuple(regions)


class _NotConverged(Exception):
    """Half a fit would give an accuracy that means nothing."""


class _Trial:
    """One feature set in one mode. Gathers its predictions as rows of person, true label and choice."""

    def __init__(self, features: str, mode: Mode, plane: Plane, classes: Classes) -> None:
        self.features = features
        self.mode = mode
        self.plane = plane
        self.classes = classes
        self.trained: list[Ints] = []
        self.held_out: list[Ints] = []
        self.regions: list[Regions] = []
        self.notes: list[str] = []

    def run(self, points: Points) -> Classification:
        if len(self.classes.labels) < 2:
            reason = ONE_LABEL
        else:
            run_mode = {"pooled": self._pool, "baseline": self._subtract, "individual": self._personalise}
            try:
                reason = _reason_not_separable(points.compared()) or run_mode[self.mode](points)
            except _NotConverged:
                self.regions = []
                return Classification(
                    self.features,
                    self.mode,
                    reason="the fit did not converge, as when a few values lie far out",
                )
        row = Classification(self.features, self.mode, reason=reason, notes=tuple(dict.fromkeys(self.notes)))
        return score(row, self.trained, self.held_out, self.classes)

    def _pool(self, points: Points) -> str:
        self._train(points.compared())
        return self._leave_people_out(points.compared())

    def _subtract(self, points: Points) -> str:
        if self.classes.baseline is None:
            return NO_BASELINE
        changes = _less_baseline(points, points.in_baseline)
        if reason := _reason_not_separable(changes):
            return f"as changes from baseline, {reason}"
        if without := len(set(points.person.tolist()) - set(changes.person.tolist())):
            self.notes.append(f"participants without a baseline are left out ({without})")
        self._train(changes)
        # Points less their own median sit at zero whatever the state, which gives the baseline away.
        if changes.in_baseline.any():
            self.notes.append("the training figure is flattered by scoring the baseline against itself")
        others = changes.take(~changes.in_baseline)
        if len(np.unique(others.label)) > 1:
            if changes.in_baseline.any():
                self.notes.append("the held-out figure leaves the baseline out of the classes")
            return self._leave_people_out(others)
        return self._split_baseline(points)

    def _split_baseline(self, points: Points) -> str:
        early = np.zeros(len(points), bool)
        late = np.zeros(len(points), bool)
        for person in np.unique(points.person[points.in_baseline]):
            resting = points.in_baseline & (points.person == person)
            early[resting], late[resting] = split_time(points.take(resting))
        if not early.any():
            return (
                f"no held-out figure: it needs two conditions besides the baseline, or else {SHORT_SEGMENTS}"
            )
        self.notes.append("the held-out figure scores the baseline's later half against its earlier half")
        used = early | late | ~points.in_baseline
        return self._leave_people_out(_less_baseline(points.take(used), early[used], keep=~early[used]))

    def _leave_people_out(self, points: Points) -> str:
        label_of_each_pair = np.unique([points.label, points.person], axis=1)[0]
        labels, people = np.unique(label_of_each_pair, return_counts=True)
        if (people >= LEAST_PEOPLE).sum() < 2:
            return f"no held-out figure: it needs two conditions with {LEAST_PEOPLE} participants each"
        for label in labels[people < LEAST_PEOPLE]:
            self.notes.append(f"too few participants have “{self.classes.labels[label]}” to hold any out")
        points = points.take(np.isin(points.label, labels[people >= LEAST_PEOPLE]))
        points = points.take(self._thin_for_scoring(points))
        for fold in split_people(points.person, self.classes.seed):
            self._hold_out(points.take(~fold), points.take(fold))
        return ""

    def _personalise(self, points: Points) -> str:
        points = points.compared()
        for person in np.unique(points.person):
            personal = points.take(points.person == person)
            # Any classifier is right about one point per label.
            if _reason_not_separable(personal) or len(personal) == len(np.unique(personal.label)):
                continue
            self._train(personal, self.classes.codes[person])
            early, late = (personal.take(block) for block in split_time(personal))
            if len(np.unique(early.label)) > 1:
                self._hold_out(early, late)
                self._hold_out(late, early)
        if not self.trained:
            return (
                "no participant has two conditions and more than one window under either: shorten the window"
            )
        if not self.held_out:
            return f"no held-out figure: the windows of each condition overlap ({SHORT_SEGMENTS})"
        if short := len(np.unique(points.person)) - len(self.held_out) // 2:
            self.notes.append(f"participants with too few windows have no held-out figure ({short})")
        return ""

    def _train(self, points: Points, participant: str = "") -> None:
        svm = self._fit(points)
        self.trained.append(_predict(svm, points.take(self._thin_for_scoring(points))))
        if self.features == self.plane.pair:
            size = PERSON_GRID if participant else STUDY_GRID
            self.regions.append(svm.map_regions(points.x, size, self.plane, self.mode, participant))

    def _hold_out(self, training: Points, scored: Points) -> None:
        if len(np.unique(training.label)) > 1:
            self.held_out.append(_predict(self._fit(training), scored))

    def _fit(self, points: Points) -> Svm:
        most = MOST_PERSON_TRAINING if self.mode == "individual" else MOST_TRAINING
        svm = Svm(points, most)
        if svm.thinned:
            self.notes.append(f"trained on about {most} evenly spaced windows")
        if svm.stopped:
            raise _NotConverged
        return svm

    def _thin_for_scoring(self, points: Points) -> Ints:
        if len(points) > MOST_SCORED:
            self.notes.append(f"scored on about {MOST_SCORED:,} evenly spaced windows")
        return thin(points.person * len(self.classes.labels) + points.label, MOST_SCORED)


def _reason_not_separable(points: Points) -> str:
    if len(np.unique(points.label)) < 2:
        return NO_VALUES
    return CONSTANT.text if all(map(is_constant, points.x.T)) else ""


def _less_baseline(points: Points, reference: Bools, keep: Bools | bool = True) -> Points:
    changes = points.less_median(reference)
    return changes.take(np.isfinite(changes.x.sum(axis=1)) & keep).compared()


def _predict(svm: Svm, points: Points) -> Ints:
    return np.column_stack([points.person, points.label, svm.predict(points.x)])
