"""Loads libvermis and declares its headers to ctypes, which releases the GIL in each call."""

import ctypes
import enum
import itertools
import os
from collections.abc import Callable, Iterator
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._errors import BadInput, Error

BAD_INPUT = 2
FOR_RUN, FOR_RESUME, FOR_LOAD = 1, 2, 16
WARNING = 2
COLUMN_TYPES = ("float64", "float32", "int64", "int32", "uint64", "uint32")


class Kind(enum.IntEnum):
    PARAMETER = 0
    POPULATION = 1
    PROJECTION = 2
    ATTRIBUTE = 3
    STATE = 4
    COMPUTED = 5
    SYNAPTIC = 6
    SPIKES = 7
    TRACE = 8
    MEASURE = 9


class Failure(ctypes.Structure):
    _fields_ = (("status", c_int), ("message", ctypes.c_char * 2048))

    def exception(self, reword: Callable[[str], str] = str) -> Error:
        kind = BadInput if self.status == BAD_INPUT else Error
        return kind(reword(self.message.decode(errors="replace")))


class Option(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("value", c_char_p), ("help", c_char_p), ("uses", c_uint))


class Column(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("values", c_void_p),
        ("type", c_int),
        ("rows", c_size_t),
        ("width", c_size_t),
    )


class Entry(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("kind", c_int),
        ("copies", c_size_t),
        ("size", c_size_t),
        ("unit", c_char_p),
    )


class Part(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("kind", c_int),
        ("rows", c_size_t),
        ("width", c_size_t),
        ("duration", c_double),
        ("first_trial", c_uint64),
        ("trial_count", c_uint64),
    )


Listener = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p)
Watcher = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_double, c_double)
Stopper = ctypes.CFUNCTYPE(c_bool, c_void_p)

_HANDLE = _ARRAY = c_void_p
_ERROR, _SIZE, _NUMBER = POINTER(Failure), POINTER(c_size_t), POINTER(c_double)

# The result, and then the arguments.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "options_new": (_HANDLE, _ERROR),
    "options_free": (None, _HANDLE),
    "options_set": (c_bool, _HANDLE, c_char_p, c_char_p, _ERROR),
    "option_at": (POINTER(Option), c_size_t),
    "options_add_file": (c_bool, _HANDLE, c_char_p, c_char_p, c_size_t, _ERROR),
    "options_add_table": (c_bool, _HANDLE, c_char_p, POINTER(Column), c_size_t, _ERROR),
    "options_on_text": (None, _HANDLE, Listener, c_void_p),
    "options_on_progress": (None, _HANDLE, Watcher, c_void_p),
    "options_stop_when": (None, _HANDLE, Stopper, c_void_p),
    "options_use_ranks": (None, _HANDLE, _HANDLE),
    "rank": (c_int, _HANDLE),
    "broadcast": (None, _HANDLE, _ARRAY, c_size_t),
    "run": (c_bool, c_char_p, _HANDLE, _ERROR),
    "resume": (c_bool, c_char_p, _HANDLE, _ERROR),
    "new": (_HANDLE, c_char_p, _HANDLE, _ERROR),
    "free": (None, _HANDLE),
    "reload": (c_bool, _HANDLE, c_char_p, _HANDLE, _ERROR),
    "begin_trial": (c_bool, _HANDLE, c_uint64, _ERROR),
    "step": (c_bool, _HANDLE, c_uint64, _ERROR),
    "dt": (c_double, _HANDLE),
    "time": (c_double, _HANDLE),
    "steps_done": (c_uint64, _HANDLE),
    "trial_steps": (c_uint64, _HANDLE),
    "trial": (c_uint64, _HANDLE),
    "evaluate": (c_bool, _HANDLE, c_char_p, _NUMBER, _ERROR),
    "entry_at": (POINTER(Entry), _HANDLE, c_size_t),
    "length": (c_bool, _HANDLE, c_char_p, _SIZE, _ERROR),
    "read": (c_bool, _HANDLE, c_char_p, _ARRAY, c_size_t, _ERROR),
    "keep": (c_bool, _HANDLE, c_char_p, _ERROR),
    "set": (c_bool, _HANDLE, c_char_p, _ARRAY, c_size_t, _ERROR),
    "write": (c_bool, _HANDLE, c_char_p, _ARRAY, c_size_t, _ERROR),
    "set_parameter": (c_bool, _HANDLE, c_char_p, c_char_p, _ERROR),
    "set_spikes": (c_bool, _HANDLE, c_char_p, _ARRAY, _ARRAY, c_size_t, _ERROR),
    "read_synapses": (c_bool, _HANDLE, c_char_p, _ARRAY, _ARRAY, _ARRAY, c_size_t, _ERROR),
    "spike_count": (c_bool, _HANDLE, c_char_p, _SIZE, _ERROR),
    "read_spikes": (c_bool, _HANDLE, c_char_p, _ARRAY, _ARRAY, c_size_t, _ERROR),
    "recorded_neuron_count": (c_bool, _HANDLE, c_char_p, _SIZE, _ERROR),
    "read_recorded_neurons": (c_bool, _HANDLE, c_char_p, _ARRAY, c_size_t, _ERROR),
    "trace_size": (c_bool, _HANDLE, c_char_p, _SIZE, _SIZE, _ERROR),
    "read_trace": (c_bool, _HANDLE, c_char_p, _ARRAY, _ARRAY, _ARRAY, c_size_t, c_size_t, _ERROR),
    "measure": (c_bool, _HANDLE, c_char_p, _NUMBER, _ERROR),
    "clear_recordings": (c_bool, _HANDLE, _ERROR),
    "snapshot_take": (_HANDLE, _HANDLE, _ERROR),
    "snapshot_restore": (c_bool, _HANDLE, _HANDLE, _ERROR),
    "snapshot_free": (None, _HANDLE),
    "results_open": (_HANDLE, c_char_p, _ERROR),
    "results_free": (None, _HANDLE),
    "results_at": (POINTER(Part), _HANDLE, c_size_t),
    "results_spikes": (c_bool, _HANDLE, c_size_t, _ARRAY, _ARRAY, _ARRAY, _ERROR),
    "results_trials": (c_bool, _HANDLE, c_size_t, _ARRAY, _ERROR),
    "results_trace": (c_bool, _HANDLE, c_size_t, _ARRAY, _ARRAY, _ARRAY, _ERROR),
    "results_weights": (c_bool, _HANDLE, c_size_t, _ARRAY, _ARRAY, _ARRAY, _ERROR),
}


