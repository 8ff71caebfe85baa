"""What the members of a large study wait for, as ratios: python -m benchmarks.large_study [FOLDER]

All goes through the application, on SQLite. Times are processor time. The simulated recordings take minutes
to analyse, and a FOLDER keeps them for the next run.
"""

import gc
import html
import logging
import os
import re
import sys
import tempfile
import time

import numpy as np

from analysis.simulation.heart import Phase, simulate_beats
from hrvweb.cli.database import open_database

PEOPLE = 100
SCORES = 300
# By a study's name, the length of each condition in seconds.
PROTOCOLS = {
    "3 conditions of 2 min": (120, 120, 120),
    "5 conditions of 5 to 15 min": (300, 900, 600, 900, 600),
}
PEOPLE_IN_MANY_CONDITIONS = 20
FEW_CONDITIONS, MANY_CONDITIONS = 30, 100
REPEATS = 3


def simulate_files(number, lengths_s):
    """One person's intervals and label file."""
    rng = np.random.default_rng(number)
    hr, size = rng.normal(68, 7), rng.lognormal(0, 0.3)
    phases = []
    for at, length_s in enumerate(lengths_s):
        lf_ms, hf_ms = size * rng.lognormal(0, 0.2, 2) * (28, 30 - 4 * (at % 4))
        phases.append(Phase(f"c{at}", length_s + 4, hr + 4 * (at % 4), lf_ms, hf_ms, broadband_ms=12))
    times_ms = 1000 * simulate_beats(phases, number)
    intervals = "".join(f"{ms:.1f}\n" for ms in np.diff(times_ms + rng.normal(0, 2, len(times_ms))))
    starts_s = np.cumsum([0, *(phase.duration_s for phase in phases)])
    rows = [f"c{at},{starts_s[at]},{starts_s[at] + length_s}\n" for at, length_s in enumerate(lengths_s)]
    return intervals, "label,start,end\n" + "".join(rows)


def simulate_scores(labels, people=PEOPLE, scores=SCORES):
    """A sheet with a row for each participant, or for each of their `labels`. One answer in 50 is missing."""
    rng = np.random.default_rng(0)
    rows = [["participant", *(["label"] if labels else []), *(f"scale {at} sum" for at in range(scores))]]
    for number in range(people):
        for label in labels or [None]:
            answers = ["" if rng.random() < 0.02 else str(rng.integers(10, 50)) for _ in range(scores)]
            rows.append([f"P{number:03}", *([label] if label else []), *answers])
    return "".join(",".join(row) + "\n" for row in rows)


def timed(action, *arguments, **options):
    gc.collect()
    started = time.process_time()
    action(*arguments, **options)
    return time.process_time() - started


class Lab:
    """A study, and a member who works on it."""

    def __init__(self, name, people, lengths_s):
        from django.core.files.base import ContentFile
        from rest_framework.test import APIClient

        from hrvweb.accounts.models import User
        from hrvweb.recordings.services import add_recording
        from hrvweb.studies.models import Study
        from hrvweb.studies.participants import add_participant
        from hrvweb.studies.services import create_study

        user, _ = User.objects.get_or_create(username="benchmark")
        self.client = APIClient(SERVER_NAME="localhost")
        self.client.force_login(user)
        self.study = Study.objects.filter(name=name).first() or create_study(user, name=name)
        self.labels = [f"c{at}" for at in range(len(lengths_s))]
        self.api = f"/api/v1/studies/{self.study.pk}/"
        for number in range(self.study.recordings.count(), people):
            code = f"P{number:03}"
            intervals, labels = (text.encode() for text in simulate_files(number, lengths_s))
            add_participant(self.study, code, "ab"[number % 2])
            file, label_file = ContentFile(intervals, f"{code}.txt"), ContentFile(labels, "labels.csv")
            add_recording(self.study, code, file, labels=label_file, options={"kind": "rr"})
        self.work()
        assert self.study.recordings.filter(job__status="done").count() == people

    def work(self):
        from hrvweb.jobs.runner import run_next_job

        while run_next_job():
            pass

    def get(self, address):
        response = self.client.get(address)
        assert response.status_code == 200, (address, response.status_code)
        return response

    def wait_for_results(self):
        self.get(f"{self.api}results/")
        self.finish_results()

    def finish_results(self):
        self.work()
        state = self.get(f"{self.api}results/").json()
        assert state["status"] == "done", state

    def choose(self, **choices):
        response = self.client.patch(f"{self.api}results/choices/", choices, format="json")
        assert response.status_code == 200, response.content

    def time_primary(self, *outcomes):
        """From sending the form “What to compare” until the new results are stored."""
        from django.urls import reverse

        from tests.hrvweb.forms import Form

        form = Form.open(self.client, reverse("result-choices", args=[self.study.pk]))
        # It leads to the results page, which asks for the work.
        taken_s = timed(form.send, {"primary": list(outcomes)}) + timed(self.finish_results)
        assert sorted(self.get(f"{self.api}results/choices/").json()["primary"]) == sorted(outcomes)
        return taken_s

    def time_choice(self, **choices):
        """The same, through the API."""
        return timed(self.choose, **choices) + timed(self.wait_for_results)

    def time_first_results(self):
        from hrvweb.summaries.services import forget_summaries

        self.choose(primary=[], display_names={})
        forget_summaries(self.study)
        return timed(self.wait_for_results)

    def drop_scores(self):
        from hrvweb.studies.cells import cells_of

        self.choose(primary=[])
        cells_of(self.study).delete()
        self.study.columns.all().delete()

    def add_scores(self, sheet, kind="scores"):
        from django.core.files.base import ContentFile

        sent = {"file": ContentFile(sheet.encode(), "scores.csv"), "kind": kind}
        response = self.client.post(f"{self.api}sheets/", sent)
        assert response.status_code == 200, response.content

    def list_tabs(self):
        from django.urls import reverse

        page = reverse("results", args=[self.study.pk])
        views = re.findall(r'href="\?view=(\w+)"', self.get(page).text)
        return {view: f"{page}?view={view}" for view in views}

    def open_tab(self, address):
        """The page, and then each figure that it asks for."""
        for figure in re.findall(r'(?:data-figure|src)="(/api/[^"]+)"', self.get(address).text):
            self.get(html.unescape(figure))

    def time_first_opening(self, address):
        from hrvweb.summaries import services

        services._load.cache_clear()
        return timed(self.open_tab, address)


