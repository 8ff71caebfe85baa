"""The episodes of irregular or paced rhythm in a table of beats."""

import numpy as np

from analysis.beats.classification.sinus import find_non_sinus
from analysis.beats.correction.series import RawSeries
from analysis.beats.model import Beats
from analysis.core.arrays import Bools
from analysis.core.spans import Gap

# A complex that correlates less than this with the normal one comes from elsewhere in the heart.
_LEAST_USUAL_CORRELATION = 0.8


def find_episodes(beats: Beats, series: RawSeries) -> tuple[Gap, ...]:
    """Where the sinus node does not seem to set the pace. Ectopic beats say nothing of that."""
    is_ectopic = (beats.kind == "ectopic") | ~has_usual_shape(beats)
    end_shapes = beats.shape[series.last] if len(beats.shape) else beats.shape
    return find_non_sinus(series.start_s, series.end_s, end_shapes, ~series.is_beside(is_ectopic))


def has_usual_shape(beats: Beats) -> Bools:
    """True for every beat of a list or a pulse wave, which have no shapes."""
    if not len(beats.shape):
        return np.ones(len(beats.time_s), bool)
    return beats.shape["wide_like"] > _LEAST_USUAL_CORRELATION
