"""The worked examples of the manual give what it says, from the files that it shows."""

import re
import shlex
from pathlib import Path

import docx
import pytest

from docs.write_examples import write_examples
from hrvweb.cli import main

MANUAL = (Path(__file__).parents[1] / "docs/examples.md").read_text(encoding="utf-8")
EXAMPLES = dict(section.split("\n", 1) for section in MANUAL.split("\n## ")[1:])


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_examples(folder)
    return folder


@pytest.mark.parametrize("title", ["One factor", "Sessions or crossed factors", "Two groups", "Events"])
def test_the_command_gives_the_quoted_sentence(title, studies, monkeypatch, capsys):
    text = EXAMPLES[title]
    _, _, folder, *flags = shlex.split(re.search(r"```sh\n(.*)\n", text)[1])
    monkeypatch.chdir(studies)
    for shown in re.findall(r"\n\n```\n(.*?)```", text, re.S):
        assert any(path.read_text().startswith(shown) for path in Path(folder).glob("*.csv"))
    # The other families would take most of the time, and the sentence does not need them.
    assert main(["study", folder, *flags, "--set", "families=time,spectral"]) == 0
    assert not re.search("Warning|Excluded", capsys.readouterr().err)
    paper = " ".join(paragraph.text for paragraph in docx.Document("results/report.docx").paragraphs)
    assert re.search(r"^> (.*)", text, re.M)[1] in paper.replace("\N{NO-BREAK SPACE}", " ")
