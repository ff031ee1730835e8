"""Populations of nodes, and the node sets that choose among them."""

import re
from typing import Any

import numpy as np

from .._errors import BadInput, unknown
from ._config import listed, mapping, number
from ._files import Array, Items
from ._models import MODELS

_POINT_TYPES = ("", "point_neuron", "point_process", "virtual")


def new_name(wanted: str, taken: set[str]) -> str:
    """The nearest name that a description allows and that is still free. It is then taken."""
    name = re.sub(r"\W|^(?=\d)", "_", wanted, flags=re.ASCII)
    while name in taken:
        name += "_"
    taken.add(name)
    return name


class Nodes:
    """A population of nodes. Its arrays are in the order of the ids, as the neurons are."""

    def __init__(self, items: Items, taken: set[str]) -> None:
        self.items = items
        ids = items.dataset("node_id", np.arange(items.size))
        self.order = np.argsort(ids)
        self.ids = ids[self.order]
        if (np.diff(self.ids) == 0).any():
            raise BadInput(f"{items.place} have the same node_id twice")
        self.has_gaps = bool((self.ids != np.arange(items.size)).any())
        kinds = self.texts("model_type")
        for kind in sorted(set(kinds).difference(_POINT_TYPES)):
            raise BadInput(f"{items.place} have the model_type '{kind}', and only point neurons are read")
        for function in sorted(set(items.texts("model_processing")) - {""}):
            raise BadInput(f"{items.place} need the Python function '{function}' (model_processing)")
        self.virtual = kinds == "virtual"
        templates = self.texts("model_template")
        self.exported = all(template.startswith("vermis:") for template in set(templates))
        self.members: dict[str, Array] = {}
        for template in sorted(set() if self.exported else set(templates[~self.virtual])):
            model = template.removeprefix("nest:")
            if model not in MODELS:
                known = ", ".join(f"nest:{name}" for name in MODELS)
                raise BadInput(f"{items.place} have the model_template '{template}'; vermis reads {known}")
            self.members[model] = self.members.get(model, False) | (templates == template) & ~self.virtual
        self.name = new_name(items.name, taken)
        both = self.members and self.virtual.any()
        self.virtual_name = new_name(f"{self.name}_virtual", taken) if both else self.name

    def texts(self, name: str) -> Array:
        return self.items.texts(name)[self.order]

    def find(self, ids: Array) -> tuple[Array, Array]:
        """The neuron of each id, and whether there is one."""
        index = np.minimum(np.searchsorted(self.ids, ids), len(self.ids) - 1)
        return index, self.ids[index] == ids

    def matching(self, key: str, wanted: list[Any], place: str) -> Array:
        if key == "population":
            return np.full(len(self.ids), self.items.name in wanted)
        if all(isinstance(value, str) for value in wanted) and key != "node_id":
            return np.isin(self.texts(key), wanted)
        values = self.ids if key == "node_id" else self.items.numbers(key)[self.order]
        return np.isin(values, [number(value, f"{place}: '{key}'") for value in wanted])


def select(
    node_set: Any, sets: dict[str, Any], populations: list[Nodes], place: str, within: tuple[str, ...] = ()
) -> list[Array]:
    """Marks the members of a node set in each population. It is a name, a list of sets, or conditions."""
    if isinstance(node_set, str):
        if node_set in sets and node_set not in within:
            return select(sets[node_set], sets, populations, place, (*within, node_set))
        names = [nodes.items.name for nodes in populations]
        if node_set not in (*names, "all"):
            raise BadInput(f"{place}: {unknown(node_set, 'a node set or a population', [*sets, *names])}")
        node_set = {"population": node_set} if node_set in names else {}
    if isinstance(node_set, list) and all(isinstance(item, int) for item in node_set):
        node_set = {"node_id": node_set}
    if isinstance(node_set, list):
        parts = [select(part, sets, populations, place, within) for part in node_set]
        return [np.any(masks, axis=0) for masks in zip(*parts, strict=True)]
    chosen = [np.ones(len(nodes.ids), bool) for nodes in populations]
    for key, wanted in mapping(node_set, f"{place}: the node set").items():
        for nodes, mask in zip(populations, chosen, strict=True):
            mask &= nodes.matching("node_id" if key == "node_ids" else key, listed(wanted), place)
    return chosen
