import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from lodeplan.base.numbers import number
from lodeplan.editor.examples import EXAMPLES
from lodeplan_cli.terminal import printable, table


def test_version(run):
    assert run("--version").stdout == f"lodeplan {version('lodeplan')}\n"


def test_no_command_is_bad_input(run):
    assert "COMMAND" in run(code=2).stderr


def test_help_loads_nothing_heavy():
    script = "import sys, lodeplan_cli.main as cli; cli._parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "lodeplan_cli.solve" in loaded.stdout.split()
    assert not {"numba", "scipy.cluster", "pyarrow", "fastapi", "celery"} & set(loaded.stdout.split())


def test_example_writes_a_definition(run, tmp_path):
    assert "complex.yaml" in run("example", "nickel", "new/folder").stdout
    assert "mines:" in (tmp_path / "new/folder/complex.yaml").read_text()


def test_help_and_a_wrong_name_list_the_examples(run, tmp_path):
    for text in run("example", "--help").stdout, run("example", "tin", "tin", code=2).stderr:
        assert all(name in text for name in EXAMPLES)
    assert not (tmp_path / "tin").exists()


def test_example_keeps_an_edited_definition(run, copper_gold):
    copper_gold.write_text("my own work")
    assert "complex.yaml" in run("example", "nickel", copper_gold.parent, code=2).stderr
    assert copper_gold.read_text() == "my own work"


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe in another way")
def test_a_closed_pipe_is_no_error(run):
    reader, writer = os.pipe()
    os.close(reader)
    assert run("example", "nickel", "nickel", stdout=writer, code=141).stderr == ""
    os.close(writer)


def test_control_codes_in_an_argument_stay_text(run):
    assert r"\x1b[2J" in run("example", "nickel", "nickel", "\x1b[2J", code=2).stderr


def test_printable_keeps_words_and_spells_out_control_codes():
    assert printable("Mină 鉱山 [red]\n\x1b[0m\r\x9b\u202e") == "Mină 鉱山 [red]\n" + r"\x1b[0m\r\x9b\u202e"


@pytest.mark.parametrize(
    ("value", "text"),
    [(1310500200.4, "1,310,500,200"), (-999.96, "-1,000"), (0.123456, "0.1235"), (-0.0, "0"), (None, "-")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_table_aligns_wide_letters():
    assert table([("鉱山", "1"), ("pit", "200")]) == ["  鉱山     1", "  pit    200"]
