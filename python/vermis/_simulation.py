"""A network that is stepped and changed from Python."""

import html
import os
import re
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from ctypes import byref, c_double, c_size_t
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert
from ._arrays import as_count, as_formula, as_ids, as_numbers, in_si
from ._callbacks import Inbox, Interruption, Progress, showing
from ._description import Description
from ._errors import BadInput, unknown, warn
from ._library import FOR_LOAD, Failure, Kind, c, each, encode
from ._options import Options
from ._recordings import Recorded, Shown, Spikes, SpikesByPopulation, Synapses, Trace, Traces, traces_by_name

# A run is cut into calls of about this many seconds, between which Python handles signals and shows progress.
_CALL_SECONDS = 0.05
_VALUES = (Kind.ATTRIBUTE, Kind.STATE, Kind.COMPUTED, Kind.SYNAPTIC)


class _Entry(NamedTuple):
    name: bytes
    kind: Kind
    copies: int
    size: int
    unit: str


class Snapshot:
    """All that a `Simulation` held at one moment. `Simulation.snapshot` makes one."""

    def __init__(self, handle: int, recorded_from: float) -> None:
        self._handle, self._recorded_from = handle, recorded_from
        weakref.finalize(self, c.vermis_snapshot_free, handle).atexit = False

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Snapshot cannot be copied or sent to another process; a forked one inherits it")


class Parameters(Mapping[str, float]):
    """The parameters of a simulation, in SI units. Assign a number or a formula to change one."""

    def __init__(self, simulation: "Simulation") -> None:
        self._simulation = simulation

    def __getitem__(self, name: str) -> float:
        if name not in self._simulation._entries[Kind.PARAMETER]:
            raise unknown(name, "a parameter", self)
        return self._simulation.evaluate(name)

    def __setitem__(self, name: str, value: float | str) -> None:
        formula = as_formula(value, f"parameters[{name!r}]")
        # A number is in SI units, as it is when it is read. Only a text can have forgotten its unit.
        unwanted, warning = self._simulation._inbox.unwanted, encode(f": {name} has no unit, so ")
        (unwanted.discard if isinstance(value, str) else unwanted.add)(warning)
        self._simulation._change(c.vermis_set_parameter, encode(name), encode(formula))

    def __iter__(self) -> Iterator[str]:
        return iter(self._simulation._entries[Kind.PARAMETER])

    def __len__(self) -> int:
        return len(self._simulation._entries[Kind.PARAMETER])

    def __repr__(self) -> str:
        return repr(dict(self))


