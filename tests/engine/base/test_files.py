"""Files are replaced together or not at all."""

import sys
from contextlib import ExitStack

import pytest

from lodeplan.base import files
from tests.open_files import held_open


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def replace(folder):
    """`a` goes, `b` and `c` are replaced, and `d` is added."""
    with files.staging(folder) as new:
        for name in "bcd":
            (new / name).write_text("new")
        files.replace_files(
            folder, [folder / "a", folder / "b"], {new / name: folder / name for name in "bcd"}
        )


@pytest.fixture
def folder(tmp_path):
    for name in "abc":
        (tmp_path / name).write_text("old")
    return tmp_path


@pytest.mark.parametrize("name", "abc")
def test_an_open_file_leaves_all_as_it_was(folder, name, monkeypatch):
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    with held_open(folder / name), pytest.raises(PermissionError) as raised:
        replace(folder)
    assert raised.value.filename == str(folder / name)
    assert contents(folder) == dict.fromkeys("abc", "old")


def test_a_file_that_is_held_for_a_moment_is_waited_for(folder, monkeypatch):
    with ExitStack() as scanner:
        scanner.enter_context(held_open(folder / "b"))
        monkeypatch.setattr(files.time, "sleep", lambda _: scanner.close())
        replace(folder)
    assert contents(folder) == dict.fromkeys("bcd", "new")


def test_a_folder_is_never_replaced(folder):
    (folder / "d").mkdir()
    with pytest.raises(IsADirectoryError):
        replace(folder)
    assert contents(folder) == dict.fromkeys("abc", "old") | {"d": False}


@pytest.mark.skipif(sys.platform == "win32", reason="a folder's mode does not show its permissions there")
def test_only_a_private_folder_gets_the_mode_that_closes_its_files_on_windows(tmp_path):
    (tmp_path / "plain").mkdir()
    with files.staging(tmp_path) as shared, files.staging(tmp_path, private=True) as private:
        assert shared.stat().st_mode == (tmp_path / "plain").stat().st_mode
        assert private.stat().st_mode & 0o777 == 0o700
