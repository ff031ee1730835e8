"""A projection is a wiring rule, which vermis builds, or a table of synapses, which Python holds.

A rule becomes a table once the script changes a synapse. In the description, a projection has a part for each
two populations that it joins. Under STDP it has one for each delay too, since that sets `post_delay`.
"""

import re
from collections.abc import Iterator
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pyNN import common, errors
from pyNN.space import Space

from .. import Simulation
from . import _simulator
from ._cells import INJECTED
from ._connectors import all_pairs, coordinates, distance_formula, wiring_rule
from ._formulas import Indices, Mapped, Numbers, compact, nearest_step
from ._populations import Member, members
from ._random import adopt_rng, adopt_rngs, as_formula
from ._simulator import state
from ._synapses import ElectricalSynapse, Setting, StaticSynapse, require_ours

SOURCE, TARGET = "presynaptic_index", "postsynaptic_index"


class _Part(NamedTuple):
    pre: Member
    post: Member
    keys: Mapped  # of the description's projection
    rows: Indices | None  # of the table, in the order of the part's synapses; None under a rule
    marks: tuple[Mapped, ...] = ()  # the attributes of `pre` and of `post` that a rule reads


class Connection(common.Connection):
    """One synapse, whose parameters can be read and set as attributes."""

    def __init__(self, projection: "Projection", row: int) -> None:
        object.__setattr__(self, "_projection", projection)
        object.__setattr__(self, "_row", row)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._projection._table():
            raise AttributeError(name)
        return self._projection._column(name)[self._row].item()

    def __setattr__(self, name: str, value: float) -> None:
        if name in (SOURCE, TARGET) or name not in self._projection._table():
            raise AttributeError(f"{name} is no parameter of this synapse")
        self._projection._change({name: float(value)}, self._row)

    def as_tuple(self, *names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in names)


