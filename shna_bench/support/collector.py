"""Python's garbage collector, in the processes that are this package's own."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports make a million objects that never die. Searching them over and over would cost a command two seconds."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
