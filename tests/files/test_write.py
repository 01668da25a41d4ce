"""What a replaced file keeps, and a CSV file as Excel needs it."""

import codecs
import os
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.files.write import write_whole

as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="gives a file away")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    return path


@as_root
def test_the_owner_and_group_are_kept(old):
    os.chown(old, 1234, 5678)
    assert write_whole(old, "new") == []
    assert (old.read_text(), old.stat().st_uid, old.stat().st_gid) == ("new", 1234, 5678)


@as_root
def test_one_who_may_not_give_a_file_away_keeps_its_group_and_is_told(old, monkeypatch):
    def chown(path, owner, group, real=os.chown):
        if owner != -1:
            raise PermissionError
        real(path, owner, group)

    os.chown(old, 1234, 5678)
    monkeypatch.setattr(os, "chown", chown)
    assert write_whole(old, "new") == [f"{old} could not keep its owner"]
    assert (old.read_text(), old.stat().st_gid) == ("new", 5678)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
def test_a_private_file_is_private_while_it_is_written_and_gets_a_new_date(old, monkeypatch):
    modes = []
    old.chmod(0o600)
    os.utime(old, (0, 0))
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode & 0o777))
    write_whole(old, "")
    assert modes == [0o600]
    assert old.stat().st_mtime > 0


def test_extended_attributes_are_kept(old):
    try:
        os.setxattr(old, "user.label", b"committee")
    except (AttributeError, OSError):
        pytest.skip("this file system has none")
    write_whole(old, "new")
    assert os.getxattr(old, "user.label") == b"committee"


@pytest.mark.parametrize("command", ["calls", "solve", "compare"])
def test_hard_links_are_warned_of_and_accents_are_marked(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("calls.csv").write_text("ship,arrival,departure,volume_m3\nÆrø,0,9,100\n", "utf-8")
    asset = 'name = "Citerne à gaz"\nmode = "truck"\nrate_m3_per_hour = 50\nfixed_cost = 1'
    Path("port.toml").write_text(f"late_cost_per_hour = 1\n[[asset]]\n{asset}", "utf-8")
    Path("out.csv").write_text("old")
    os.link("out.csv", "copy.csv")
    assert main([command, "calls.csv", "--port", "port.toml", "--out", "out.csv"]) == 0
    assert "warning: out.csv is a new file, so its other hard links" in capsys.readouterr().err
    assert Path("copy.csv").read_text() == "old"
    assert Path("out.csv").read_bytes().startswith(codecs.BOM_UTF8)
    if command == "calls":
        assert lngmilp.read("out.csv").calls[0].ship == "Ærø"


@pytest.mark.parametrize(("name", "text"), [("a.csv", "ship\nAda\n"), ("a.html", "Ærø")])
def test_nothing_else_is_marked(tmp_path, name, text):
    write_whole(tmp_path / name, text)
    assert (tmp_path / name).read_bytes() == text.encode()
