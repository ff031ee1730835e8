"""Puts a description together from the parts of a SONATA simulation."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._errors import BadInput
from ._config import listed, mapping, number, read_config, read_json, required
from ._edges import Wiring
from ._files import Array, Items, read_populations
from ._inputs import add_current, add_spikes
from ._models import population_of
from ._nodes import Nodes, new_name, select

_RESERVED = ("dt", "step", "t", "i", "size", "copy", "pi", "inf", "and", "or", "not", "pre", "post")
_DEFAULT_DT = 0.1


@dataclass(frozen=True)
class Conversion:
    """A description for `vermis.run` or `vermis.save`. The notes say what was assumed or left out."""

    description: dict[str, Any]
    notes: list[str]
    neurons: int
    synapses: int


class _Converter:
    def __init__(self, path: str | os.PathLike[str], multiply: bool) -> None:
        self.place = os.fspath(path)
        self.config = read_config(path)
        self.notes: list[str] = []
        self.taken = set(_RESERVED)
        required(self.config, "networks", self.place)
        for key, entries in self.section("networks").items():
            if entries and key not in ("nodes", "edges"):
                raise BadInput(f"{self.place}: 'networks' has '{key}', and only nodes and edges are read")
        self.populations = [Nodes(items, self.taken) for items in self.items("node")]
        names = [nodes.items.name for nodes in self.populations]
        if not names or len(set(names)) < len(names):
            raise BadInput(f"{self.place}: needs populations of nodes with different names, and has {names}")
        self.wiring = Wiring(self.populations, multiply, self.taken, self.notes)
        self.description: dict[str, Any] = {
            "about": f"The SONATA network of {Path(path).name}.",
            "time": {},
            "populations": {},
        }

    def section(self, key: str) -> dict[str, Any]:
        return mapping(self.config.get(key) or {}, f"{self.place}: '{key}'")

    def items(self, kind: str) -> list[Items]:
        entries = listed(self.section("networks").get(f"{kind}s", []))
        place = f"{self.place}: an entry of '{kind}s'"
        return [items for entry in entries for items in read_populations(kind, entry, place) if items.size]

    def select(self, node_set: Any, place: str) -> list[tuple[Nodes, Array]]:
        # Published configurations name files of node sets that they neither ship nor need.
        path = self.config.get("node_sets_file")
        sets = (read_json(path) if path and Path(path).exists() else {}) | self.section("node_sets")
        return list(zip(self.populations, select(node_set, sets, self.populations, place), strict=True))

    def add_edges(self) -> None:
        for edges in self.items("edge"):
            self.wiring.add(edges, self.section("components").get("synaptic_models_dir"))
        self.description["projections"] = self.wiring.projections
        if self.wiring.functions:
            self.description["functions"] = self.wiring.functions

    def fitting_dt(self) -> float:
        """The longest step, up to the default, that rounds no delay. The default if that is under 1 us."""
        nanoseconds = np.rint(np.concatenate([[_DEFAULT_DT], *self.wiring.delays]) * 1e6).astype(np.int64)
        step = int(np.gcd.reduce(nanoseconds)) / 1e6
        return step if step >= 1e-3 else _DEFAULT_DT

    def add_time(self) -> float:
        run, place = self.section("run"), f"{self.place}: 'run'"
        if number(run.get("tstart", 0), f"{place}: 'tstart'") != 0:
            raise BadInput(f"{place}: 'tstart' must be 0")
        dt = number(run["dt"] if "dt" in run else self.fitting_dt(), f"{place}: 'dt'")
        stop = run.get("tstop", run.get("duration"))
        duration = number(1000 if stop is None else stop, f"{place}: 'tstop'")
        if not 0 < dt <= duration < np.inf:
            raise BadInput(f"{place}: 'dt' must be above 0, and 'tstop' at least as long")
        if "dt" not in run or stop is None:
            self.notes.append(f"'dt' or 'tstop' is not given; the run is {duration} ms in steps of {dt} ms")
        self.description["time"] = {"dt": f"{dt!r} ms", "duration": f"{duration!r} ms"}
        if "v_init" in self.section("conditions"):
            self.notes.append("'v_init' is not used, as in NEST: a neuron starts at its V_m, or at -70 mV")
        return dt

    def add_nodes(self, nodes: Nodes, dt: float) -> None:
        populations, name = self.description["populations"], nodes.items.name
        if nodes.members:
            given = nodes.items.dynamics(self.section("components").get("point_neuron_models_dir"))
            given = {key: values[nodes.order] for key, values in given.items()}
            populations[nodes.name] = population_of(nodes.members, given, dt, nodes.items.place)
        if nodes.exported or nodes.virtual.any():
            populations[nodes.virtual_name] = {"model": "poisson", "size": len(nodes.ids), "rate": "0 Hz"}
        if nodes.exported and not nodes.virtual.all():
            self.notes.append(f"an export holds no equations, so '{name}' is silent until you give its model")
        if nodes.name != name:
            self.notes.append(f"the population '{name}' is called '{nodes.name}'")
        if nodes.virtual_name != nodes.name:
            self.notes.append(f"the virtual nodes of '{name}' fire in '{nodes.virtual_name}'")
        if nodes.has_gaps:
            self.notes.append(f"the ids of '{name}' have gaps; its neurons count from 0 in the order of ids")

    def add_inputs(self) -> None:
        for name, entry in self.section("inputs").items():
            place = f"{self.place}: the input '{name}'"
            if not mapping(entry, place).get("enabled", True):
                continue
            kind = required(entry, "input_type", place)
            if kind not in ("spikes", "current_clamp", "csv"):
                raise BadInput(f"{place} has the type '{kind}'; vermis reads spikes, current_clamp and csv")
            chosen = self.select(required(entry, "node_set", place), place)
            if kind == "spikes":
                add_spikes(entry, chosen, self.description, place, self.notes)
            else:
                add_current(entry, chosen, self.description, place, new_name(f"input_{name}", self.taken))

    def add_recordings(self) -> None:
        record: list[Any] = [f"{name}.spikes" for name in self.description["populations"]]
        voltages = {nodes: np.zeros(len(nodes.ids), bool) for nodes in self.populations if nodes.members}
        for name, report in self.section("reports").items():
            place = f"the report '{name}' is left out"
            if not mapping(report, f"{self.place}: the report '{name}'").get("enabled", True):
                continue
            if listed(report.get("variable_name")) not in (["V_m"], ["v"]):
                self.notes.append(f"{place}: only reports of V_m are read; add others under 'record'")
                continue
            try:
                for nodes, mask in self.select(report.get("cells", "all"), place):
                    if nodes in voltages:
                        voltages[nodes] |= mask & ~nodes.virtual
            except BadInput as error:  # a report changes no result
                self.notes.append(str(error))
        for nodes, mask in voltages.items():
            if mask.any():
                some = {} if mask.all() else {"neurons": np.flatnonzero(mask).tolist()}
                record.append({"of": f"{nodes.name}.v", **some})
        self.description["record"] = record


def convert(config: str | os.PathLike[str], nsyns: Literal["multiply", "ignore"] = "multiply") -> Conversion:
    """Reads a SONATA configuration, or the folder of an exported network. Raises `vermis.BadInput`.

    `nsyns` says whether weights are multiplied by it, as in bmtk, or it is ignored, as in NEST.
    """
    if nsyns not in ("multiply", "ignore"):
        raise BadInput(f"nsyns must be 'multiply' or 'ignore', and is {nsyns!r}")
    converter = _Converter(config, nsyns == "multiply")
    converter.add_edges()
    dt = converter.add_time()
    for nodes in converter.populations:
        converter.add_nodes(nodes, dt)
    converter.add_inputs()
    converter.add_recordings()
    return Conversion(
        converter.description,
        converter.notes,
        neurons=sum(len(nodes.ids) for nodes in converter.populations),
        synapses=converter.wiring.synapses,
    )
