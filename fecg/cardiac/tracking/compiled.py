"""Compile an inner loop. Whatever is wrong with the cache costs a compilation, never the run."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

Loop = TypeVar("Loop", bound=Callable[..., object])


def compiled(loop: Loop) -> Loop:
    """Compile on first use, and keep the machine code for later runs if a folder can be written."""
    dispatcher: Any = njit(loop)
    with suppress(Exception):  # as in a read-only installation with no home folder
        dispatcher._cache = _ForgivingCache(loop)  # Numba has no public way to choose a cache
    return cast(Loop, dispatcher)


class _ForgivingCache(FunctionCache):
    def __init__(self, loop: Callable[..., object]) -> None:
        super().__init__(loop)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba's own method first readies the whole compiler, at three times the cost.
            # Finished code needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()  # a damaged index would also keep the new code from being saved
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _CheckedFiles:
    """Numba's index and data files, with a checksum, since damaged machine code would crash."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def load(self, key: object) -> object:
        checksum, code = self._files.load(key) or (None, b"")
        return pickle.loads(code) if checksum == zlib.crc32(code) else None

    def save(self, key: object, data: object) -> None:
        code = dumps(data)
        self._files.save(key, (zlib.crc32(code), code))
