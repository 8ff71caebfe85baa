"""Writes the simulated studies of examples.md: python -m docs.write_examples FOLDER"""

import sys
from pathlib import Path

import numpy as np

from analysis.core.arrays import Floats
from analysis.simulation.crossover import JITTER_S, simulate_volunteer
from analysis.simulation.heart import Phase, simulate_beats
from analysis.simulation.responses import add_responses

PEOPLE = 16
LABELS = "label,start,end\nrest,0:00,5:00\ntask,5:00,10:00\nrecovery,10:00,15:00\n"
PEAKS_BPM = {"neutral": -1.0, "negative": -4.0}


def write_examples(folder: Path) -> None:
    people = ["participant,group,anxiety"]
    for number in range(1, PEOPLE + 1):
        code, volunteer = f"SIM{number:02}", simulate_volunteer(number)
        control, stress = (visit.intervals_ms for visit in volunteer.visits.values())
        write_intervals(folder / f"one-factor/{code}.txt", stress)
        write_intervals(folder / f"sessions/{code}_day1.txt", control)
        write_intervals(folder / f"sessions/{code}_day2.txt", stress)
        write_intervals(folder / f"groups/{code}.txt", stress)
        write_pictures(folder / "events", code, number)
        people.append(f"{code},{volunteer.group},{volunteer.trait_anxiety}")
    for name in ("one-factor", "sessions", "groups"):
        write(folder / name / "labels.csv", LABELS)
    write(folder / "groups/participants.csv", "\n".join(people) + "\n")


def write_pictures(folder: Path, code: str, seed: int) -> None:
    rng = np.random.default_rng(seed)
    kinds = rng.permutation(20 * list(PEAKS_BPM))
    onsets_s = np.round(15 + 15 * np.arange(len(kinds)) + rng.uniform(0, 3, len(kinds)), 1)
    resting = Phase("", 630, hr_bpm=rng.normal(68, 6), lf_ms=28, hf_ms=30, broadband_ms=25, wander=0.3)
    peaks_bpm = np.array([PEAKS_BPM[kind] for kind in kinds])
    beats_s = add_responses(simulate_beats([resting], seed), onsets_s, peaks_bpm)
    beats_s += rng.normal(0, JITTER_S, len(beats_s))
    # A list of intervals starts at its first beat, and the events count from there.
    rows = [f"{onset_s - beats_s[0]:.1f},{kind}\n" for onset_s, kind in zip(onsets_s, kinds, strict=True)]
    write_intervals(folder / f"{code}.txt", 1000 * np.diff(beats_s))
    write(folder / f"{code}_events.csv", "onset,kind\n" + "".join(rows))


def write_intervals(path: Path, intervals_ms: Floats) -> None:
    write(path, "".join(f"{interval:.1f}\n" for interval in intervals_ms))


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
