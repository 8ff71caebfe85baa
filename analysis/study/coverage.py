"""A study whose recordings lie too much in gaps, as a wristband's do in tasks with movement."""

from dataclasses import dataclass

from analysis.study.result import StudyResult

# Fewer are single faults, which each recording's own warning covers.
_LEAST_SHARE_LOST = 1 / 3
_SHARE_WANTED = 0.75
# Under 20 %, rates from a real wristband were 12 a minute from the device's own, and above it 2 to 3.
_OFFERS_PCT = (80, 70, 60, 50, 40, 30, 20)
# Values from less of a segment than this get a caution.
SOUND_PCT = 70


@dataclass(frozen=True)
class Shortfall:
    """Of `total` compared segments, `lost` have no values, and `kept_with_offer` would have a rate."""

    total: int
    lost: int
    # None where no setting would help.
    offer_pct: int | None
    kept_with_offer: int


def find_shortfall(result: StudyResult) -> Shortfall | None:
    """Offers the highest limit that keeps three segments in four, or else as many as a sound one can."""
    least_pct = result.provenance.settings["min_coverage_pct"]
    coverages = _list_coverages(result)

    def count_kept(limit_pct: float) -> int:
        return sum(coverage >= limit_pct for coverage in coverages)

    lost = len(coverages) - count_kept(least_pct)
    if not lost or lost < _LEAST_SHARE_LOST * len(coverages):
        return None
    wanted = min(_SHARE_WANTED * len(coverages), count_kept(_OFFERS_PCT[-1]))
    offer_pct = next(limit for limit in _OFFERS_PCT if count_kept(limit) >= wanted)
    helps = count_kept(offer_pct) > count_kept(least_pct)
    return Shortfall(len(coverages), lost, offer_pct if helps else None, count_kept(offer_pct))


def list_thin(result: StudyResult) -> list[float]:
    """The coverage, in percent, of each compared segment that has values only because the limit is low."""
    least_pct = result.provenance.settings["min_coverage_pct"]
    return [
        coverage for coverage in _list_coverages(result) if coverage and least_pct <= coverage < SOUND_PCT
    ]


def _list_coverages(result: StudyResult) -> list[float]:
    segments = result.observations.segments
    compared = [row for row in segments if row.compared_as in result.design.labels]
    return [row.coverage_pct or 0.0 for row in compared or segments]
