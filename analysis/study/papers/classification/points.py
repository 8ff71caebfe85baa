"""The LF-HF points of a study: one per window, or one for a segment that no window fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from analysis.core.arrays import Bools, Floats, Ints, Numbers, to_numbers
from analysis.study.papers.classification.rows import PLANES, Classes, Track
from analysis.study.papers.interface import Part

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
            personal = self.person == person
            for feature, column in enumerate(self.x[personal & reference].T):
                present = column[np.isfinite(column)]
                if len(present):
                    x[personal, feature] = self.x[personal, feature] - np.median(present)
        return replace(self, x=x)


@dataclass(frozen=True)
class Origin:
    """The segment that some points come from, and whether they are its windows or the whole of it."""

    participant: str
    key: str
    label: str
    windowed: bool


def collect_points(parts: Sequence[Part], classes: Classes) -> tuple[Points, list[Origin]]:
    """The points of the labels compared and of the baseline. Their `part` is a position among the origins."""
    recordings: dict[str, int] = {}
    origins: list[Origin] = []
    positions = [np.empty((0, 5), np.int64)]
    measures = [np.empty((0, 2 + len(COLUMNS)))]
    for part in parts:
        in_baseline = part.label == classes.baseline
        if part.label not in classes.labels and not in_baseline:
            continue
        person = classes.codes.index(part.recording.participant)
        label = classes.labels.index(part.label) if part.label in classes.labels else UNCOMPARED
        recording = recordings.setdefault(part.recording.key, len(recordings))
        measured, windowed = _read_part(part)
        measures.append(measured)
        positions.append(np.tile([person, label, len(origins), recording, in_baseline], (len(measured), 1)))
        origins.append(Origin(part.recording.participant, part.recording.key, part.label, windowed))
    people, labels, places, recordings_of, baselines = np.vstack(positions).T
    table = np.vstack(measures)
    points = Points(
        people, labels, places, recordings_of, table[:, 0], table[:, 1], baselines > 0, table[:, 2:]
    )
    return points.take(np.isfinite(points.x).sum(axis=1) > 0), origins


def thin(groups: Ints, most: int) -> Ints:
    """Rows spread evenly through each group, `most` in all. Small groups stay whole, and none vanishes."""
    if len(groups) <= most:
        return np.arange(len(groups))
    order = np.argsort(groups, kind="stable")
    _, firsts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    ascending = np.sort(sizes)
    # The largest share per group that fits, once the groups smaller than it are kept whole.
    left_for_the_rest = most - (np.cumsum(ascending) - ascending)
    share = max(1, int((left_for_the_rest / np.arange(len(sizes), 0, -1)).max()))
    kept = np.minimum(sizes, share)
    group = np.repeat(np.arange(len(sizes)), kept)
    place = np.arange(kept.sum()) - np.repeat(np.cumsum(kept) - kept, kept)
    # Staggered, so that groups cut to one point do not all give the same moment of their segment.
    offset = (0.5 + 0.618 * group) % 1
    within_group = ((place + offset) * sizes[group] / kept[group]).astype(np.int64)
    return np.sort(order[firsts[group] + within_group])


def list_tracks(points: Points, origins: Sequence[Origin]) -> Iterator[Track]:
    """The points to draw, by segment, thinned for one participant's plot and further for everyone's."""
    changes = points.less_median(points.in_baseline).compared()
    points = points.compared()
    by_person = (np.flatnonzero(points.person == person) for person in np.unique(points.person))
    thinned = (rows[thin(points.part[rows], PERSON_POINTS)] for rows in by_person)
    shown = np.concatenate([np.empty(0, np.int64), *thinned])
    in_overview = np.zeros(len(points), bool)
    in_overview[shown[thin(points.part[shown], OVERVIEW_POINTS)]] = True
    for place in np.unique(points.part[shown]):
        rows = shown[points.part[shown] == place]
        origin = origins[place]
        yield Track(
            origin.participant,
            origin.key,
            origin.label,
            time_s=tuple(((points.start_s[rows] + points.end_s[rows]) / 2).tolist()),
            raw=_read_axes(points.x[rows]),
            less_baseline=_read_axes(changes.x[rows]),
            overview=tuple(np.flatnonzero(in_overview[rows]).tolist()),
            windowed=origin.windowed,
        )


def _read_axes(x: Floats) -> dict[str, Numbers]:
    return {name: to_numbers(x[:, COLUMNS.index(name)].round(4)) for name in AXES}


def _read_part(part: Part) -> tuple[Floats, bool]:
    """Start, end and `COLUMNS` of each point, and whether the points are windows."""
    # Both families use the study's window and step, so their rows agree.
    windows = part.recording.windows
    tables = [windows[family] for family in ("spectral", "amplitude") if family in windows]
    rows = part.find_windows(tables[0]) if tables else np.empty(0, np.int64)
    windowed = len(rows) > 0
    if not windowed:
        tables = [part.recording.segments]
        rows = np.array([part.row])
    values = dict.fromkeys(COLUMNS, np.full(len(rows), np.nan))
    for table in tables:
        values |= {name: table.values[name][rows] for name in COLUMNS if name in table.values}
    # Normalising divides LF and HF by one total, which cancels in their ratio.
    values["lf_nu/hf_nu"] = values["lf_hf"]
    return np.column_stack([tables[0].start_s[rows], tables[0].end_s[rows], *values.values()]), windowed
