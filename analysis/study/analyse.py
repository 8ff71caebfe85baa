"""The one path from analysed recordings to a study's results."""

from analysis.study.concluding import draw_conclusions
from analysis.study.inputs import Study
from analysis.study.measuring import measure_study
from analysis.study.result import Progress, StudyResult

# The share of the work that is done when the conclusions begin.
_MEASURING_SHARE = 0.7


def analyse_study(
    study: Study, progress: Progress = lambda stage, share: None, earlier: StudyResult | None = None
) -> StudyResult:
    """All statistics and classification. What the data cannot support gets a reason instead of a figure.

    Each paper's analysis is taken from the `earlier` result if its inputs have not changed since.
    """
    measured = measure_study(
        study,
        earlier.stages if earlier else {},
        lambda stage, share: progress(stage, _MEASURING_SHARE * share),
    )
    return draw_conclusions(
        measured,
        study.choices,
        study.profiles,
        lambda stage, share: progress(stage, _MEASURING_SHARE + (1 - _MEASURING_SHARE) * share),
    )