class Simulation(Recorded):
    """A network that can be read and changed between steps. It has the bits and the speed of `vermis run`.

    Args:
        description: A path, a shipped name, or a dict with the keys of a file.
        seed: The seed of every draw.
        set: Parameters to change, as in `{"cells": 100}`.
        input: For a population, a table that replaces its variables.
        options: Other flags of `vermis run` that bear on one trial, such as `rates=True` or `threads=2`.

    `simulation["cells.v"]` reads or sets a state, an attribute or a value of synapses. What the description
    records is kept in memory, in `spikes` and `traces`. Threads that share a simulation take turns. Its
    memory is freed by `close`, at the end of a `with` block, or with the object.
    """

    def __init__(
        self,
        description: Description,
        *,
        seed: int = 0,
        set: Mapping[str, float | str] | None = None,
        input: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        self._lock = threading.RLock()
        self._failure = Failure()
        self._error = byref(self._failure)
        self._inbox = Inbox()
        self._handle: int | None = None
        self._gone = "this simulation is closed"
        self._keywords = {"seed": seed, "set": set, "input": input, **options}
        self._steps_per_call = 1
        self._recorded_from = 0.0
        with Options() as given, Interruption():
            file = self._prepare(given, description, self._keywords)
            self._handle = self._load(given, c.vermis_new, file)
            self._free = weakref.finalize(self, c.vermis_free, self._handle)
            self._free.atexit = False  # a daemon thread may still be stepping
        self._places: Callable[[str], str] = given.places
        self._survey()
        _living.add(self)
        self._inbox.deliver(self._places)

    def _prepare(self, given: Options, description: Description, keywords: Mapping[str, Any]) -> bytes:
        given.add_keywords(keywords, FOR_LOAD, "Simulation")
        c.vermis_options_on_text(given.handle, self._inbox.listener, None)
        return given.add_description(description)

    def _load(self, given: Options, function: Any, *arguments: object) -> Any:
        result = function(*arguments, given.handle, self._error)
        if not result:
            raise self._inbox.added_to(self._failure.exception(given.places), given.places)
        return result

    def _open(self) -> int:
        if self._handle is None:
            raise BadInput(self._gone)
        return self._handle

    def _ask(self, function: Any) -> Any:
        with self._lock:
            return function(self._open())

    def _call(self, function: Any, *arguments: object) -> Any:
        with self._lock:
            result = function(self._handle or self._open(), *arguments, self._error)
            if not result:
                raise self._inbox.added_to(self._failure.exception(self._places), self._places)
            if self._inbox.texts:
                self._inbox.deliver(self._places)
            return result

    def _change(self, function: Any, *arguments: object) -> None:
        """A call after which names, sizes or the step may differ."""
        with self._lock:
            try:
                self._call(function, *arguments)
            finally:
                if self._handle:
                    self._survey()

    def _survey(self) -> None:
        self._entries: dict[int, dict[str, _Entry]] = {kind: {} for kind in Kind}
        for found in each(c.vermis_entry_at, self._handle):
            entry = _Entry(
                found.name, Kind(found.kind), found.copies, found.size, (found.unit or b"").decode()
            )
            self._entries[entry.kind][entry.name.decode()] = entry
        self._values = {name: entry for kind in _VALUES for name, entry in self._entries[kind].items()}
        self._dt: float = c.vermis_dt(self._handle)
        self._steps_in: dict[str, int] = {}

    def close(self) -> None:
        """Frees the network and its recordings. Arrays that were read stay valid."""
        with self._lock:
            self._handle = None
            self._free()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied or sent to another process; send its description")

    # ---- Time ----

    @property
    def dt(self) -> float:
        """The length of a step, in seconds."""
        return float(self._ask(c.vermis_dt))

    @property
    def time(self) -> float:
        """The time that this trial has reached, in seconds."""
        return float(self._ask(c.vermis_time))

    @property
    def steps(self) -> int:
        """The number of steps that this trial has taken."""
        return int(self._ask(c.vermis_steps_done))

    @property
    def trial(self) -> int:
        """The number of this trial, from 0."""
        return int(self._ask(c.vermis_trial))

    def run(self, duration: float | str | None = None, *, progress: Progress = None) -> None:
        """Goes on for a time: seconds, or a formula such as "100 ms". It is rounded to whole steps.

        The default is the rest of the description's duration. After Ctrl-C, the simulation stands at the
        end of a step and can go on. `progress` is as in `vermis.run`.
        """
        with self._lock:
            if duration is None:
                steps = max(self._ask(c.vermis_trial_steps) - self.steps, 0)
            elif isinstance(duration, str):
                steps = self._steps_in.get(duration) or self._count_steps(self._seconds_in(duration))
                if len(self._steps_in) < 100:
                    self._steps_in[duration] = steps
            elif type(duration) is float:
                steps = self._count_steps(duration)
            else:
                steps = self._count_steps(float(as_formula(in_si(duration), "the duration")))
            self.step(steps, progress=progress)

    def _seconds_in(self, formula: str) -> float:
        if re.fullmatch(r"[\d. ]*[1-9][\d. ]*", formula):
            raise BadInput(f"{formula!r} has no unit; write '{formula} ms', or give seconds as a number")
        return self.evaluate(formula)

    def _count_steps(self, seconds: float) -> int:
        exact = seconds / self._dt
        if not 0 <= exact < 2**63:
            raise BadInput(f"cannot run for {seconds} s: the time must be finite, and not negative")
        steps = int(exact + 0.5)
        if abs(steps - exact) > 1e-6 + 1e-12 * exact:
            warn(f"{seconds:g} s is rounded to {steps} steps of {self._dt:g} s")
        return steps

    def step(self, steps: int = 1, *, progress: Progress = None) -> None:
        """Takes a number of steps. It is otherwise like `run`."""
        if type(steps) is not int or not 0 <= steps < 2**63:
            steps = as_count(steps, "the number of steps")
        if steps <= self._steps_per_call and progress is None:
            self._call(c.vermis_step, steps)
            return
        with self._lock, showing(progress) as show:
            done, began = 0, time.perf_counter()
            now = began
            while done < steps:
                count, before = min(self._steps_per_call, steps - done), now
                self._call(c.vermis_step, count)
                done, now = done + count, time.perf_counter()
                fitting = int(count * _CALL_SECONDS / max(now - before, 1e-7))
                self._steps_per_call = max(1, min(fitting, max(8 * count, self._steps_per_call)))
                if show:
                    show("running", done / steps, (now - began) * (steps - done) / done)

    def begin_trial(self, trial: int = 0) -> None:
        """Goes back to time 0, with the draws of that trial of `vermis.run`, and empties the recordings.

        States start afresh. Parameters, attributes, weights and replayed spikes that were set stay.
        """
        with self._lock:
            self._call(c.vermis_begin_trial, as_count(trial, "the trial"))
            self._recorded_from = 0.0

    # ---- Values ----

    @property
    def parameters(self) -> Parameters:
        """The parameters. One may change in mid-trial, unless sizes, wiring or delays depend on it."""
        return Parameters(self)

    @property
    def populations(self) -> dict[str, int]:
        """The number of neurons in each population, with its copies."""
        return {name: entry.copies * entry.size for name, entry in self._entries[Kind.POPULATION].items()}

    def evaluate(self, formula: str) -> float:
        """The value of a formula of constants, parameters and `dt`, in SI units: `evaluate("-65 mV")`."""
        value = c_double()
        self._call(c.vermis_evaluate, encode(formula), value)
        return value.value

    def keys(self) -> list[str]:
        """The names that `simulation[name]` takes."""
        return list(self._values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def _length(self, name: bytes) -> int:
        count = c_size_t()
        self._call(c.vermis_length, name, count)
        return count.value

    def _value(self, name: str) -> _Entry:
        entry = self._values.get(name) if isinstance(name, str) else None
        if entry is None:
            fix = "Parameters are in `simulation.parameters`."
            raise unknown(name, "a variable or an attribute", self._values, fix)
        return entry

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A copy of "population.name", at `copy*size + i`, or of "projection.name", by synapse."""
        with self._lock:
            entry = self._value(name)
            values = np.empty(self._length(entry.name))
            try:
                self._call(c.vermis_read, entry.name, values.ctypes.data, len(values))
            except BadInput as error:
                if entry.kind == Kind.COMPUTED:
                    error.add_note(f"simulation.keep({name!r}) stores it from the next step on")
                raise
            return values

    def __setitem__(self, name: str, values: ArrayLike | str) -> None:
        """Sets a value for each neuron or synapse, or one number or formula of constants for all.

        The dynamics of a state go on from there. A variable that has a formula is replaced by the values,
        until they are set again. Only there may a value be NaN, which formulas see as `missing`.
        """
        with self._lock:
            entry = self._value(name)
            array = as_numbers(self.evaluate(values) if isinstance(values, str) else values, name)
            if array.ndim == 0:
                array = np.full(self._length(entry.name), array, np.float64)
            elif array.ndim > 1 and array.shape != (entry.copies, entry.size):
                count = self._length(entry.name)
                raise BadInput(
                    f"{name} takes a flat array of {count} values, not one of the shape {array.shape}"
                )
            data = array.astype(np.float64, copy=False).tobytes()
            setter = c.vermis_write if entry.kind == Kind.COMPUTED else c.vermis_set
            self._call(setter, entry.name, data, array.size)

    def keep(self, *names: str) -> None:
        """Stores computed variables, such as "cells.out", so that they can be read after the next step."""
        for name in names:
            self._call(c.vermis_keep, self._value(name).name)

    def synapses(self, projection: str) -> Synapses:
        """The synapses of a projection that has a `name`, in the order of `simulation["NAME.weight"]`."""
        with self._lock:
            if projection not in self._entries[Kind.PROJECTION]:
                raise unknown(projection, "a projection", self._entries[Kind.PROJECTION], "Give it a `name`.")
            weights = self[f"{projection}.weight"]
            count = len(weights)
            sources, targets, delays = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count)
            self._call(
                c.vermis_read_synapses, encode(projection), *_addresses(sources, targets, delays), count
            )
        return Synapses(sources.astype(np.int64), targets.astype(np.int64), weights, delays)

    def set_spikes(self, population: str, times: ArrayLike, ids: ArrayLike) -> None:
        """Replaces all spikes of a `replay` population. Times count from the trial's start, in any order."""
        seconds = np.array(as_numbers(times, "times"), np.float64, order="C")
        neurons = as_ids(ids, "ids")
        if seconds.ndim != 1 or seconds.shape != neurons.shape:
            raise BadInput(
                f"times and ids must be flat and equally long, not {seconds.shape} and {neurons.shape}"
            )
        self._call(c.vermis_set_spikes, encode(population), *_addresses(seconds, neurons), len(seconds))

    def reload(self, description: Description, **options: Any) -> None:
        """Goes on at the same step with a changed description.

        Whatever has the same name and size as before keeps its state and its recording. Parameters,
        attributes, replayed spikes and fixed weights are those of the new description. `options` replace
        those that were given before, but the seed and threads cannot change.
        """
        for name in ("seed", "threads"):
            if name in options and options[name] != self._keywords.get(name):
                raise BadInput(f"reload cannot change the {name}; make a new Simulation")
        with self._lock, Options() as given, Interruption():
            keywords = self._keywords | options
            file = self._prepare(given, description, keywords)
            self._load(given, c.vermis_reload, self._open(), file)
            self._keywords, self._places, self._steps_per_call = keywords, given.places, 1
            self._survey()
        self._inbox.deliver(self._places)

    # ---- Recordings ----

    @property
    def spikes(self) -> SpikesByPopulation:
        """The spikes of this trial so far, for each population that `record` lists."""
        return SpikesByPopulation(self._entries[Kind.SPIKES], self._read_spikes)

    @property
    def traces(self) -> Traces:
        """The recorded variables of this trial so far, each as an array of steps by neurons."""
        return Traces(traces_by_name(self._entries[Kind.TRACE], self._read_trace))

    @property
    def measures(self) -> Mapping[str, float]:
        """Each measure over the steps so far. It is NaN while no step has counted."""
        return Shown(self._entries[Kind.MEASURE], self._read_measure, "a measure")

    def _read_spikes(self, name: str) -> Spikes:
        with self._lock:
            count = c_size_t()
            self._call(c.vermis_spike_count, encode(name), count)
            times, ids = np.empty(count.value), np.empty(count.value, np.uint32)
            self._call(c.vermis_read_spikes, encode(name), *_addresses(times, ids), count)
            self._call(c.vermis_recorded_neuron_count, encode(name), count)
            neurons = np.empty(count.value, np.uint32)
            self._call(c.vermis_read_recorded_neurons, encode(name), neurons.ctypes.data, count)
            return Spikes(
                times, ids.astype(np.int64), neurons.astype(np.int64), self._recorded_from, self.time
            )

    def _read_trace(self, name: str) -> Trace:
        with self._lock:
            samples, width = c_size_t(), c_size_t()
            self._call(c.vermis_trace_size, encode(name), samples, width)
            times, ids = np.empty(samples.value), np.empty(width.value, np.uint32)
            values = np.empty((samples.value, width.value))
            self._call(c.vermis_read_trace, encode(name), *_addresses(times, ids, values), samples, width)
            return Trace(values, times, ids.astype(np.int64), self._entries[Kind.TRACE][name].unit)

    def _read_measure(self, name: str) -> float:
        value = c_double()
        self._call(c.vermis_measure, encode(name), value)
        return value.value

    def clear_recordings(self) -> None:
        """Forgets the spikes and traces so far, and goes on recording."""
        with self._lock:
            self._call(c.vermis_clear_recordings)
            self._recorded_from = self.time

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row of the measures so far. `spikes.to_pandas()` gives the spikes."""
        return _convert.need("pandas").DataFrame([dict(self.measures)])

    # ---- Snapshots ----

    def snapshot(self) -> Snapshot:
        """Saves the step, the state, all that was set and the recordings, in memory."""
        with self._lock:
            return Snapshot(self._call(c.vermis_snapshot_take), self._recorded_from)

    def restore(self, snapshot: Snapshot) -> None:
        """Goes back to a snapshot, also another simulation's with the same description, options and seed."""
        if not isinstance(snapshot, Snapshot):
            raise BadInput(f"restore takes what snapshot() gave, not {type(snapshot).__name__}")
        with self._lock:
            self._change(c.vermis_snapshot_restore, snapshot._handle)
            self._recorded_from = snapshot._recorded_from

    def __repr__(self) -> str:
        if self._handle is None:
            return "<closed Simulation>"
        neurons = sum(self.populations.values())
        return f"<Simulation of {neurons} neurons at {self.time:g} s of trial {self.trial}>"

    def _repr_html_(self) -> str:
        rows = [
            (name, size, ", ".join(key.partition(".")[2] for key in self if key.startswith(f"{name}.")))
            for name, size in self.populations.items()
        ]
        table = _convert.html_table(("population", "neurons", "variables and attributes"), rows)
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{table}"

    def _after_fork(self) -> None:
        """A forked child has none of its parent's other threads, so it cannot use what they were part of."""
        idle = self._lock.acquire(blocking=False)
        self._lock = threading.RLock()
        if not idle or str(self._keywords.get("threads") or 1) != "1":
            self._free.detach()
            self._handle = None
            self._gone = "this simulation uses threads of the parent process; make a new one in the child"


def _addresses(*arrays: NDArray[Any]) -> Iterable[int]:
    return [array.ctypes.data for array in arrays]


def _after_fork() -> None:
    for simulation in _living:
        simulation._after_fork()


_living: "weakref.WeakSet[Simulation]" = weakref.WeakSet()
os.register_at_fork(after_in_child=_after_fork)
