"""Turns the script's objects into a description, and keeps a `Simulation` of it up to date.

Nothing is built until the first `run`. A later change of attributes or of replayed spikes is set in place.
Any other change reloads the description, which keeps the state.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyNN.common.control import BaseState

from .. import Error, Simulation
from ._formulas import NEVER, Mapped, equal, nearest_step

name = "vermis"  # PyNN reads `name` and `state` of this module


class State(BaseState):
    """The network since the last `setup`."""

    mpi_rank = 0
    num_processes = 1

    def __init__(self) -> None:
        self.simulation: Simulation | None = None
        self.clear()

    def clear(
        self,
        dt: float = 0.1,
        min_delay: float | str = "auto",
        max_delay: float | str = "auto",
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__()
        if self.simulation is not None:
            self.simulation.close()
        self.simulation = None
        self.dt, self.seed, self.threads = dt, seed, threads
        self.default_delay = dt if min_delay == "auto" else float(min_delay)
        self._min_delay, self._max_delay = min_delay, max_delay
        self.populations: list[Any] = []
        self.projections: list[Any] = []
        self.electrodes: list[Any] = []
        self.cell_count = self.steps = self.segment_counter = self.unseeded_count = 0
        self.changed = True
        self._built: Mapped = {}

    @property
    def t(self) -> float:
        return round(self.steps * self.dt, 10)

    @property
    def min_delay(self) -> float:
        return self._delay_bound(self._min_delay, min)

    @property
    def max_delay(self) -> float:
        return self._delay_bound(self._max_delay, max)

    def _delay_bound(self, given: float | str, extreme: Any) -> float:
        if given != "auto":
            return float(given)
        delays = [delay for projection in self.projections for delay in projection._delay_range()]
        return float(extreme(delays, default=self.default_delay))

    def timing(self, record_every: int = 1) -> Mapped:
        return {"dt": f"{self.dt!r} ms", "steps": NEVER, "record_every": f"{record_every} steps"}

    def start(self, description: Mapped) -> Simulation:
        return Simulation(description, seed=self.seed, threads=self.threads, same_network=True)

    @contextmanager
    def labelled_errors(self) -> Iterator[None]:
        """Names populations and projections in the library's errors by their labels."""
        try:
            yield
        except Error as error:
            labels = {part._name: str(part.label) for part in (*self.populations, *self.projections)}
            pattern = r"\b(population\d+|projection\d+)\w*"
            raise type(error)(re.sub(pattern, lambda x: labels.get(x[1], x[0]), str(error))) from None

    def describe(self) -> Mapped:
        description: Mapped = {"functions": {}, "populations": {}, "projections": [], "record": []}
        for part in (*self.projections, *self.electrodes, *self.populations):
            part._add_to(description)
        grids = [step for each in self.populations for step in each.recorder.sampling_grid()]
        if any(bank.is_recorded for bank in self.electrodes):
            grids.append(1)
        description["time"] = self.timing(math.gcd(*grids) or 1)
        description["populations"] = description["populations"] or {"nothing": {"rate": 0}}
        return {key: value for key, value in description.items() if value}

    def _update(self) -> Simulation:
        if self.simulation is None:
            self._built = self.describe()
            self.simulation = self.start(self._built)
        elif self.changed:
            description = self.describe()
            if equal(_structure(description), _structure(self._built)):
                _set_differences(self.simulation, description["populations"], self._built["populations"])
            else:
                self.simulation.reload(description)
            self._built = description
        self.changed = False
        return self.simulation

    def run_until(self, time: float) -> None:
        if not math.isfinite(time):
            raise ValueError(f"cannot run until {time} ms")
        # Callbacks wait for their time to be reached, so a time within a step takes that whole step.
        end = int(nearest_step(time, self.dt))
        end += end == self.steps and time > self.t + 1e-9
        parts = (*self.populations, *self.projections, *self.electrodes)
        with self.labelled_errors():
            simulation = self._update()
            for part in parts:
                part._before_run(simulation)
            self.running = True
            began = self.steps
            try:
                simulation.step(max(end - began, 0))
            finally:  # what was recorded until Ctrl-C or a fault is kept
                self.steps = simulation.steps
                for part in (*self.populations, *self.electrodes):
                    part._after_run(simulation, began)
                simulation.clear_recordings()

    def reset(self) -> None:
        self.running = False
        self.steps = 0
        self.segment_counter += 1
        self.changed = True
        if self.simulation is not None:
            self.simulation.begin_trial(self.segment_counter)
        for part in (*self.populations, *self.electrodes):
            part._restart()


def _structure(description: Mapped) -> Mapped:
    """The description without the values that can be set in place."""

    def bare(population: Mapped) -> Mapped:
        attributes = population.get("attributes", {})
        # Those that wiring rules read begin with "in_".
        wiring = {key: value if key.startswith("in_") else None for key, value in attributes.items()}
        return population | {"attributes": wiring, "spikes": None}

    return description | {"populations": {key: bare(x) for key, x in description["populations"].items()}}


def _set_differences(simulation: Simulation, new: Mapped, old: Mapped) -> None:
    for key, population in new.items():
        for attribute, values in population.get("attributes", {}).items():
            if not equal(values, old[key]["attributes"][attribute]):
                simulation[f"{key}.{attribute}"] = values
        spikes = population.get("spikes")
        if not equal(spikes, old[key].get("spikes")):
            simulation.set_spikes(key, np.divide(spikes["time_ms"], 1000), spikes["id"])


state = State()