class Projection(common.Projection):
    _simulator = _simulator
    _static_synapse_class = StaticSynapse

    def __init__(
        self,
        presynaptic_neurons: Any,
        postsynaptic_neurons: Any,
        connector: Any,
        synapse_type: Any = None,
        source: Any = None,
        receptor_type: str | None = None,
        space: Any = None,
        label: str | None = None,
    ) -> None:
        if synapse_type is not None:
            require_ours(synapse_type)
            adopt_rngs(synapse_type.parameter_space)
        if not getattr(postsynaptic_neurons, "receptor_types", True):
            raise errors.ConnectionError(f"'{postsynaptic_neurons.label}' has no receptor to connect to")
        ends = presynaptic_neurons, postsynaptic_neurons
        super().__init__(*ends, connector, synapse_type, source, receptor_type, space or Space(), label)
        if source not in (None, "source_section.gap") or connector.location_selector is not None:
            raise errors.NoModelAvailableError("vermis.pynn has only point neurons, so no source or location")
        self._name = f"projection{len(state.projections)}"
        self._pre, self._post = members(self.pre), members(self.post)
        self._is_gap = isinstance(self.synapse_type, ElectricalSynapse)
        if self._is_gap and not all(member.population.injectable for member in self._pre):
            raise errors.ConnectionError(f"'{self.pre.label}' has no membrane for a gap junction")
        self._rule: Mapped | None = None
        self._formulas: Mapped = {}  # the parameters under a rule
        self._columns: Mapped | None = None  # by source and then target; a number stands for equal values
        self._batches: list[Mapped] = []
        self._parts: list[_Part] | None = None
        self._running: list[_Part] = []  # the parts that the simulation has
        self._learned: tuple[tuple[int, int], Numbers] | None = None  # the weights at a segment and a step
        self._weights_are_new = False
        self._connect(connector)
        state.projections.append(self)
        state.changed = True

    # ---- Wiring ----

    def _connect(self, connector: Any) -> None:
        adopt_rng(connector)
        parameters = connector._parameters_from_synapse_type(self)
        formulas = {name: as_formula(value) for name, value in parameters.items()}
        drawn = {name for name, formula in formulas.items() if isinstance(formula, str)}
        drawable = {"weight"} if self.synapse_type._learns else {"weight", "delay"}
        if None not in formulas.values() and drawn <= drawable and not self._is_gap:
            self._rule = wiring_rule(connector, self._pre, self._post)
        is_uniform = all(isinstance(formula, float) for formula in formulas.values())
        if self._rule:
            self._formulas = formulas
            self._check(formulas, connector.safe)
            by_distance = isinstance(self._rule.get("probability"), str)
            self._coordinates = {  # as they are now, since the script may move cells later
                (side, member.population): coordinates(self.space, side, member) if by_distance else {}
                for side, ends in (("pre", self._pre), ("post", self._post))
                for member in ends
            }
            rngs = [getattr(x, "rng", None) for x in (connector, *(parameters[x].base_value for x in drawn))]
            self._seeds = "".join(sorted(f"_{rng.seed}" for rng in rngs if rng and rng.seed is not None))
        elif is_uniform and (pairs := all_pairs(connector, self.pre, self.post)):
            self._check(formulas, connector.safe)
            self._store({SOURCE: pairs[0], TARGET: pairs[1]} | formulas)
        else:
            connector.connect(self)
            self._store(self._joined_batches(list(formulas)))
            self._check(self._table(), safe=False)
            return
        if connector.callback:
            connector.callback(1.0)

    def _convergent_connect(
        self, sources: Any, target: int, location_selector: Any = None, **values: Any
    ) -> None:
        self._batches.append({SOURCE: np.ravel(sources), TARGET: target} | values)

    def _joined_batches(self, names: list[str]) -> Mapped:
        batches, self._batches = self._batches, []
        counts = [len(batch[SOURCE]) for batch in batches]
        columns = {}
        for name in (SOURCE, TARGET, *names):
            values = [np.ravel(batch[name]) for batch in batches]
            if all(len(each) == 1 for each in values):
                columns[name] = np.repeat(np.concatenate([[], *values]), np.array(counts, np.int64))
            else:
                columns[name] = np.concatenate(list(map(np.broadcast_to, values, counts)))
        for name, size in zip((SOURCE, TARGET), self.shape, strict=True):
            columns[name] = columns[name].astype(np.int64)
            if ((columns[name] < 0) | (columns[name] >= size)).any():
                raise errors.ConnectionError(f"a {name} lies outside 0 to {size - 1}")
        return columns

    def _store(self, columns: Mapped) -> None:
        order = np.argsort(columns[SOURCE] * self.post.size + columns[TARGET], kind="stable")
        self._columns = {name: x[order] if np.ndim(x) else x for name, x in columns.items()}
        for name in columns.keys() - {SOURCE, TARGET}:
            self._columns[name] = compact(self._columns[name])

    def _check(self, values: Mapped, safe: bool) -> None:
        self.synapse_type._check(values)
        delay = values.get("delay", "")
        if not isinstance(delay, str) and np.any(nearest_step(delay, state.dt) < 1):
            raise errors.ConnectionError(
                f"a delay of {np.min(delay)} ms is below the timestep, {state.dt} ms"
            )
        for name, check in self.synapse_type.parameter_checks.items():
            if safe and not isinstance(values[name], str):
                check(values[name], self)

    # ---- The description ----

    def _keys(self, name: str, pre: Member, post: Member, connect: Mapped, values: Mapped) -> Mapped:
        """A projection of the description. Values that are arrays go into the table under `connect`."""
        celltype = post.population.celltype
        onto = INJECTED if self._is_gap else celltype._input(self.receptor_type)
        keys: Mapped = {"name": name, "from": pre.population._name, "to": f"{post.population._name}.{onto}"}
        delay: Any = values.get("delay")
        if isinstance(delay, str):
            keys["delay"] = f"round(max({delay}/{state.dt!r}, 1))*dt"
        elif np.ndim(delay):
            connect["delay_ms"] = nearest_step(delay, state.dt) * state.dt
        elif delay is not None:
            keys["delay"] = f"{nearest_step(delay, state.dt):.0f} steps"
        lag = int(np.max(self._lags(values)))
        decay = None if self._is_gap else celltype._decay(self.receptor_type)
        equations: Mapped = self.synapse_type._equations(Setting(values, self.initial_values, decay, lag))
        if not equations:
            (connect if np.ndim(values["weight"]) else keys)["weight"] = values["weight"]
            return (
                keys | {"connect": connect} | ({"sends": "weight*(pre.v - post.v)"} if self._is_gap else {})
            )
        if "row" in values:
            equations["variables"]["place"] = {"initial": "row"}
        named = set(re.findall(r"\w+", repr(equations))) - {"weight", "delay"}
        attributes = {}
        for key, value in (values | {"efficacy": values["weight"]}).items():
            if key in named:
                attributes[key] = {"column": key} if np.ndim(value) else value
                connect |= {key: value} if np.ndim(value) else {}
        return keys | {"connect": connect, "attributes": attributes} | equations

    def _lags(self, values: Mapped) -> Any:
        """Rules are applied when a spike reaches the soma, which is one dendritic delay after the synapse."""
        if not self.synapse_type._learns:
            return 0
        return np.rint(2 * values["dendritic_delay_fraction"] * nearest_step(values["delay"], state.dt))

    def _rule_parts(self, rule: Mapped) -> Iterator[_Part]:
        for number, (pre, post) in enumerate(product(self._pre, self._post)):
            name = f"{self._name}_{number}{self._seeds}".replace("-", "_")  # the name seeds the draws
            connect, subsets, marks = dict(rule), [], []
            for side, member in (("pre", pre), ("post", post)):
                mark, size = f"in_{name}_{side}", member.population.size
                marks.append(
                    {f"{mark}_{axis}": x for axis, x in self._coordinates[side, member.population].items()}
                )
                if len(member.indices) < size:
                    marks[-1][mark] = np.bincount(member.indices, None, size).astype(np.float64)
                    subsets.append(f"{side}.{mark}")
            if subsets:
                connect["where"] = " and ".join(subsets)
            if isinstance(rule.get("probability"), str):
                connect["probability"] = rule["probability"].format(
                    d=distance_formula(self.space, f"in_{name}")
                )
            if pre.population is post.population and not self._connector.allow_self_connections:
                connect["self"] = False
            yield _Part(pre, post, self._keys(name, pre, post, connect, self._formulas), None, tuple(marks))

    def _table_parts(self) -> Iterator[_Part]:
        table = self._table()
        lags = np.broadcast_to(self._lags(table), len(self))
        for number, (pre, post) in enumerate(product(self._pre, self._post)):
            sources, targets = table[SOURCE] - pre.offset, table[TARGET] - post.offset
            inside = (
                (sources >= 0) & (sources < len(pre.indices)) & (targets >= 0) & (targets < len(post.indices))
            )
            for lag in np.unique(lags[inside]) if lags.strides[0] else lags[: int(inside.any())]:
                rows = np.flatnonzero(inside & (lags == lag))
                connect = {"source": pre.indices[sources[rows]], "target": post.indices[targets[rows]]}
                values = {
                    x: compact(y[rows]) if np.ndim(y) else y
                    for x, y in table.items()
                    if x not in (SOURCE, TARGET)
                }
                if self.synapse_type._learns:
                    # The simulation orders synapses by pair. If that is not our order, they carry a mark.
                    pairs = connect["source"] * post.population.size + connect["target"]
                    values |= {} if (np.diff(pairs) > 0).all() else {"row": np.arange(float(len(rows)))}
                name = f"{self._name}_{number}" + (f"_lag{lag:.0f}" if lag else "")
                yield _Part(pre, post, self._keys(name, pre, post, connect, values), rows)
                if self._is_gap:
                    back = {"source": connect["target"], "target": connect["source"]}
                    yield _Part(post, pre, self._keys(f"{name}_back", post, pre, back, values), rows)

    def _current_parts(self) -> list[_Part]:
        if self._parts is None:
            self._parts = list(self._rule_parts(self._rule) if self._rule else self._table_parts())
        return self._parts

    def _add_to(self, description: Mapped) -> None:
        """Leaves the attributes that rules read under their populations, for those to take up."""
        for part in self._current_parts():
            description["projections"].append(part.keys)
            for member, marks in zip((part.pre, part.post), part.marks, strict=False):
                description["populations"].setdefault(member.population._name, {}).update(marks)

    def _before_run(self, simulation: Simulation) -> None:
        self._running = self._current_parts()
        if self._weights_are_new and state.steps:
            weights = self._column("weight")
            for part in self._running:
                simulation[f"{part.keys['name']}.w"] = weights[self._rows_in(simulation, part)]
        self._weights_are_new = False

    # ---- Reading ----

    def _alone(self) -> Simulation:
        """A simulation of just this projection. Draws follow from names, so it has the same synapses."""
        description: Mapped = {"time": state.timing(), "functions": {}, "populations": {}, "projections": []}
        self._add_to(description)
        for population in {member.population for member in (*self._pre, *self._post)}:
            population._add_equations_to(description)
        with state.labelled_errors():
            return state.start({key: value for key, value in description.items() if value})

    def _drawn(self) -> Mapped:
        """The table of the synapses that the rule gives."""
        found: dict[str, list[Any]] = {SOURCE: [], TARGET: [], "weight": [], "delay": []}
        with self._alone() as simulation:
            for part in self._current_parts():
                name = part.keys["name"]
                synapses = simulation.synapses(name)
                for key, member, ids in (
                    (SOURCE, part.pre, synapses.sources),
                    (TARGET, part.post, synapses.targets),
                ):
                    position = np.zeros(member.population.size, np.int64)
                    position[member.indices] = np.arange(len(member.indices)) + member.offset
                    found[key].append(position[ids])
                has_attribute = "attributes" in part.keys and isinstance(self._formulas["weight"], str)
                found["weight"].append(simulation[f"{name}.efficacy"] if has_attribute else synapses.weights)
                found["delay"].append(synapses.delays)
        columns = {name: np.concatenate(arrays) for name, arrays in found.items()}
        columns["delay"] = np.round(columns["delay"] * 1000, 10)
        return columns | {name: x for name, x in self._formulas.items() if not isinstance(x, str)}

    def _table(self) -> Mapped:
        if self._columns is None:
            drawn = self._drawn()
            self._drawn_order = np.argsort(drawn[SOURCE] * self.post.size + drawn[TARGET], kind="stable")
            self._store(drawn)
        assert self._columns is not None
        return self._columns

    def _rows_in(self, simulation: Simulation, part: _Part) -> Indices:
        assert part.rows is not None
        if "place" in part.keys["variables"]:
            return part.rows[simulation[f"{part.keys['name']}.place"].astype(np.int64)]
        return part.rows

    def _learned_weights(self, simulation: Simulation) -> Numbers:
        now = state.segment_counter, state.steps
        if self._learned is None or self._learned[0] != now:
            weights = np.empty(len(self._table()[SOURCE]))
            states = [simulation[f"{part.keys['name']}.w"] for part in self._running]
            if self._running[0].rows is None:
                weights = np.concatenate(states)[self._drawn_order]
            else:
                for part, values in zip(self._running, states, strict=True):
                    weights[self._rows_in(simulation, part)] = values
            self._learned = now, weights
        return self._learned[1]

    def _column(self, name: str) -> Any:
        table = self._table()
        is_live = state.steps and self._running and not self._weights_are_new and self in state.projections
        if name == "weight" and self.synapse_type._learns and is_live and state.simulation is not None:
            return self._learned_weights(state.simulation)
        return np.broadcast_to(table[name], len(table[SOURCE]))

    def _delay_range(self) -> list[float]:
        delay = self._formulas["delay"] if self._rule else self._table().get("delay", [])
        delay = self._table()["delay"] if isinstance(delay, str) else delay
        return [np.min(delay), np.max(delay)] if np.size(delay) else []

    def __len__(self) -> int:
        if self._rule and self._columns is None:
            for key, times in (("indegree", self.post.size), ("outdegree", self.pre.size), ("total", 1)):
                if key in self._rule:
                    return int(self._rule[key] * times)
        return len(self._table()[SOURCE])

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        return Connection(self, rows) if isinstance(rows, int) else [Connection(self, row) for row in rows]

    @property
    def connections(self) -> list[Connection]:
        return list(self[:])

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        return list(zip(*(self._column(name).tolist() for name in names), strict=True))

    def _get_attributes_as_arrays(self, names: list[str], multiple_synapses: str = "sum") -> list[Numbers]:
        pairs = self._column(SOURCE) * self.post.size + self._column(TARGET)
        firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
        arrays = []
        for name in names:
            values = self._column(name)
            if multiple_synapses in ("first", "last"):
                combined = values[firsts if multiple_synapses == "first" else np.diff(pairs, append=-1) != 0]
            else:
                combine: Any = {"sum": np.add, "min": np.minimum, "max": np.maximum}[multiple_synapses]
                combined = combine.reduceat(values, firsts)
            arrays.append(np.full(self.shape, np.nan))
            arrays[-1].flat[pairs[firsts]] = combined
        return arrays

    # ---- Changing ----

    def _value_list_to_array(self, attributes: Mapped) -> Any:
        """PyNN makes a matrix of all pairs here, which is needed only for lists."""
        has_list = any(isinstance(x, list | np.ndarray) and np.ndim(x) == 1 for x in attributes.values())
        return super()._value_list_to_array(attributes) if has_list else attributes

    def _at_synapses(self, value: Any) -> float | Numbers:
        """The values of a lazy array over all pairs."""
        if value.is_homogeneous:
            return float(value.evaluate(simplify=True))
        sources, targets = self._column(SOURCE), self._column(TARGET)
        if isinstance(value.base_value, np.ndarray):
            return np.array(value.evaluate()[sources, targets], np.float64)
        values = np.empty(len(sources))
        order = np.argsort(targets, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(targets[order])) + 1) if len(order) else ():
            values[rows] = np.ravel(value[sources[rows], int(targets[rows[0]])])
        return values

    def _set_attributes(self, parameters: Any) -> None:
        adopt_rngs(parameters)
        self._change({name: self._at_synapses(value) for name, value in parameters.items()})

    def _change(self, values: Mapped, row: int | None = None) -> None:
        self._check(values, safe=False)
        table = self._table()
        regrouped = self._rule or values.keys() & {"weight", "delay", "dendritic_delay_fraction"}
        if self.synapse_type._learns and regrouped and not self._weights_are_new:
            table["weight"] = self._column("weight").copy()
            self._weights_are_new = True
        for name, value in values.items():
            if row is None:
                table[name] = value
            else:
                table[name] = table[name] if np.ndim(table[name]) else np.full(len(self), table[name])
                table[name][row] = value
        self._rule = self._parts = self._learned = None
        state.changed = True

    def initialize(self, **initial_values: Any) -> None:
        """Gives all synapses the same state at the start of a segment, such as their facilitation `u`."""
        for name, value in initial_values.items():
            if name not in self.synapse_type._states:
                kind = type(self.synapse_type).__name__
                raise errors.NonExistentParameterError(name, kind, self.synapse_type._states)
            if not isinstance(value, Real) or state.steps:
                raise errors.NoModelAvailableError(f"the initial {name} must be one number, set at time 0")
            self.initial_values[name] = float(value)
        self._parts = None
        state.changed = True
