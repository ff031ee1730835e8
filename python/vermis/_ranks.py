"""The ranks of an MPI job, which are joined at the first run and left when Python ends."""

import atexit
import ctypes
import functools
import os
import pickle
import sys
from collections.abc import Callable
from typing import TypeVar

from ._errors import Error
from ._library import FOLDER, c

T = TypeVar("T")


@functools.cache
def _join() -> tuple[int | None, int]:
    if os.environ.get("VERMIS_MPI") == "0":
        return None, os.getpid()
    try:
        # Open MPI's plug-ins look for its symbols among the global ones.
        mpi = ctypes.CDLL(str(FOLDER / "libvermis_mpi.so"), ctypes.RTLD_GLOBAL)
    except OSError as error:
        raise Error(
            f"the MPI part of vermis cannot be loaded: {error}. Load the MPI that vermis was built with, "
            "or install vermis again. To run without MPI, set VERMIS_MPI=0"
        ) from None
    mpi.vermis_mpi_join.restype = ctypes.c_void_p
    ranks, process = mpi.vermis_mpi_join(), os.getpid()

    def leave() -> None:
        # After an uncaught exception, an unclean exit makes the launcher end the ranks that still wait.
        if os.getpid() == process and not hasattr(sys, "last_value"):
            mpi.vermis_mpi_leave(ctypes.c_void_p(ranks))

    atexit.register(leave)
    return ranks, process


def ranks() -> int | None:
    """None without a launcher, and in a forked child."""
    joined, process = _join()
    return joined if process == os.getpid() else None


def is_first() -> bool:
    return bool(c.vermis_rank(ranks()) == 0)


def from_first(work: Callable[[], T]) -> T:
    """Does the work on the first rank. Every rank gets its result, or its exception."""
    if not ranks():
        return work()
    data = b""
    if is_first():
        try:
            data = pickle.dumps((work(), None))
        except Exception as exception:
            data = pickle.dumps((None, exception))
    size = ctypes.c_uint64(len(data))
    c.vermis_broadcast(ranks(), ctypes.byref(size), ctypes.sizeof(size))
    buffer = ctypes.create_string_buffer(data, size.value)
    c.vermis_broadcast(ranks(), buffer, size.value)
    result: T
    result, failure = pickle.loads(buffer)
    if failure:
        raise failure
    return result
