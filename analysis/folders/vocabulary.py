"""Words that mean the same in most labs' names of files. Each expression is for a whole word."""

import re

from analysis.core.spans import natural_key


def _any_case(expression: str) -> re.Pattern[str]:
    return re.compile(expression, re.IGNORECASE)


_CODE_PREFIX = r"sub(?:j|ject)?|participant|proband|person|patient|vpn?|pp|id|p|s"
_SESSION_PREFIX = r"session|sess?|visit|day"

CODE = _any_case(rf"(?:{_CODE_PREFIX})[-_ ]?\d+[a-z]?")
# Not S1, which is a participant, nor V1, which is as often a video.
SESSION = _any_case(rf"(?:(?:{_SESSION_PREFIX})[-_ ]?|t)\d{{1,2}}")
# These keep their number across a space or a dash, as in “VP 12”.
TAKES_NUMBER = _any_case(rf"{_CODE_PREFIX}|{_SESSION_PREFIX}|control|ctrl")
# A logger's count of its files.
COUNTED = _any_case(r"(?:log|file|rec|run|trial|block|track|take)\d+")

RESTING = _any_case(r"(?:rest(?:ing)?|base(?:line)?|pre|sitting|supine|ruhe\w*|repos|reposo|rust)(?![a-z]).*")
CONDITION = _any_case(
    r"rest[a-z]*\d*|base(?:line)?|stress[a-z]*\d*|recovery|task|maths?|pre|post|sitting|standing|supine|exercise|tsst|"
    r"ruhe|erholung"
)
GROUP = _any_case(
    r"(?:.*[-_ ])?(?:controls|patients|cases|healthy)|group(?!(?:s|ed|ing)$)[-_ ]?\w+|.+[-_ ]group|"
    r"\w*gruppe(?:[-_ ]\w+)?"
)
# A group, unless the same people are found outside it too.
ARM = _any_case(r"(?:.*[-_ ])?(?:control|placebo|sham|treatment|intervention|experimental)")

# From the best source of beats to the worst.
HEART_SIGNALS = (
    _any_case("e[ck]g|cardiac"),
    _any_case("rri?|beats|peaks"),
    _any_case("ppg|bvp"),
    _any_case("ibi|ppi"),
)
BREATHING_SIGNAL = _any_case(r"resp(?:iration|iratory)?|rsp|belt|breath(?:ing)?|atmung|(?:atem)?gurt")
OTHER_SIGNAL = _any_case(r"acc(?:el\w*)?|gyro\w*|magn?|imu|eda|gsr|temp|skt|hr|spo2|breaths|emg|eeg")

# What a file is, and not whose or of what.
GENERIC = _any_case(
    r"raw\d*|data\d*|e[ck]g|rri?|ibi|ppi|hrv|physio|record(?:ings?)?|export|beats|signals?|labels|events|tags|"
    r"obci|unisens|bvp|ppg"
)
DEVICE = _any_case(
    r"[eb]df|wfdb|xdf|acq|csv|tsv|txt|text|xlsx|matlab|bids|iamp|biopac|bitalino|plux|opensignals|openbci|"
    r"sensor|logger|faros|bittium|actiwave|movesense|shimmer|empatica|embrace(?:plus)?|kubios|"
    # With the model and serial number that their apps write.
    r"polar(?:[_ ](?:h\d+|oh1|sense)(?:[_ ][\da-f]{8})?)?|nilspodx?(?:-[\da-f]{4})?"
)
_DATE = r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-.][0-3]\d[-.]20\d\d"
_TIME = r"[-_ T]\d\d[-_.:]?\d\d(?:[-_.:]?\d\d)?"
# In 2024-05-02_1216_rest, the number is a participant's.
_DATE_BEFORE_CODE = rf"^(?:{_DATE})(?=[-_ ]\d{{4}}(?!\d|[-_.:]\d\d))"
# Empatica puts the band's serial number after it.
_UNIX_TIME = r"1[3-9]\d{8}(?:_A[\dA-F]{5})?"
STAMP = re.compile(rf"(?<!\d)(?:{_DATE_BEFORE_CODE}|(?:{_DATE})(?:{_TIME})?|{_UNIX_TIME})(?!\d)")
# A version, or the number that a system gives to a second file of one name.
VERSION = _any_case(r"(?<![a-z\d])(?:v?\d{1,2}(?:\.\d{1,2}){2,}|v\d+\.\d+)(?![a-z\d])|\(\d+\)$")


def rank_name(name: str) -> tuple:
    """Sorts rest or pre first, and Sc2 before Sc10."""
    return not RESTING.fullmatch(name), natural_key(name)
