"""Whatever goes wrong in a study, everyone is either tested or omitted, and the paper says which."""

import re
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.spans import Gap
from analysis.sheets.profile import Profile
from analysis.study.export import list_tables
from analysis.study.inputs import NO_HEARTBEATS, Exclusion
from analysis.study.observations.exclusions import exclude_by_hand
from frontend.paper.blocks import as_text
from frontend.paper.naming import Naming
from frontend.paper.participants import tabulate_omissions, write_participants
from tests.analysis.study.support import analyse, measure_person

PRIMARY = ("hr_bpm", "ln_rmssd")


def draw_recording(number, lengths_s, groups, trouble, rng):
    kept = {label: length_s for label, length_s in lengths_s.items() if rng.random() > trouble} or lengths_s
    kept = {label: length_s * (0.3 if rng.random() < trouble else 1) for label, length_s in kept.items()}
    start_s = rng.uniform(0, sum(kept.values()))
    gaps = [Gap(start_s, start_s + rng.uniform(3, 30), "noise")] if rng.random() < 3 * trouble else []
    group = "" if rng.random() < trouble else str(rng.choice(groups))
    recording = measure_person(number, kept, gaps, group=group)
    corrected_pct = np.where(rng.random(len(kept)) < trouble, 30.0, 0.0)
    return replace(recording, segments=replace(recording.segments, corrected_pct=corrected_pct), is_ecg=False)


def draw_study(seed):
    """The result, and everyone who came to the lab."""
    rng = np.random.default_rng(seed)
    n, trouble = rng.integers(6, 21), rng.choice([0, 0.04, 0.08, 0.15])
    lengths_s = {
        label: rng.choice([60, 60, 150])
        for label in ("rest", "task", "after")[: rng.choice([1, 2, 2, 3, 3, 3])]
    }
    groups = [[""], list("ab"), list("aaabbbc")][rng.integers(3)]
    recordings, exclusions, profiles = [], [], {}
    for number in range(n):
        code = f"p{number}"
        profiles[code] = Profile({} if rng.random() < trouble else {"age": int(rng.integers(20, 60))})
        if rng.random() < trouble:
            profiles[code].exclusions[str(rng.choice(["", *lengths_s]))] = "coughed"
        if rng.random() < trouble / 2:
            exclusions.append(Exclusion(code, f"{code}.txt", NO_HEARTBEATS.of("Flat.")))
        else:
            recordings.append(draw_recording(number, lengths_s, groups, trouble, rng))
    recordings, by_hand = exclude_by_hand(recordings, profiles)
    covariates = ("age",) if rng.random() < 0.3 else ()
    options = {"profiles": profiles, "exclusions": [*exclusions, *by_hand], "covariates": covariates}
    return analyse(recordings, metrics=PRIMARY, **options), set(profiles)


def read_account(text, table, outcome):
    """Of its model: its n, of how many, who was left out, and the values and conditions that it lacks."""
    (account,) = [part for part in text.split("The model")[1:] if outcome in part.split(" included")[0]]
    counts = re.search(r"included (?:all|(\d+) of the) (\d+) participants", account)
    n_absent = int(found[1]) if (found := re.search(r"We excluded (\d+) \(", text)) else 0
    assert f"We recorded {int(counts[2]) + n_absent} participants" in text
    listed = [
        (code, condition)
        for codes, condition, outcomes, _ in table.rows
        for code in codes.split(", ")
        if outcomes in ("All", outcome)
    ]
    left_out = {code for code, condition in listed if condition == "All"}
    labels_out = set(re.findall(r"went without (\w+), because", account))
    gaps = {(code, label) for code, label in listed if code not in left_out and label not in labels_out}
    assert len(gaps) == sum(map(int, re.findall(r"lacked (\d+) of", account)))
    return int(counts[1] or counts[2]), int(counts[2]) + n_absent, left_out, gaps, labels_out


@given(st.integers(0, 10**6))
def test_everyone_is_tested_or_omitted_and_the_paper_says_which(seed):
    result, everyone = draw_study(seed)
    tables = {name: table.as_dicts() for name, table in list_tables(result).items()}
    labels, text = result.design.labels, as_text(write_participants(result, {}))
    assert all(row["reason"] for row in tables["omitted"])
    for metric in result.design.primary:
        outcome = Naming.of(result).noun(metric)
        listed = [
            (row["participant"], label)
            for row in tables["omitted"]
            for label in labels
            if row["metric"] in ("", metric) and row["label"] in ("", label)
        ]
        valued = {(row["participant"], row["label"]) for row in tables["compared"] if row["metric"] == metric}
        entered = valued - set(listed)
        assert sorted([*entered, *listed]) == sorted((code, label) for code in everyone for label in labels)

        tested = {code for code, _ in entered}
        terms = [row for row in tables["primary"] if row["metric"] == metric and row["p"] is not None]
        assert {row["n"] for row in terms} == ({len(tested)} if tested else set())
        if not terms:
            assert outcome in text.partition("No model could be fitted to")[2]
            continue
        assert len(tested) >= 5
        n, n_everyone, left_out, gaps, labels_out = read_account(text, tabulate_omissions(result), outcome)
        assert (n, n_everyone, left_out) == (len(tested), len(everyone), everyone - tested)
        assert labels_out == set(labels) - {label for _, label in entered}
        assert gaps == {(code, label) for code, label in listed if code in tested and label not in labels_out}
        for row in tables["contrasts"]:
            if row["reported"] and (row["metric"], row["model"], row["group"]) == (metric, "paired", ""):
                assert row["n"] == sum({(code, row["a"]), (code, row["b"])} <= entered for code in tested)
