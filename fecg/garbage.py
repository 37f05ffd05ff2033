"""Spare a process of our own the search for garbage among the libraries' objects."""

import atexit
import gc


def collect_seldom(every_n_objects: int = 100_000) -> None:
    """Those objects never die. Searching them, as they load and at exit, takes a third of a run."""
    gc.set_threshold(every_n_objects)
    atexit.register(gc.freeze)
