"""Simulated factorial tables. Run as a module, this asks R for their models and writes r_answers.json."""

import csv
import json
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from analysis.statistics.linear import Sample, list_terms

ANSWERS = Path(__file__).with_name("r_answers.json")
# Out of order, since the degrees of freedom depend on which level sorts first.
LEVELS = ("m", "z", "b", "k")

# The arguments of `simulate`.
DESIGNS = {
    "two factors with holes": {"seed": 1, "n": 24, "within": (3, 3), "holes": 0.1},
    "groups and a moderator": {
        "seed": 2,
        "n": 20,
        "within": (3, 2),
        "between": (3,),
        "holes": 0.1,
        "moderator": True,
    },
    "two factors between": {
        "seed": 3,
        "n": 22,
        "within": (2, 3),
        "between": (2, 2),
        "holes": 0.1,
        "covariates": True,
    },
    "three factors": {"seed": 4, "n": 16, "within": (3, 2, 2), "between": (2,), "holes": 0.05},
    "variances of zero": {"seed": 5, "n": 9, "within": (2, 3, 2), "holes": 0.05, "intercept_sd": 0},
}


def simulate(
    seed, n, within, between=(), holes=0.0, moderator=False, covariates=False, intercept_sd=1.0, person_sd=2.0
):
    """`within` and `between` count the levels of the factors a, b, c and g, h. The groups' sizes differ."""
    rng = np.random.default_rng(seed)
    factors = {name: LEVELS[:size] for name, size in zip("abc", within, strict=False)}
    values = 70 + rng.normal(0, 0.5, (*within, 1)) + rng.normal(0, 1, (*within, n))
    values += rng.normal(0, person_sd, n)
    for term in list_terms(list(factors), [])[:-1]:
        shape = [len(levels) if name in term else 1 for name, levels in factors.items()]
        values += rng.normal(0, intercept_sd, (*shape, n))
    values = values.reshape(-1, n)
    values[rng.random(values.shape) < holes] = np.nan

    groups = list(product(*(LEVELS[:size] for size in between)))
    memberships = np.array([groups[i % (len(groups) + 1) % len(groups)] for i in range(n)], str)
    sites = np.tile(rng.permutation(np.resize(LEVELS[:3], n)), (len(values), 1))
    return Sample(
        within=factors,
        values=values,
        between=dict(zip("gh", memberships.T, strict=False)),
        covariates={"breathing": rng.normal(15, 3, values.shape), "site": sites} if covariates else {},
        moderator={"trait": rng.normal(20, 5, n)} if moderator else {},
    )


def list_contrasts(sample):
    """A main effect's pair, a difference at one level of the last factor, and a difference of differences."""
    pair = {"m": -1, "z": 1}
    last = [*sample.within, *sample.between][-1]
    return [{"a": pair}, {"a": {"m": 1}, last: pair}, {"a": pair, last: pair}]


def ask_r(samples):
    """For each sample: afex's and lmerTest's F, df1 and df2 by term, and emmeans's estimate, t and df."""
    with tempfile.TemporaryDirectory() as folder:
        jobs = [_describe(sample, Path(folder, f"{i}.csv")) for i, sample in enumerate(samples)]
        script = Path(__file__).with_name("r_answers.R")
        answer = subprocess.run(
            ["Rscript", script], input=json.dumps(jobs), stdout=subprocess.PIPE, text=True, check=True
        )
    return json.loads(answer.stdout)


def _describe(sample, path):
    cell, person = np.nonzero(np.isfinite(sample.values))
    columns = {"p": person, "y": sample.values[cell, person]}
    columns |= {name: levels[cell] for name, levels in sample.cell_levels.items()}
    columns |= {name: values[person] for name, values in {**sample.between, **sample.moderator}.items()}
    columns |= {name: values[cell, person] for name, values in sample.covariates.items()}
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    parts = {part: list(getattr(sample, part)) for part in ("within", "between", "moderator", "covariates")}
    return {"path": str(path), "contrasts": list_contrasts(sample), **parts}


if __name__ == "__main__":
    answers = ask_r([simulate(**design) for design in DESIGNS.values()])
    lines = [
        f"{json.dumps(name)}: {json.dumps(answer)}" for name, answer in zip(DESIGNS, answers, strict=True)
    ]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
