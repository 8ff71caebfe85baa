"""However its conditions are renamed, a study gives the same numbers under the new names."""

import random

import pytest
from django.db import transaction

from hrvweb.studies.services import change_settings
from tests.frontend.study.support import label_text, simulate_person
from tests.hrvweb.forms import add_sheet, rename_conditions

CONDITIONS = ("rest", "stress", "cycling")
NAMES = (*CONDITIONS, "Task 1", "task 2", "calm", "Übung", "after rest")
PEOPLE = 6
SEEDS = 12
# Each table, and those of its columns that name a condition.
TABLES = {"segments": ("label",), "contrasts": ("a", "b"), "associations": ("label",), "excluded": ("label",)}


def long_sheet(names):
    rows = [
        f"P{n},{names[one]},{(n * n + 3 * at * n) % 7}"
        for n in range(PEOPLE)
        for at, one in enumerate(CONDITIONS)
    ]
    return "\n".join(["id,condition,load", *rows])


def wide_sheet(names):
    rows = [f"P{n},{20 + n * n},{30 + n % 3},{41 + 3 * n % 5},{35 + n}" for n in range(PEOPLE)]
    return "\n".join(["id,age," + ",".join(f"stai_{names[one]}" for one in CONDITIONS), *rows])


def list_cells(rows, naming):
    """The numbers and what they are of, row after row. Other words may quote a condition."""
    kept = (*naming, "participant", "metric", "score")
    cells = []
    for row in sorted(rows, key=lambda row: [str(row.get(name)) for name in kept]):
        cells += [cell for name, cell in row.items() if name in kept or not isinstance(cell, str)]
    return cells


def roughly(cells):
    """A model's optimiser ends a hair's breadth away if its levels come in another order."""
    return [pytest.approx(cell, rel=1e-6) if isinstance(cell, float) else cell for cell in cells]


class Lab:
    """`names` leads from each condition's first name to its present one."""

    def __init__(self, client, study, work):
        self.client, self.study, self.work = client, study, work
        self.names = {one: one for one in CONDITIONS}
        self.earlier = [self.names]

    def rename(self, rng):
        old = list(self.names.values())
        new = rng.choice([[name.swapcase() for name in old], rng.sample(old, 3), rng.sample(NAMES, 3)])
        assert rename_conditions(self.client, self.study, dict(zip(old, new, strict=True))).status_code == 200
        self.names = dict(zip(CONDITIONS, new, strict=True))
        self.earlier.append(self.names)

    def add_sheet(self, write, rng):
        """In the names of some earlier time, so long as no other condition has borne one of them since."""
        at = rng.randrange(len(self.earlier))
        owners = {name.lower(): one for names in self.earlier[at:] for one, name in names.items()}
        is_plain = all(owners[name.lower()] == one for one, name in self.earlier[at].items())
        add_sheet(self.client, self.study, write(self.earlier[at] if is_plain else self.names))

    def edit_segments(self):
        recording = self.study.recordings.get(participant__code="P2")
        address = f"/api/v1/recordings/{recording.pk}/"
        kept = self.client.get(address + "review/").json()["segments"][:2]
        edit = {"action": "segments", "segments": kept}
        self.client.post(address + "edits/", edit, format="json", HTTP_IF_MATCH=str(recording.version))

    def choose(self):
        rest, stress, cycling = self.names.values()
        choices = {"pairs": [[stress, rest], [rest, cycling]], "metrics": ["hr_bpm", "ln_rmssd"]}
        self.client.patch(f"/api/v1/studies/{self.study.pk}/results/choices/", choices, format="json")
        exclusion = {"participant": "P1", "label": stress, "reason": "coughed"}
        self.client.post(f"/studies/{self.study.pk}/exclusions/", exclusion)

    def list_steps(self, rng):
        sheets = [lambda write=write: self.add_sheet(write, rng) for write in (long_sheet, wide_sheet)]
        return [*sheets, self.edit_segments, self.choose]

    def read_results(self):
        """With each condition under its first name."""
        address, first = f"/api/v1/studies/{self.study.pk}/results/", {v: k for k, v in self.names.items()}
        for _ in range(2):
            self.work()
            self.client.get(address)
        tables = {}
        for table, naming in TABLES.items():
            rows = self.client.get(f"{address}tables/{table}/").json()["results"]
            rows = [row | {column: first[row[column]] for column in naming if row[column]} for row in rows]
            tables[table] = list_cells(rows, naming)
        return tables


def test_random_renamings_give_the_same_numbers_under_the_new_names(owner, study, upload, work):
    change_settings(study, {"families": "time"})
    for number in range(PEOPLE):
        upload(simulate_person(number), labels=label_text(CONDITIONS), code=f"P{number}")
    work()

    def play(seed, renamings):
        rng, lab = random.Random(seed), Lab(owner, study, work)
        steps = [*lab.list_steps(rng), *[lambda: lab.rename(rng)] * renamings]
        rng.shuffle(steps)
        with transaction.atomic():
            for step in steps:
                step()
            results = lab.read_results()
            transaction.set_rollback(True)
        return results

    expected = play(0, renamings=0)
    assert all(expected.values()) and {"stai", "load"} <= set(expected["associations"])
    for seed in range(SEEDS):
        found = play(seed, renamings=4)
        for table in TABLES:
            assert found[table] == roughly(expected[table]), f"{table} with the seed {seed}"
