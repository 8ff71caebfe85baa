"""A choice is one field, and so has the same name and meaning wherever it is made."""

import re
from inspect import signature

import hrvweb
from analysis.study.choices import KEYWORDS, OPTIONS, Choices
from hrvweb.cli.arguments import build_parser
from hrvweb.recordings.services import change_recording
from hrvweb.studies.participants import change_participant


def test_every_choice_is_a_flag_a_keyword_and_a_field_of_the_api(owner, url):
    flags = vars(build_parser().parse_args(["study", "manifest.csv", "--out", "out"]))
    assert KEYWORDS.keys() <= flags.keys() & signature(hrvweb.study).parameters.keys()
    assert Choices.from_plain({name: flags[keyword] for keyword, name in KEYWORDS.items()}) == Choices()
    assert owner.get(f"{url}choices/").json() == {"labels": [], **Choices().as_plain()}


def test_every_choice_has_a_control_on_the_page(study, people, settle, owner):
    change_participant(study.participants.first(), attributes={"age": 30}, scores={"cortisol": {"S1": 4}})
    for recording, session in zip(people, ["day 1", "day 2"], strict=False):
        change_recording(recording, owner.user, None, session=session)
    settle()
    page = "".join(owner.get(f"/studies/{study.pk}/results/{name}/").text for name in ("choices", "paper"))
    lacking = [name for name in OPTIONS if not re.search(f'name="{name}[":]', page)]
    # Those are the scores whose boxes are not ticked, and the two menus of the groups.
    assert lacking == ["ignored_scores", "between"], (
        "Add a control to summaries/choices.html or paper_choices.html."
    )


def test_typed_text_and_json_give_the_same_record():
    typed = Choices.from_plain({"metrics": "hr_bpm, ln_hf", "pairs": ("a", "b"), "covariates": "school year"})
    assert typed == Choices(metrics=("hr_bpm", "ln_hf"), pairs=(("a", "b"),), covariates=("school year",))
    assert Choices.from_plain(typed.as_plain()) == typed
