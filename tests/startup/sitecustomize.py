"""Python runs this at the start of each process of the tests, where it saves up to a third of the time.

Imports and numba make millions of lasting objects, which the garbage collector would go through again and
again, and once more at exit.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
