"""Ends an install at once where numba or Arrow has no wheel, and pip would fail in a compiler's output.

Hatchling runs this before pip looks for any dependency. `make` runs it as a script.
"""

import platform
import sys
import sysconfig
from importlib.util import find_spec

OLDEST, NEWEST = (3, 11), (3, 14)  # as `requires-python` has them
NEWEST_ON_INTEL_MAC = (3, 13)  # numba 0.62 was the last for those
OLDEST_GLIBC = (2, 28)
MACHINES = ("linux-x86_64", "linux-aarch64", "win-amd64", "macosx-arm64", "macosx-x86_64")


def need(version: tuple, machine: str, glibc: tuple = (), ordinary: bool = True) -> str:
    """What Lodeplan needs and does not find, if anything."""
    newest = NEWEST_ON_INTEL_MAC if machine == "macosx-x86_64" else NEWEST
    if machine in ("win32", "win-arm64"):
        return 'the "64-bit" (x64) Python of python.org, which also runs on Windows for ARM'
    if machine not in MACHINES:
        return "a 64-bit Python on Linux, Windows or macOS, with an x86-64 or ARM processor"
    if not OLDEST <= version <= newest:
        return f"Python {_dotted(OLDEST)} to {_dotted(newest)} on this machine"
    if not ordinary:
        return "the ordinary Python of python.org, and not PyPy or a free-threaded one"
    if machine.startswith("linux") and glibc < OLDEST_GLIBC:
        return f"a Linux with glibc {_dotted(OLDEST_GLIBC)} or later, as in RHEL 8, and not Alpine"
    return ""


def check() -> None:
    version, (libc, libc_version) = sys.version_info[:2], platform.libc_ver()
    glibc = tuple(map(int, libc_version.split(".")[:2])) if libc == "glibc" else ()
    ordinary = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
    lack = need(version, _machine(), glibc, ordinary)
    # Someone may have built them, or have them from conda, and install with --no-build-isolation.
    if lack and not (version >= OLDEST and find_spec("numba") and find_spec("pyarrow")):
        found = f"Python {_dotted(version)} for {_machine()}"
        sys.exit(f"Lodeplan needs {lack}. This is {found}. See docs/platforms.md.")


def get_build_hook() -> type:
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Check(BuildHookInterface):
        def initialize(self, version: str, build_data: dict) -> None:
            check()

    return Check


def _machine() -> str:
    """The one that this Python was built for, which may be emulated."""
    if sys.platform == "darwin":  # one build may be for both
        return f"macosx-{platform.machine()}"
    return sysconfig.get_platform() + (" (32-bit)" if sys.maxsize < 2**32 and sys.platform != "win32" else "")


def _dotted(version: tuple) -> str:
    return ".".join(map(str, version))


if __name__ == "__main__":
    check()