def report(title, taken_s, against_s):
    print(f"  {title}: {taken_s:.2f} s against {against_s:.2f} s, {taken_s / against_s:.2f}", flush=True)
    return taken_s / against_s


def time_choices_and_scores(name, lengths_s):
    """The ratios of a new primary outcome, and those of the scores."""
    print(f"{PEOPLE} people, {name}")
    lab = Lab(name, PEOPLE, lengths_s)
    lab.drop_scores()
    # The first run of a process loads the libraries.
    first_s = min(lab.time_first_results() for _ in range(2))
    of_primary = [report("A metric as primary outcome", lab.time_primary("sdnn_ms"), first_s)]
    report("A display name", lab.time_choice(display_names={"c0": "Rest"}), first_s)
    of_scores = []
    for title, labels, kind in (("participant", [], "participants"), ("condition", lab.labels, "scores")):
        stored_s = timed(lab.add_scores, simulate_scores(labels), kind)
        print(f"  Storing {SCORES} scores per {title}: {stored_s:.2f} s")
        scored_s = lab.time_first_results()
        of_scores.append(report("  First results, with and without them", scored_s, first_s))
        taken_s = lab.time_primary("scale 7 sum", "hr_bpm")
        of_primary.append(report("  One of them as primary outcome", taken_s, scored_s))
        lab.drop_scores()
    return of_primary, of_scores


def time_tabs():
    """By tab, the ratio of the many conditions to the few."""
    print(
        f"{PEOPLE_IN_MANY_CONDITIONS} people, {MANY_CONDITIONS} conditions of 1 min against {FEW_CONDITIONS}"
    )
    labs = [
        Lab(f"{count} conditions", PEOPLE_IN_MANY_CONDITIONS, [60] * count)
        for count in (MANY_CONDITIONS, FEW_CONDITIONS)
    ]
    for lab in labs:
        lab.add_scores(simulate_scores(lab.labels, PEOPLE_IN_MANY_CONDITIONS, scores=3))
        lab.wait_for_results()
    tabs = [lab.list_tabs() for lab in labs]
    ratios = {}
    for view in tabs[0]:
        taken_s = [
            min(timed(lab.open_tab, addresses[view]) for _ in range(REPEATS))
            for lab, addresses in zip(labs, tabs, strict=True)
        ]
        ratios[view] = report(f"The tab {view}, with its figures", *taken_s)
    taken_s = [
        min(lab.time_first_opening(addresses["overview"]) for _ in range(REPEATS))
        for lab, addresses in zip(labs, tabs, strict=True)
    ]
    return ratios | {
        "the first opening": report("The overview, in a process that has yet to load it", *taken_s)
    }


def start(folder):
    os.environ.update(HRVWEB_DATA_DIR=folder, DATABASE_URL="", REDIS_URL="")
    open_database()
    logging.disable(logging.INFO)


def main(folder):
    start(folder)
    found = [time_choices_and_scores(name, lengths_s) for name, lengths_s in PROTOCOLS.items()]
    of_primary, of_scores = (max(map(max, ratios)) for ratios in zip(*found, strict=True))
    of_tabs = time_tabs()
    worst = max(of_tabs, key=of_tabs.get)
    print(f"A new primary outcome against the first results, at worst: {of_primary:.2f} (aim: 0.25)")
    print(f"{SCORES} score columns against none, at worst: {of_scores:.2f} (aim: 2)")
    print(
        f"A results page at {MANY_CONDITIONS} conditions against {FEW_CONDITIONS}: {of_tabs['overview']:.2f} "
        f"for the overview, and at worst {of_tabs[worst]:.2f}, for {worst} (aim: 3)"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1] if sys.argv[1:] else temporary)
