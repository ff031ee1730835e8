"""Quicker ways for PyNN's common connectors than their own, which take one target at a time."""

import ast
from copy import deepcopy
from typing import Any

import numpy as np
from pyNN import connectors

from ._formulas import Indices, Mapped, Numbers
from ._populations import Member
from ._random import NativeRNG

_PAIRS_AT_ONCE = 1 << 20

# Python's operators and functions in a `d_expression`, as those of a formula.
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.USub: "-"}
_SIGNS |= {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_FUNCTIONS = {name: name for name in ("abs", "exp", "log", "sqrt", "sin", "cos", "tanh", "floor")}
_FUNCTIONS |= {"fabs": "abs", "minimum": "min", "maximum": "max"}
_NAMES = {"d": "{d}", "pi": "pi", "e": "exp(1)"}


def _translated(node: ast.expr) -> str:
    """A formula in which `{d}` stands for the distance. Raises KeyError for what has none."""
    match node:
        case ast.Constant(int() | float() as number):
            return repr(float(number))
        case ast.Name(name):
            return _NAMES[name]
        case ast.UnaryOp(sign, value):
            return f"({_SIGNS[type(sign)]}{_translated(value)})"
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return f"({_translated(left)} {_SIGNS[type(sign)]} {_translated(right)})"
        case ast.Call(ast.Name(name), arguments, []):
            return f"{_FUNCTIONS[name]}({', '.join(map(_translated, arguments))})"
    raise KeyError(node)


def _rule_by_distance(expression: Any) -> Mapped | None:
    if not isinstance(expression, str):
        return None
    try:
        return {"probability": f"clip({_translated(ast.parse(expression.strip(), mode='eval').body)}, 0, 1)"}
    except KeyError:
        return None


def coordinates(space: Any, side: str, member: Member) -> dict[int, Numbers]:
    """Those of the member's whole population, on each axis of the space. PyNN moves only the targets."""
    positions = np.array(member.population.positions.T, np.float64)
    if side == "post":
        positions = space.scale_factor * (positions + space.offset)
    return {int(axis): positions[:, axis] for axis in space.axes}


def distance_formula(space: Any, name: str) -> str:
    """Reads `coordinates` as the attributes NAME_SIDE_AXIS, and rounds as PyNN does."""
    squares = []
    for axis in space.axes:
        gap = f"abs(pre.{name}_pre_{axis} - post.{name}_post_{axis})"
        if space.periodic_boundaries is not None and (ends := space.periodic_boundaries[axis]) is not None:
            gap = f"min({gap}, {float(ends[1] - ends[0])!r} - {gap})"
        squares.append(f"{gap}^2")
    return f"sqrt({' + '.join(squares)})"


def wiring_rule(connector: Any, pre: list[Member], post: list[Member]) -> Mapped | None:
    """The rule of vermis that does the connector's work between each two members, if there is one."""
    kind = type(connector)
    if getattr(connector, "allow_self_connections", None) not in (True, False):
        return None
    if kind is connectors.AllToAllConnector:
        return {"probability": 1}
    if not isinstance(getattr(connector, "rng", None), NativeRNG):
        return None
    if kind is connectors.FixedProbabilityConnector:
        return {"probability": min(connector.p_connect, 1)}
    if kind is connectors.DistanceDependentProbabilityConnector:
        return _rule_by_distance(connector.d_expression)
    # A fixed number is drawn from one population, so it cannot span an assembly.
    key, drawn_from = {
        connectors.FixedNumberPreConnector: ("indegree", [pre]),
        connectors.FixedNumberPostConnector: ("outdegree", [post]),
        connectors.FixedTotalNumberConnector: ("total", [pre, post]),
    }.get(kind, ("", []))
    if not key or not isinstance(connector.n, int) or any(len(side) > 1 for side in drawn_from):
        return None
    if connector.with_replacement:
        return {key: connector.n, "repeats": True}
    # PyNN goes through all partners again if there are too few.
    partners = np.prod([len(side[0].indices) for side in drawn_from]) - (not connector.allow_self_connections)
    return {key: connector.n} if key == "total" or connector.n <= partners else None


def all_pairs(connector: Any, pre: Any, post: Any) -> tuple[Indices, Indices] | None:
    """The sources and targets that the connector would give, with the same random numbers."""
    if type(connector) is connectors.OneToOneConnector:
        both = np.arange(min(pre.size, post.size))
        return both, both
    if type(connector) is not connectors.FixedProbabilityConnector:
        return None
    if connector.allow_self_connections == "NoMutual":
        return None
    found = []
    rng = deepcopy(connector.rng)  # PyNN draws from a copy too
    columns = max(_PAIRS_AT_ONCE // pre.size, 1)
    for first in range(0, post.size, columns):
        count = min(columns, post.size - first) * pre.size
        draws = rng.next(count, "uniform", {"low": 0, "high": 1})
        found.append(np.flatnonzero(draws < connector.p_connect) + first * pre.size)
    targets, sources = np.divmod(np.concatenate(found), pre.size)
    if connector.allow_self_connections:
        return sources, targets
    differ = pre.all_cells.astype(np.int64)[sources] != post.all_cells.astype(np.int64)[targets]
    return sources[differ], targets[differ]
