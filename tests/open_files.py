"""Windows' rule for open files, on any system."""

import errno
import os
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch


@contextmanager
def held_open(path):
    """As Excel or a virus scanner holds it: it cannot be moved, replaced or deleted."""

    def refusing(function):
        def call(*paths, **options):
            if path in map(Path, paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))
            return function(*paths, **options)

        return call

    with path.open("rb"), ExitStack() as patches:
        for name in () if sys.platform == "win32" else ("replace", "rename", "unlink", "remove"):
            patches.enter_context(patch.object(os, name, refusing(getattr(os, name))))
        yield
