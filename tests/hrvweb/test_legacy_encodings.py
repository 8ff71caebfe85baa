"""Commands whose streams have a code page, as redirected ones do on Windows."""

import io
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from hrvweb.accounts.models import User
from hrvweb.cli import main
from tests.simulated import interval_text

NAME = "Łucja 心"


@pytest.fixture
def command(monkeypatch):
    """Gives the status, and the bytes of standard output and standard error."""
    monkeypatch.setattr("hrvweb.cli.database.open_database", lambda _: None)

    def command(*arguments, encoding="cp1252", stdin=b""):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
        status = None
        with monkeypatch.context() as patch, suppress(SystemExit):
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin), encoding))
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            status = main(list(map(str, arguments)))
        assert (out.errors, err.errors) == ("strict", "strict")
        return status, out.buffer.getvalue(), err.buffer.getvalue()

    return command


def path_at_end(output):
    return Path(url2pathname(urlsplit(output.split()[-1].decode()).path))


def test_a_folder_outside_the_code_page_is_printed_as_an_address_that_leads_there(command, tmp_path):
    (file := tmp_path / f"{NAME}.txt").write_bytes(interval_text())
    status, out, _ = command("analyze", file, "--set", "families=time", "--out", tmp_path / NAME)
    assert status == 0 and (path_at_end(out) / "report.html").is_file()


def test_an_error_keeps_the_code_page_and_escapes_the_rest(command):
    status, _, err = command("analyze", "rr.txt", "--set", "Zoë心", "--out", "unused")
    assert status == 1 and "--set Zoë\\u5fc3 has no value" in err.decode("cp1252")


def test_bytes_of_a_name_that_were_never_decoded_go_out_as_they_came(command):
    _, _, err = command("analyze", "rr.txt", "--set", "Zo\udceb心", "--out", "unused", encoding="ascii")
    assert b"Zo\xeb\\u5fc3" in err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_in_another_encoding_is_analysed_and_in_a_manifest_is_refused(command, tmp_path):
    (folder := tmp_path / "files").mkdir()
    for number in range(3):
        (file := folder / f"Zo\udceb{number}.txt").write_bytes(interval_text(seed=number))
    options = ("--set", "families=time", "--out", tmp_path / "out")
    assert command("analyze", file, *options)[0] == 0
    assert "Zo\ufffd2.txt" in (tmp_path / "out/report.html").read_text("utf-8")
    status, _, err = command("study", folder, "--pattern", "{participant}.txt", *options)
    assert status == 1 and b"Rename the files" in err and b"Traceback" not in err


@pytest.mark.parametrize("name", ["analyze", "study", "serve"])
def test_help_needs_no_more_than_ascii(command, name):
    assert command(name, "--help", encoding="ascii")[1].startswith(b"usage")


def test_a_study_of_any_name_is_exported_and_imported(command, study, tmp_path):
    study.name = NAME
    study.save()
    status, out, _ = command("export", NAME, "--out", tmp_path / f"{NAME}.zip")
    assert status == 0
    status, out, _ = command("import", path_at_end(out), "--owner", "owner")
    assert status == 0 and out.decode("cp1252").startswith("“\\u0141ucja")


@pytest.mark.parametrize("sent_as", ["utf-8", "utf-8-sig", "cp1252"])
def test_a_piped_password_is_the_one_that_was_typed(command, db, sent_as):
    password = "Ária-of-the-pulse"
    assert command("adduser", "Łucja", "--password-stdin", stdin=f"{password}\r\n".encode(sent_as))[0] == 0
    assert User.objects.get().check_password(password)
