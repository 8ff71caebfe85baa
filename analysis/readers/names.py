"""What the name of a channel or column says about it."""

import re

from analysis.core.recording import Sensor
from analysis.text.times import split_words

_LEADS = r"(lead )?(ml ?)?(i|ii|iii|avr|avl|avf|v [1-6]|mcl [1-6]|cm 5|cc 5)|lead [1-3]"
_DERIVED = r"\b(hr|hrv|bpm|rate|quality|status|marker|peaks?|time|timestamp|acc|phase|lead ?off)\b"
_UNUSED_SIGNALS = {
    "movement": r"\b(acc[xyz]?|accel\w*|gyro\w*|magnetom\w*|steps)\b|^([agm] ?[xyz]|[xyz] (m?g|dps))$",
    "skin conductance": r"\b(eda|gsr|scl|scr|electrodermal|conductance)\b",
    "temperature": r"\b(temp|temperatur\w*|skt)\b",
}


def _says(pattern: str, name: str) -> bool:
    return bool(re.search(pattern, " ".join(split_words(name))))


def names_intervals(name: str) -> bool:
    said = _says(
        r"\b(x?rris?|rrs?|r r|r to r|ibis?|nni?|ppi|pp|intervals?|interbeat|heart period)\b|^rr|^ibi", name
    )
    return said and not _says(
        r"\b(mean|avg|sd|std|cum\w*|error|resp\w*|breath\w*|count|index|quality|flag|status|timestamp)\b",
        name,
    )


def names_optical(name: str) -> bool:
    return _says(r"\b(ppi?|ppg|bvp|pulse)\b", name)


def names_heart_rate(name: str) -> bool:
    return _says(r"\b(hr|bpm|heart ?rate|pulse ?rate|herzfrequenz|puls)\b", name) and not names_intervals(
        name
    )


def names_result(name: str) -> bool:
    """A measure of many beats."""
    return _says(
        r"\b(r ?mssd|sdnn|sdrr|sdsd|avnn|p ?nn|v?lf|hf|lfhf|sd [12]|(mean|avg|average|median) "
        r"?(rr|nn|ibi|hr))\b",
        name,
    )


def names_pulse(name: str) -> bool:
    said = _says(r"ppg|\b(bvp|pulse|puls|ir|green)\b|pleth|^pg$", name) and not _says(
        r"resp|induct|spo|oxygen", name
    )
    return said and not names_intervals(name) and not _says(_DERIVED, name)


def names_breathing(name: str) -> bool:
    pattern = (
        r"resp(?!on)|breath|\b(rsp|belt|pzt|rip|thor\w*|thermistor|(air)? ?flow|nasal|co "
        r"2|capno\w*|atem\w*|atmung|abdo(men)?)\b"
    )
    is_derived = _says(
        r"\b(rate|rpm|freq\w*|interval|period|et|edr|phase|amplitude|quality|status|peaks?)\b", name
    )
    return _says(pattern, name) and not is_derived and not names_ecg(name)


def name_breathing_sensor(name: str) -> Sensor:
    if _says(r"co 2|capno", name):
        return "co2"
    return "warmth" if _says("therm", name) else "flow" if _says("flow|nasal", name) else "volume"


def names_trigger(name: str) -> bool:
    return _says(r"\b(trig\w*|ttl|stim?|markers?|events?|digital|sync|dig|di|codes?)\b|^status$", name)


def names_device_state(name: str) -> bool:
    """It steps like a trigger line, but marks no event of the protocol."""
    return names_other_signal(name) or _says(
        rf"{_DERIVED}|batt|contact|\b(spo|sa ?o|activity|steps?|pos\w*|rr)\b", name
    )


def names_ecg(name: str) -> bool:
    said = _says(r"e[ck]g|electrocardio", name) or _says(f"^({_LEADS})( [mu]v)?$", name)
    return said and not names_intervals(name) and not _says(_DERIVED, name)


def names_other_signal(name: str) -> bool:
    """Pulse waves and the like also beat, and must not be preferred to an unnamed ECG."""
    pattern = r"\b(ppg|bvp|pleth\w*|pulse|abp|bp|resp\w*|eda|gsr|acc\w*|gyro\w*|temp\w*|marker|status|hrv?)\b"
    return _says(pattern, name) or names_pulse(name) or names_breathing(name)


def name_unused_signal(name: str) -> str:
    """What a channel holds, if its name says that it is a signal without heartbeats. Else nothing."""
    if names_ecg(name) or names_pulse(name) or names_intervals(name):
        return ""
    return next((what for what, pattern in _UNUSED_SIGNALS.items() if _says(pattern, name)), "")


def names_bookkeeping(name: str) -> bool:
    """What a logger notes about its packets or itself."""
    pattern = (
        r"\b(index|idx|counter|seq|nseq|sequence|version|reliability|battery|batt|rssi|checksum|crc)\b"
        r"|\b(packet|frame|row|sample|record|device|data|payload) ?(number|num|no|nr|id|count|length|size)\b"
        r"|^(packet|frame|row|id|sampl(e|ing) ?(rate|freq\w*)( hz)?|fs)$"
    )
    return _says(pattern, name) and not (
        names_ecg(name) or names_pulse(name) or names_beats(name) or names_intervals(name)
    )


def names_time(name: str) -> bool:
    pattern = r"time|stamp|\b(date|clock|elapsed|zeit|tijd|temps|tiempo|tempo)\b"
    return _says(pattern, name) or _says(
        r"^(t|ts|t m?s|m?s|m?secs?|(milli ?)?seconds?|milli ?sec|min(utes)?)$", name
    )


def names_beats(name: str) -> bool:
    return _says(r"peak|\b(beats?|qrs|r waves?|r times?)\b", name) and not names_intervals(name)


def names_person(name: str) -> bool:
    return _says(r"^(participant|subject|subj|proband|person|patient)( (id|code|no|nr|number|name))?$", name)


def names_counter(name: str) -> bool:
    return _says(
        r"\b(index|idx|counter|count|seq|nseq|number|no|nr|n|row|frame|packet|samples?|unnamed)\b", name
    )
