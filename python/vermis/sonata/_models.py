"""NEST's integrate-and-fire models, with its defaults and units, as populations of a description."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import BadInput, unknown
from ._files import Array

_SI = {"ms": 1e-3, "mV": 1e-3, "pF": 1e-12, "pA": 1e-12, "nS": 1e-9}

# For each of NEST's parameters, the attribute and the unit.
_ATTRIBUTES = {
    "C_m": ("capacitance", "pF"),
    "tau_m": ("tau", "ms"),
    "g_L": ("g_leak", "nS"),
    "E_L": ("v_rest", "mV"),
    "V_th": ("v_threshold", "mV"),
    "V_reset": ("v_reset", "mV"),
    "V_m": ("v_initial", "mV"),
    "t_ref": ("refractory_time", "ms"),
    "I_e": ("bias", "pA"),
    "tau_syn_ex": ("tau_excitation", "ms"),
    "tau_syn_in": ("tau_inhibition", "ms"),
    "E_ex": ("e_excitation", "mV"),
    "E_in": ("e_inhibition", "mV"),
}
# Parameters that switch on what the types lack, with the value at which they do nothing.
_IDLE = {"V_min": -np.inf, "refractory_input": 0.0, "delta": 0.0, "rho": 0.01, "tau_minus": 20.0}

_MEMBRANE = {"C_m": 250.0, "E_L": -70.0, "V_th": -55.0, "V_m": -70.0, "t_ref": 2.0, "I_e": 0.0}
_DELTA = _MEMBRANE | {"tau_m": 10.0, "V_reset": -70.0}
_CURRENT = _DELTA | {"tau_syn_ex": 2.0, "tau_syn_in": 2.0}
_CONDUCTANCE = _MEMBRANE | {"g_L": 16.6667, "V_reset": -60.0, "E_ex": 0.0, "E_in": -85.0}
_CONDUCTANCE |= {"tau_syn_ex": 0.2, "tau_syn_in": 2.0}


@dataclass(frozen=True)
class Model:
    neuron_type: str
    weight_unit: str
    defaults: dict[str, float]


MODELS = {
    "iaf_psc_delta": Model("lif", "mV", _DELTA),
    "iaf_psc_exp": Model("lif_exp", "pA", _CURRENT),
    "iaf_psc_alpha": Model("lif_alpha", "pA", _CURRENT),
    "iaf_cond_exp": Model("lif_conductance", "nS", _CONDUCTANCE),
    "iaf_cond_alpha": Model("lif_conductance_alpha", "nS", _CONDUCTANCE),
}


def _quantity(values: Array, unit: str) -> Any:
    """A formula if all are the same, and else an array in SI units."""
    return f"{float(values[0])!r} {unit}" if (values == values[0]).all() else values * _SI[unit]


def _parameters(members: dict[str, Array], given: dict[str, Array], place: str) -> dict[str, Array]:
    """Every parameter of these models, for every neuron."""
    values: dict[str, Array] = {}
    for name, chosen in members.items():
        defaults = MODELS[name].defaults
        for key, default in defaults.items():
            values.setdefault(key, np.full(len(chosen), default))[chosen] = default
        for key, column in given.items():
            stated = chosen & ~np.isnan(column)
            if key in defaults:
                values[key][stated] = column[stated]
            elif (column[stated] != _IDLE.get(key, np.nan)).any():
                error = unknown(key, f"a parameter of {name} that vermis has", defaults)
                raise BadInput(f"{place}: {error}")
    return values


def _mixed(names: list[str]) -> dict[str, Any]:
    """The variables of a `lif` that has the synapses of several models, so that its ids stay whole."""
    variables: dict[str, Any] = {}
    currents = ["bias", "current"]
    for name in names:
        unit = MODELS[name].weight_unit
        for side in ("excitation", "inhibition") if unit != "mV" else ():
            arriving, level, rise = (f"{name}_{side}{end}" for end in ("", "_level", "_rise"))
            variables[arriving] = 0
            if name.endswith("alpha"):
                variables[rise] = {"derivative": f"-{rise}/tau_{side}", "jump": arriving}
                variables[level] = {"derivative": f"(exp(1)*{rise} - {level})/tau_{side}"}
            else:
                variables[level] = {"derivative": f"-{level}/tau_{side}", "jump": arriving}
            currents.append(f"{level}*(e_{side} - v)" if unit == "nS" else level)
    return variables | {"v": {"derivative": f"-(v - v_rest)/tau + ({' + '.join(currents)})/capacitance"}}


def population_of(members: dict[str, Array], given: dict[str, Array], dt: float, place: str) -> Any:
    """`members` marks the neurons of each model. Those of none keep the defaults, and so stay silent."""
    values = _parameters(members, given, place)
    # NEST rounds this up to whole steps.
    values["t_ref"] = np.round(np.ceil(values["t_ref"] / dt - 1e-6) * dt, 9)
    first = next(iter(members))
    population: dict[str, Any] = {"model": MODELS[first].neuron_type, "size": len(members[first])}
    if "g_L" in values:
        shortest = min(values["tau_syn_ex"].min(), values["tau_syn_in"].min())
        population["method"] = "rk4" if dt <= shortest / 4 else "adaptive"
    if len(members) > 1:
        population |= {"model": "lif", "variables": _mixed(list(members))}
        leak = values.pop("g_L", None)
        for name, chosen in members.items():
            if leak is not None and "g_L" in MODELS[name].defaults:
                tau = values.setdefault("tau_m", np.full(len(chosen), _DELTA["tau_m"]))
                tau[chosen] = values["C_m"][chosen] / leak[chosen]
    population["attributes"] = {
        attribute: _quantity(values[key], unit)
        for key, (attribute, unit) in _ATTRIBUTES.items()
        if key in values
    }
    return population


def inputs_of(name: str, mixed: bool) -> list[tuple[str, str, str]]:
    """Each input of a model, how the weights that go there compare with 0, and their unit."""
    unit = MODELS[name].weight_unit
    if unit == "mV":
        return [("kick", "", "1 mV")]
    start = f"{name}_" if mixed else ""
    return [
        (f"{start}excitation", ">=", f"1 {unit}"),
        (f"{start}inhibition", "<", f"1 {unit}"),
    ]