def _find() -> Path:
    """The folder of the library and the program: in an installed package, or else the checkout's build."""
    package = Path(__file__).resolve().parent
    if (package / "native").is_dir():
        return package / "native"
    build = package.parents[1] / os.environ.get("VERMIS_BUILD", "build")
    if not (build / "libvermis.so").exists():
        raise ImportError(f"{build} has no libvermis.so: build it with CMake, or run `pip install .`")
    return build


FOLDER = _find()
try:
    c = ctypes.CDLL(str(FOLDER / "libvermis.so"))
except OSError as error:
    raise ImportError(
        f"vermis cannot load its library: {error}. Install what is missing, or the wheel"
    ) from None
for _name, (_result, *_arguments) in _FUNCTIONS.items():
    _function = getattr(c, f"vermis_{_name}")
    _function.restype, _function.argtypes = _result, _arguments


def version() -> str:
    return str(c.vermis_version().decode())


def call(function: Any, *arguments: object, reword: Callable[[str], str] = str) -> Any:
    """Calls a function whose last argument is an error, and raises that error."""
    failure = Failure()
    result = function(*arguments, failure)
    if not result:
        raise failure.exception(reword)
    return result


def each(function: Any, *arguments: object) -> Iterator[Any]:
    """The structs that a function such as vermis_entry_at gives, up to the first null."""
    pointers = (function(*arguments, index) for index in itertools.count())
    return (pointer.contents for pointer in itertools.takewhile(bool, pointers))


def encode(text: object) -> bytes:
    """A name, a formula or a path for C, which would silently end it at a NUL."""
    if not isinstance(text, str | os.PathLike):
        raise BadInput(f"expected a name or a path, not {type(text).__name__} {text!r:.60}")
    try:
        data = os.fsencode(text)
    except UnicodeError:
        raise BadInput(f"{text!r:.60} is not valid text") from None
    if b"\0" in data:
        raise BadInput(f"{text!r:.60} holds a NUL character")
    return data
