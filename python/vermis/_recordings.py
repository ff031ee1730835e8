"""Spikes, traces and synapses as arrays, whether from a folder or from a live simulation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _convert
from ._arrays import Array
from ._errors import unknown

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of one population, by time and then id."""

    times: NDArray[np.float64]
    """In seconds."""
    ids: NDArray[np.int64]
    """The neuron of each spike, as `copy*size + i`."""
    neurons: NDArray[np.int64]
    """The ids of all neurons that were recorded, silent ones too."""
    start: float
    """When the recording began, in seconds."""
    stop: float
    """When it ended."""

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<{len(self)} spikes of {len(self.neurons)} neurons from {self.start:g} s to {self.stop:g} s>"

    @property
    def rates(self) -> NDArray[np.float64]:
        """The mean firing rate of each of `neurons`, in Hz."""
        counts = np.bincount(np.searchsorted(self.neurons, self.ids), minlength=len(self.neurons))
        return np.asarray(counts / (self.stop - self.start or np.nan), np.float64)

    def trains(self) -> list[NDArray[np.float64]]:
        """The spike times of each of `neurons`."""
        order = np.argsort(self.ids, kind="stable")
        return np.split(self.times[order], np.searchsorted(self.ids[order], self.neurons[1:]))

    def to_neo(self) -> list[Any]:
        """A `neo.SpikeTrain` for each of `neurons`, with its id in the annotation `source_index`."""
        return _convert.spike_trains(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with the columns `t` and `id`."""
        return _convert.need("pandas").DataFrame({"t": self.times, "id": self.ids})

    def raster(self, axis: Any = None, *, max_neurons: int | None = None, **style: Any) -> Any:
        """Draws the spikes on a matplotlib axis, by default the current one, and gives that axis.

        `max_neurons` draws only that many neurons, evenly spread. `style` goes to `axis.plot`.
        """
        return _convert.raster({"": self}, axis, max_neurons, style)


@dataclass(frozen=True, eq=False)
class Synapses:
    """The synapses of one projection, by source and then target."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    delays: NDArray[np.float64] | None
    """In seconds. None in a `Result`, whose files do not keep them."""

    def __len__(self) -> int:
        return len(self.sources)

    def __repr__(self) -> str:
        return f"<{len(self)} synapses>"

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with the columns of a table of synapses, so `connect` takes it."""
        columns = {
            "source": self.sources,
            "target": self.targets,
            "weight": self.weights,
            "delay": self.delays,
        }
        return _convert.need("pandas").DataFrame({name: x for name, x in columns.items() if x is not None})


class Trace(NamedTuple):
    values: Array
    times: NDArray[np.float64]
    ids: NDArray[np.int64] | None  # None where the rows of `values` are trials
    unit: str


class Lookup(Mapping[str, T], Generic[T]):
    """A mapping that fetches a value when it is asked for, and suggests a name for a misspelt one."""

    def __init__(self, names: Iterable[str], fetch: Callable[[str], T], what: str, fix: str = "") -> None:
        self._names, self._fetch, self._what, self._fix = dict.fromkeys(names), fetch, what, fix

    def __getitem__(self, name: str) -> T:
        if name not in self._names:
            raise unknown(name, self._what, self._names, self._fix)
        return self._fetch(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<mapping of {', '.join(self._names) or 'nothing'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return lookup_in, (dict(self), self._what, self._fix)


class Shown(Lookup[T]):
    """A lookup whose values cost nothing, and so are printed."""

    def __repr__(self) -> str:
        return repr(dict(self))


def lookup_in(values: dict[str, T], what: str, fix: str = "") -> Lookup[T]:
    return Shown(values, values.__getitem__, what, fix)


class SpikesByPopulation(Lookup[Spikes]):
    """Recorded spikes by the name of their population, such as `spikes["cells"]`."""

    def __init__(self, names: Iterable[str], fetch: Callable[[str], Spikes]) -> None:
        what = "a population whose spikes are recorded"
        super().__init__(names, fetch, what, "Add POPULATION.spikes to `record`.")

    def __reduce__(self) -> tuple[Any, ...]:
        spikes = dict(self)
        return SpikesByPopulation, (list(spikes), spikes.__getitem__)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` of all spikes, with the columns `population`, `t` and `id`."""
        return _convert.spike_frame(self)


def traces_by_name(names: Iterable[str], fetch: Callable[[str], Trace]) -> Lookup[Trace]:
    return Lookup(names, fetch, "a recorded variable", "Add it to `record`.")


class Traces(Mapping[str, Array]):
    """Recorded variables by name, such as `traces["cells.v"]`.

    A variable with a value for each neuron is an array of steps by neurons. In a `Result`, a scalar is an
    array of trials by steps.
    """

    def __init__(self, traces: Lookup[Trace]) -> None:
        self._traces = traces

    def __getitem__(self, name: str) -> Array:
        return self._traces[name].values

    def __contains__(self, name: object) -> bool:
        return name in self._traces

    def __iter__(self) -> Iterator[str]:
        return iter(self._traces)

    def __len__(self) -> int:
        return len(self._traces)

    def __repr__(self) -> str:
        return repr(self._traces)

    def times(self, name: str) -> NDArray[np.float64]:
        """The time of each recorded step, in seconds."""
        return self._traces[name].times

    def ids(self, name: str) -> NDArray[np.int64]:
        """The neuron or synapse of each column. A scalar has the one id 0."""
        ids = self._traces[name].ids
        return np.zeros(1, np.int64) if ids is None else ids

    def unit(self, name: str) -> str:
        """Its SI unit, such as "V". It is empty if there is none, or if the description does not show it."""
        return self._traces[name].unit

    def to_pandas(self, name: str) -> Any:
        """A `pandas.DataFrame` with a row for each time, and a column for each neuron or trial."""
        return _convert.trace_frame(self._traces[name])

    def to_neo(self, name: str) -> Any:
        """A `neo.AnalogSignal` with a channel for each neuron or trial."""
        return _convert.analog_signal(name, self._traces[name])


class Recorded(ABC):
    """What a `Result` and a `Simulation` both offer."""

    @property
    @abstractmethod
    def spikes(self) -> SpikesByPopulation: ...

    @property
    @abstractmethod
    def traces(self) -> Traces: ...

    def to_neo(self) -> Any:
        """A `neo.Block` with one segment, which holds all spike trains and traces."""
        return _convert.block(self.spikes, self.traces)

    def raster(
        self,
        axis: Any = None,
        populations: Iterable[str] | None = None,
        *,
        max_neurons: int | None = None,
        **style: Any,
    ) -> Any:
        """Draws spikes on a matplotlib axis, by default the current one, and gives that axis.

        The populations, by default all, lie one below the other. `max_neurons` draws only that many of each,
        evenly spread, so that a large one is no solid block. `style` goes to `axis.plot`.
        """
        spikes = self.spikes
        names = [populations] if isinstance(populations, str) else populations or spikes
        return _convert.raster({name: spikes[name] for name in names}, axis, max_neurons, style)
