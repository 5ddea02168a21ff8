"""An install that could only fail in a compiler's output says at once what is needed."""

import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

PROJECT = Path(__file__).parents[3]
need = runpy.run_path(PROJECT / "hatch_build.py")["need"]


@pytest.mark.parametrize(
    ("python", "words"),
    [
        (((3, 13), "win-arm64"), "x64"),
        (((3, 13), "win32"), "64-bit"),
        (((3, 14), "macosx-x86_64"), "3.11 to 3.13"),
        (((3, 12), "linux-ppc64le", (2, 36)), "x86-64 or ARM"),
        (((3, 12), "linux-x86_64", ()), "not Alpine"),
        (((3, 12), "linux-x86_64", (2, 17)), "glibc 2.28"),
        (((3, 13), "macosx-arm64", (), False), "free-threaded"),
    ],
)
def test_a_machine_without_wheels_is_told_what_it_needs(python, words):
    assert words in need(*python)


def test_the_pythons_are_those_of_requires_python():
    admitted = SpecifierSet(
        tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["requires-python"]
    )
    for minor in range(8, 20):
        for machine in ("win-amd64", "macosx-arm64", "linux-aarch64"):
            assert (not need((3, minor), machine, (2, 28))) == (f"3.{minor}" in admitted)


@pytest.mark.skipif(sys.platform == "darwin", reason="a Mac is asked for its processor in another way")
def test_building_for_an_install_makes_the_check(tmp_path):
    """As in pip's isolated build, where numba is not there yet."""
    script = (
        "import sys, sysconfig, hatchling.build; sys.modules['numba'] = None;"
        "sysconfig.get_platform = lambda: 'linux-s390x';"
        "hatchling.build.build_editable(sys.argv[1])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path],
        cwd=PROJECT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and done.stderr.startswith("Lodeplan needs a 64-bit Python"), done.stderr
    assert "linux-s390x" in done.stderr and not list(tmp_path.iterdir())
