"""The episodes of irregular or paced rhythm in a table of beats."""

import numpy as np

from analysis.beats.classification.sinus import find_non_sinus
from analysis.beats.correction.series import RawSeries
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import Beats
from analysis.core.arrays import Bools
from analysis.core.spans import Gap

# A complex that correlates less than this with the normal one comes from elsewhere in the heart.
_LEAST_USUAL_CORRELATION = 0.8


def find_episodes(beats: Beats, series: RawSeries) -> tuple[Gap, ...]:
    """Where the sinus node does not seem to set the pace. Ectopic beats say nothing of that.

    So an episode is judged again without the beats in it that a person has called ectopic.
    """
    end_shapes = beats.shape[series.last] if len(beats.shape) else beats.shape
    is_ectopic = ~has_usual_shape(beats)
    episodes = find_non_sinus(series.start_s, series.end_s, end_shapes, ~series.is_beside(is_ectopic))
    is_labelled = (beats.label == "ectopic") & touch_gaps(beats.time_s, beats.time_s, episodes)
    if not is_labelled.any():
        return episodes
    is_ectopic |= is_labelled
    return find_non_sinus(series.start_s, series.end_s, end_shapes, ~series.is_beside(is_ectopic))


def has_usual_shape(beats: Beats) -> Bools:
    """True for every beat of a list or a pulse wave, which have no shapes."""
    if not len(beats.shape):
        return np.ones(len(beats.time_s), bool)
    return beats.shape["complex_correlation"] > _LEAST_USUAL_CORRELATION
