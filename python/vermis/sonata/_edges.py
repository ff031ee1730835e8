"""Turns a population of edges into projections, one for each input that it reaches.

They name the file of edges, which vermis reads itself. Here the edges are only checked and counted.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import BadInput, unknown
from ._files import Array, Items
from ._models import inputs_of
from ._nodes import Nodes, new_name

_STATIC = ("", "static_synapse", "static_synapse_hpc")


def _refuse_unknown(edges: Items, dynamics: dict[str, Array]) -> None:
    for template in sorted(set(edges.texts("model_template"))):
        if template.removeprefix("nest:") not in _STATIC:
            raise BadInput(f"{edges.place} have the model_template '{template}'; vermis reads static_synapse")
    for function in sorted(set(edges.texts("weight_function")) - {""}):
        raise BadInput(
            f"{edges.place} have the weight_function '{function}', which is Python code; "
            "store its results as syn_weight, and remove that column"
        )
    for key, values in (dynamics | {"receptor_type": edges.numbers("receptor_type")}).items():
        if key not in ("weight", "delay") and np.nan_to_num(values).any():
            raise BadInput(f"{edges.place} have the parameter '{key}', which a static synapse here lacks")


def _ends(edges: Items, side: str, populations: list[Nodes]) -> tuple[Nodes, Array]:
    by_name = {nodes.items.name: nodes for nodes in populations}
    name = edges.node_population(side) or (populations[0].items.name if len(populations) == 1 else "")
    if name not in by_name:
        raise BadInput(f"{edges.place}: the {side} {unknown(name, 'a population of nodes', by_name)}")
    ids = edges.dataset(f"{side}_node_id")
    index, found = by_name[name].find(ids)
    if not found.all():
        raise BadInput(f"{edges.place} have the {side} {ids[~found][0]}, which is no node of '{name}'")
    return by_name[name], index


def _exported_input(edges: Items) -> str:
    if not np.isnan(edges.numbers("branch")).all():
        raise BadInput(f"{edges.place} are parts of branches, which a list of synapses cannot hold")
    if np.isnan(edges.numbers("syn_weight")).any():
        raise BadInput(f"{edges.place} have no syn_weight, since it was computed in each step")
    name, *others = set(edges.texts("input"))
    if others:
        raise BadInput(f"{edges.place} reach several inputs, and those of an export reach one")
    return name or "input"


class Wiring:
    """The projections of all populations of edges, and the functions that their formulas call."""

    def __init__(self, populations: list[Nodes], multiply: bool, taken: set[str], notes: list[str]) -> None:
        self._populations, self._multiply, self._taken, self._notes = populations, multiply, taken, notes
        self.projections: list[dict[str, Any]] = []
        self.functions: dict[str, Any] = {}
        self.delays: list[Array] = []  # the different ones of each population, in ms
        self.synapses = 0
        self._names: dict[str, str] = {}

    def _lookup(self, title: str, ids: Array, values: Array, argument: str) -> str:
        """A call of the function that has these values at these ascending ids."""
        if title not in self._names:
            self._names[title] = new_name(title, self._taken)
            self.functions[f"{self._names[title]}(id)"] = {"values": values * 1.0, "over": ids * 1.0}
        return f"{self._names[title]}({argument})"

    def _of_node(self, nodes: Nodes, what: str, values: Array, side: str) -> str:
        return self._lookup(f"{what}_in_{nodes.name}", nodes.ids, values, f"{side}_node_id")

    def _value(self, edges: Items, name: str, dynamics: dict[str, Array], key: str = "") -> tuple[Array, str]:
        """Each edge's value, and its formula. The dynamics' `key` comes second, and NEST's 1 last."""
        values, terms = np.full(edges.size, np.nan), []
        for stored in (name, f"dynamics_params/{key}") if key else (name,):
            own = edges.numbers(stored)
            if (fills := np.isnan(values) & ~np.isnan(own)).any():
                values[fills] = own[fills]
                terms.append(stored.replace("/", "."))
        if (rest := np.isnan(values)).any():
            shared = dynamics.get(key, values)[rest]
            if key and (missing := np.isnan(shared).sum()):
                default = "1 ms" if key == "delay" else "weight of 1"
                self._notes.append(
                    f"{missing:,} edges of '{edges.name}' have no {name}, and get NEST's {default}"
                )
            values[rest] = np.where(np.isnan(shared), 1.0, shared)
            terms.append(self._of_type(edges, name, rest, values[rest]))
        if np.isinf(values).any():
            raise BadInput(f"{edges.place} have an infinite {name}")
        formula = terms.pop()
        for term in reversed(terms):
            formula = f"if(missing({term}), {formula}, {term})"
        return values, formula

    def _of_type(self, edges: Items, name: str, chosen: Array, values: Array) -> str:
        if (values == values[0]).all():
            return repr(float(values[0]))
        types = edges.dataset("edge_type_id")[chosen]
        ids, first, index = np.unique(types, return_index=True, return_inverse=True)
        if (values[first][index] != values).any():
            raise BadInput(
                f"{edges.place} of one type take their {name} from different JSON files; store it by edge"
            )
        return self._lookup(f"{name}_of_type_{len(self.projections)}", ids, values[first], "edge_type_id")

    def _weights(self, edges: Items, dynamics: dict[str, Array]) -> tuple[Array, str]:
        weights, formula = self._value(edges, "syn_weight", dynamics, "weight")
        counts, factor = self._value(edges, "nsyns", {})
        if (counts == 1).all():
            return weights, formula
        done = "multiplied by nsyns, as in bmtk" if self._multiply else "not multiplied by nsyns, as in NEST"
        other = "ignore" if self._multiply else "multiply"
        self._notes.append(f"the weights of '{edges.name}' are {done}; the other choice is --nsyns {other}")
        return (weights * counts, f"{formula}*{factor}") if self._multiply else (weights, formula)

    def _routes(
        self, edges: Items, post: Nodes, targets: Array, weights: Array, formula: str
    ) -> Iterator[tuple[str, str, Array, list[str]]]:
        """Each input, the unit of its weights, the edges that reach it, and the conditions that say so."""
        if post.exported:
            yield _exported_input(edges), "", np.ones(edges.size, bool), []
        elif post.virtual[targets].any():
            raise BadInput(f"{edges.place} end on virtual nodes of '{post.items.name}', which take no input")
        for model, members in post.members.items():
            for name, sign, unit in inputs_of(model, len(post.members) > 1):
                of_model = members[targets]
                of_sign = {"": of_model, ">=": weights >= 0, "<": weights < 0}[sign]
                if not (chosen := of_model & of_sign).any():
                    continue
                conditions = [] if of_sign[of_model].all() else [f"{formula} {sign} 0"]
                if not of_model.all():
                    conditions.append(self._of_node(post, f"is_{model}", members, "target"))
                yield name, unit, chosen, conditions

    def add(self, edges: Items, models_folder: str | None) -> None:
        dynamics = edges.dynamics(models_folder)
        _refuse_unknown(edges, dynamics)
        pre, sources = _ends(edges, "source", self._populations)
        post, targets = _ends(edges, "target", self._populations)
        weights, weight = self._weights(edges, dynamics)
        delays, delay = self._value(edges, "delay", dynamics, "delay")
        if (delays < 0).any():
            raise BadInput(f"{edges.place} have a negative delay, {delays.min()} ms")
        self.delays.append(np.unique(delays))
        self.synapses += edges.size

        connect = {"sonata": str(Path(edges.path).absolute()), "population": edges.name}
        if edges.types_path:
            connect["types"] = str(Path(edges.types_path).absolute())
        columns = {"weight": weight, "delay_ms": delay}
        for side, nodes in (("source", pre), ("target", post)):
            if nodes.has_gaps:
                columns[side] = self._of_node(nodes, "neuron", np.arange(len(nodes.ids)), side)
        parts = []
        for name, unit, routed, conditions in self._routes(edges, post, targets, weights, weight):
            virtual = pre.virtual[sources][routed]
            for origin, of_kind, test in ((pre.name, ~virtual, "not "), (pre.virtual_name, virtual, "")):
                if not of_kind.any():
                    continue
                kind = (
                    [] if of_kind.all() else [test + self._of_node(pre, "is_virtual", pre.virtual, "source")]
                )
                select = {"select": " and ".join(conditions + kind)} if conditions + kind else {}
                size = {"weight": f"abs({weight})"} if unit == "1 nS" else {}  # the sign only chose the input
                rule = connect | select | {"columns": columns | size}
                part = {"from": origin, "to": f"{post.name}.{name}", "connect": rule}
                parts.append((name, part | ({"weight": unit} if unit else {})))
        for name, part in parts:
            title = edges.name if len(parts) == 1 else f"{edges.name}_{name}"
            self.projections.append({"name": new_name(title, self._taken), **part})
