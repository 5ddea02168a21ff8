"""Python runs this at the start of each process of the tests, where it saves up to a third of the time.

Imports and numba make millions of lasting objects, which the garbage collector would go through again and
again, and once more at exit.
"""

import atexit
import gc
import os
import time

gc.set_threshold(100_000)
atexit.register(gc.freeze)

if seconds := os.environ.get("LODEPLAN_TEST_CLOCK_ERROR"):  # as on a machine whose clock is wrong
    import time_machine

    time_machine.travel(time.time() + float(seconds)).start()
