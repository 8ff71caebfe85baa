"""The LF-HF points of a study: one per window, or one for a segment that no window fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.tables import MetricTable
from analysis.study.design import Design
from analysis.study.model import PLANES, Track
from analysis.study.values import Part, to_numbers

COLUMNS = tuple(name for plane in PLANES for name in (plane.lf, plane.hf, plane.ratio))
AXES = tuple(name for plane in PLANES for name in (plane.lf, plane.hf))
# What a plot of one person, and one of everyone, can show as SVG.
PERSON_POINTS, OVERVIEW_POINTS = 300, 3000
# The label of a baseline that is not among those compared.
UNCOMPARED = -1


@dataclass(frozen=True)
class Points:
    """A row per point, in time order within a segment. `person`, `label` and `part` are positions."""

    person: Ints
    label: Ints
    part: Ints
    recording: Ints
    start_s: Floats
    end_s: Floats
    in_baseline: Bools
    x: Floats

    def __len__(self) -> int:
        return len(self.person)

    def take(self, rows: Ints | Bools) -> "Points":
        return Points(*(getattr(self, field.name)[rows] for field in fields(self)))

    def select(self, features: str) -> "Points":
        """The points that have all of these features, with those columns only."""
        x = self.x[:, [COLUMNS.index(name) for name in features.split("+")]]
        return replace(self, x=x).take(np.isfinite(x.sum(axis=1)))

    def compared(self) -> "Points":
        return self.take(self.label != UNCOMPARED)

    def less_median(self, reference: Bools) -> "Points":
        """Less each person's median over their `reference` points; NaN for a person without any."""
        x = np.full(self.x.shape, np.nan)
        for person in np.unique(self.person[reference]):
            own = self.person == person
            for i, column in enumerate(self.x[own & reference].T):
                if np.isfinite(column).any():
                    x[own, i] = self.x[own, i] - np.median(column[np.isfinite(column)])
        return replace(self, x=x)


def collect_points(parts: Sequence[Part], design: Design) -> Points:
    recordings: dict[int, int] = {}
    blocks, codes = [np.empty((0, 7 + len(COLUMNS)))], design.codes
    for i, part in enumerate(parts):
        if part.label in design.labels or part.label == design.baseline:
            label = design.labels.index(part.label) if part.label in design.labels else UNCOMPARED
            recording = recordings.setdefault(id(part.recording), len(recordings))
            owner = [
                codes.index(part.recording.participant),
                label,
                i,
                recording,
                part.label == design.baseline,
            ]
            measured = _read_part(part)
            blocks.append(np.hstack([np.tile(owner, (len(measured), 1)), measured]))
    table = np.vstack(blocks)
    person, labels, places, recordings_of, in_baseline = table[:, :5].T.astype(np.int64)
    points = Points(
        person, labels, places, recordings_of, table[:, 5], table[:, 6], in_baseline > 0, table[:, 7:]
    )
    return points.take(np.isfinite(points.x).sum(axis=1) > 0)


def thin(groups: Ints, most: int) -> Ints:
    """Rows spread evenly through each group, `most` in all. Small groups stay whole, and none vanishes."""
    if len(groups) <= most:
        return np.arange(len(groups))
    order = np.argsort(groups, kind="stable")
    _, firsts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    ascending = np.sort(sizes)
    share = max(1, int(((most - np.cumsum(ascending) + ascending) / np.arange(len(sizes), 0, -1)).max()))
    kept = np.minimum(sizes, share)
    group = np.repeat(np.arange(len(sizes)), kept)
    place = np.arange(kept.sum()) - np.repeat(np.cumsum(kept) - kept, kept)
    # Staggered, so that groups cut to one point do not all give the same moment of their segment.
    offset = (0.5 + 0.618 * group) % 1
    return np.sort(order[firsts[group] + ((place + offset) * sizes[group] / kept[group]).astype(np.int64)])


def list_tracks(points: Points, parts: Sequence[Part]) -> Iterator[Track]:
    less = points.less_median(points.in_baseline).compared()
    points = points.compared()
    owns = (np.flatnonzero(points.person == person) for person in np.unique(points.person))
    shown = np.concatenate(
        [np.empty(0, np.int64), *(own[thin(points.part[own], PERSON_POINTS)] for own in owns)]
    )
    overview = np.zeros(len(points), bool)
    overview[shown[thin(points.part[shown], OVERVIEW_POINTS)]] = True
    for place in np.unique(points.part[shown]):
        rows, part = shown[points.part[shown] == place], parts[place]
        raw, changed = (
            {name: to_numbers(x[rows, COLUMNS.index(name)].round(4)) for name in AXES}
            for x in (points.x, less.x)
        )
        time_s = tuple(((points.start_s[rows] + points.end_s[rows]) / 2).tolist())
        in_overview = tuple(np.flatnonzero(overview[rows]).tolist())
        owner = part.recording.participant, part.recording.key, part.label
        yield Track(*owner, time_s, raw, changed, in_overview, windowed=len(_find_windows(part)[1]) > 0)


def _find_windows(part: Part) -> tuple[list[MetricTable], Ints]:
    # Both families use the study's window and step, so their rows agree.
    tables = [part.recording.windows[f] for f in ("spectral", "amplitude") if f in part.recording.windows]
    return tables, part.find_windows(tables[0]) if tables else np.empty(0, np.int64)


def _read_part(part: Part) -> Floats:
    """Start, end and `COLUMNS` of each point."""
    tables, rows = _find_windows(part)
    if not len(rows):
        tables, rows = [part.recording.segments], np.array([part.row])
    missing = np.full(len(rows), np.nan)
    values = dict.fromkeys(COLUMNS, missing) | {
        n: t.values[n][rows] for t in tables for n in COLUMNS if n in t.values
    }
    # Normalising divides LF and HF by one total, which cancels in their ratio.
    values["lf_nu/hf_nu"] = values["lf_hf"]
    return np.column_stack([tables[0].start_s[rows], tables[0].end_s[rows], *values.values()])
