"""Holds generated projections with state to a plain evaluation that steps every synapse in every step."""

import json
import os
import subprocess
from functools import cache
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy.linalg import expm

DT = 0.001
SOURCES, TARGETS = 70, 130

# The equations of x and y; whether their coefficients are constant; and whether they can be event-driven.
EQUATIONS = [
    ({"derivative": "-x/0.02"}, {"derivative": "(1 - y)/0.3"}, True, True),
    ({"derivative": "(y - x)/0.02"}, {"derivative": "-y/0.02"}, True, True),
    ({"derivative": "(use - x)/0.05"}, {"derivative": "3*x - y*2 + w"}, True, True),
    ({"derivative": "-x/(0.1*use)"}, {"derivative": "x/(0.1*use) - y/(0.2 + post.a)"}, True, True),
    ({"derivative": "-x*(20 + abs(w))"}, {"derivative": "(pre.a - y)/0.04"}, True, True),
    (
        {"derivative": "-x/0.1"},
        {"derivative": "x*world.level - y*(1 + world.level) + world.level"},
        False,
        True,
    ),
    ({"next": "0.97*x + 0.01*use"}, {"derivative": "-y/0.05", "jump": "0.01*x"}, True, True),
    ({"derivative": "-x/0.02", "jump": "0.1*pre.out"}, {"derivative": "(post.trace - y)/0.05"}, True, False),
    ({"derivative": "(pre.trace - x)/0.02"}, {"derivative": "-y*(1 + x*x)"}, False, False),
]
WEIGHTS = ["w", "w*use*y + x", "mixed*pre.trace", "w + post.a*post.trace", "use"]
ON_PRE = [
    {"x": "x + 1", "y": "y*(1 - use)"},
    {"x": "0.5*y", "y": "0.5*x + pre.trace"},
    {"x": "x + pre.out", "w": "clip(w - 0.1*post.trace, -2, 2)"},
    {"w": "0.9*w + 0.1*tanh(mixed)"},
    None,
]
ON_POST = [
    {"w": "clip(w + 0.1*x, -2, 2)", "y": "y + 0.2"},
    {"w": "0.9*w + 0.05*pre.trace + 0.1*pre.out"},
    None,
]
EVENTS = [
    {"when": "mod(step, 97) == 0", "set": {"w": "w/(0.1 + incoming(abs(w)))"}},
    {"when": "post.out > 0", "set": {"w": "w - 0.01*tanh(incoming(x))", "x": "0.9*x"}},
    {"when": "pre.out > 1", "set": {"y": "y/(1 + outgoing(y*y))"}},
    {"when": "x > 1.2345", "set": {"x": "0.25", "w": "w + 0.01"}},
    {"when": "(post.out > 0) and (pre.trace > 0.4321) and (step > 50)", "set": {"y": "0.5*y"}},
]
SENDS = [
    "use*(pre.trace - post.trace)",
    "pre.a*post.a*tanh(pre.trace - w) + x",
    "weight*pre.trace/(1 + post.a)",
]


class Case:
    def __init__(self, seed, steps=600, synapses=2500):
        rng = np.random.default_rng(seed)
        self.steps = steps
        self.x, self.y, self.constant, self.event_driven = EQUATIONS[seed % len(EQUATIONS)]
        self.method = ["exponential", "euler", "rk4"][seed // len(EQUATIONS) % 3]
        self.weight, self.on_pre, self.on_post = (pick(rng, each) for each in (WEIGHTS, ON_PRE, ON_POST))
        self.events = [EVENTS[k] for k in rng.permutation(len(EVENTS))[: rng.integers(3)]]
        self.sends = pick(rng, SENDS) if rng.random() < 0.2 else None
        self.post_delay = int(rng.integers(3)) if self.on_post else 0
        # Some rows are long, and many pairs have several synapses.
        self.source = np.minimum(rng.geometric(0.04, synapses) - 1, SOURCES - 1)
        self.target = rng.integers(TARGETS, size=synapses)
        least = rng.integers(3)
        self.delay = rng.integers(least, least + pick(rng, [1, 1, 4]), synapses)
        self.use = rng.uniform(0.2, 0.8, synapses)
        self.spikes = [rng.poisson(0.02, (steps + 1, size)) for size in (SOURCES, TARGETS)]
        for spikes in self.spikes:
            spikes[0] = 0
            spikes *= 1 + (rng.random(spikes.shape) < 0.2)

    def describe(self, folder):
        rows = zip(self.source, self.target, self.delay, self.use, strict=True)
        lines = [f"{s},{t},{d},{float(u)!r},{k}" for k, (s, t, d, u) in enumerate(rows)]
        (folder / "synapses.csv").write_text("\n".join(["source,target,delay_ms,use,line", *lines]))
        populations = {
            "world": {"variables": {"level": "2 + sin(0.05*step)", "got": "sum(b.input*cos(b.i))"}}
        }
        for name, spikes in zip("ab", self.spikes, strict=True):
            lines = [f"{k},{step}" for step, k in np.argwhere(spikes) for _ in range(spikes[step, k])]
            (folder / f"{name}.csv").write_text("\n".join(["id,time_ms", *lines]))
            populations[name] = {
                "model": "replay",
                "size": spikes.shape[1],
                "spikes": {"table": f"{name}.csv"},
                "attributes": {"a": "0.01*i"},
                "variables": {"trace": {"initial": 0.5, "next": "0.9*trace + out"}},
            }
        projection = {
            "name": "p",
            "from": "a",
            "to": "b.input",
            "connect": {"table": "synapses.csv"},
            "method": self.method,
            "attributes": {"use": {"column": "use"}, "row": {"column": "line"}},
            "variables": {
                "x": {"initial": "use"} | self.x,
                "y": {"initial": "x + post.a"} | self.y,
                "w": {"initial": "pre.trace + use"},
                "id": {"initial": "row"},
                "mixed": "w + x*y",
            },
            "weight": self.weight if not self.sends or "weight" in self.sends else None,
            "on_pre": self.on_pre,
            "on_post": self.on_post,
            "post_delay": f"{self.post_delay} ms" if self.on_post else None,
            "events": self.events,
            "sends": self.sends,
        }
        description = {
            "format": 1,
            "time": {"dt": "1 ms", "steps": self.steps},
            "populations": populations,
            "projections": [{key: value for key, value in projection.items() if value}],
            "record": ["world.got"],
            "measures": {"x": "mean(p.x)", "y": {"of": "max(p.y)", "take": "last"}},
        }
        (folder / "case.yaml").write_text(json.dumps(description))


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


@cache
def compiled(formula):
    return compile(formula.replace(" and ", " & "), "formula", "eval")


class Plain:
    def __init__(self, case):
        self.case = case
        self.traces = []
        for spikes in case.spikes:
            trace = np.full(spikes.shape, 0.5)
            for step in range(1, len(spikes)):
                trace[step] = 0.9 * trace[step - 1] + spikes[step]
            self.traces.append(trace)
        self.state = {"x": case.use, "y": case.use + 0.01 * case.target, "w": 0.5 + case.use}
        self.propagators = {}

    def look(self, step):
        c = self.case
        sent = np.maximum(step - c.delay, 0)
        self.names = {
            "pre": SimpleNamespace(
                out=c.spikes[0][sent, c.source], trace=self.traces[0][sent, c.source], a=0.01 * c.source
            ),
            "post": SimpleNamespace(
                out=c.spikes[1][step, c.target], trace=self.traces[1][step, c.target], a=0.01 * c.target
            ),
            "world": SimpleNamespace(level=2 + np.sin(0.05 * step)),
            "step": step,
            "use": c.use,
            "incoming": lambda values: np.bincount(c.target, values, TARGETS)[c.target],
            "outgoing": lambda values: np.bincount(c.source, values, SOURCES)[c.source],
        } | {name: getattr(np, name) for name in ("clip", "tanh", "abs", "mod")}

    def value(self, formula, **changed):
        names = self.names | self.state | changed
        names["mixed"] = names["w"] + names["x"] * names["y"]
        if "weight" in formula:
            names["weight"] = self.value(self.case.weight)
        return eval(compiled(formula), names) + np.zeros(len(self.case.use))

    def rates(self, state):
        formulas = [equation.get("derivative", "0") for equation in (self.case.x, self.case.y)]
        return np.array([self.value(formula, x=state[0], y=state[1]) for formula in formulas])

    def exponential(self, old):
        rates = self.rates(old)
        slopes = np.array([self.rates(old + unit[:, None]) - rates for unit in np.eye(2)]).T * DT
        if self.case.constant and np.abs(slopes[:, [0, 1], [1, 0]]).max() > 1e-12:
            if not self.propagators:
                block = np.zeros((len(slopes), 4, 4))
                block[:, :2, :2], block[:, :2, 2:] = slopes, np.eye(2)
                self.propagators["mean"] = expm(block)[:, :2, 2:]
            return old + DT * np.einsum("sij,js->is", self.propagators["mean"], rates)
        z = slopes[:, [0, 1], [0, 1]].T
        return old + DT * rates * np.divide(np.expm1(z), z, out=np.ones_like(z), where=z != 0)

    def advance(self):
        c = self.case
        old = np.array([self.state["x"], self.state["y"]])
        if c.method == "exponential":
            new = self.exponential(old)
        elif c.method == "euler":
            new = old + DT * self.rates(old)
        else:
            stages = [self.rates(old)]
            for fraction in 0.5, 0.5, 1:
                stages.append(self.rates(old + fraction * DT * stages[-1]))
            new = old + DT * (stages[0] + 2 * stages[1] + 2 * stages[2] + stages[3]) / 6
        self.state |= {"x": self.value(c.x["next"]) if "next" in c.x else new[0], "y": new[1]}
        self.state |= {
            name: self.state[name] + self.value(e["jump"])
            for name, e in (("x", c.x), ("y", c.y))
            if "jump" in e
        }

    def apply(self, rule, where):
        self.state |= {
            name: np.where(where, self.value(formula), self.state[name]) for name, formula in rule.items()
        }

    def step(self, step):
        c = self.case
        self.look(step - 1)
        sent = self.value(c.sends) if c.sends else None
        self.look(step)
        self.advance()
        arrived = self.names["pre"].out
        sent = sent if c.sends else self.value(c.weight) * arrived
        fired = c.spikes[1][max(step - c.post_delay, 0), c.target]
        for rule, counts in (c.on_pre, arrived), (c.on_post, fired):
            for spike in range(counts.max() if rule else 0):
                self.apply(rule, counts > spike)
        for event in c.events:
            self.apply(event["set"], self.value(event["when"]) != 0)
        return np.sum(sent * np.cos(c.target)), self.state["x"].mean()


def variables_in(folder):
    with h5py.File(folder / "weights.h5") as file:
        saved = {name: values[:] for name, values in file["weights/p/variables"].items()}
    order = np.argsort(saved["id"])
    return {name: values[order] for name, values in saved.items()}


def run(vermis, out, *options, ranks=1):
    vermis.call("run", "case.yaml", "--quiet", "--out", out, *options, ranks=ranks)
    return vermis.folder / out


def expect_plain(vermis, case):
    case.describe(vermis.folder)
    out = run(vermis, "out", "--threads", 1)
    plain = Plain(case)
    inputs, means = np.array([plain.step(step) for step in range(1, case.steps + 1)]).T
    close = {"rtol": 1e-9, "atol": 1e-9}
    got = np.genfromtxt(out / "traces.csv", delimiter=",", skip_header=1)[:, -1]
    np.testing.assert_allclose(got, inputs, **close)
    assert np.abs(inputs).max() > 0.1
    saved = variables_in(out)
    for name, values in plain.state.items():
        np.testing.assert_allclose(saved[name], values, **close, err_msg=name)
    measures = json.loads((out / "summary.json").read_text())["measures"]
    np.testing.assert_allclose(
        [measures[name]["mean"] for name in "xy"], [means.mean(), plain.state["y"].max()], **close
    )


@pytest.mark.parametrize("seed", range(3 * len(EQUATIONS)))
def test_a_generated_projection_follows_the_plain_evaluation(vermis, seed):
    case = Case(seed, steps=530 if seed == 5 else 100, synapses=900)
    expect_plain(vermis, case)
    command = [os.environ["VERMIS"], "check", "case.yaml", "--explain"]
    plan = subprocess.run(command, cwd=vermis.folder, capture_output=True, text=True, check=True).stdout
    tests_each_synapse = any(event["when"].startswith("x") for event in case.events)
    if not case.sends and not tests_each_synapse:
        assert ("learning  event-driven" in plan) == case.event_driven, plan


def test_a_synapse_may_rest_for_longer_than_the_table_of_powers_reaches(vermis):
    case = Case(1, steps=17000, synapses=20)
    case.x, case.y = ({"derivative": f"0.002*({each['derivative']})"} for each in (case.x, case.y))
    case.events, case.sends, case.method = [], None, "euler"
    for spikes in case.spikes:
        spikes[100:-100] = 0
    expect_plain(vermis, case)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_sums_and_events_read_the_source_with_or_without_a_spike(vermis, seed):
    case = Case(seed, steps=60, synapses=900)
    case.sends = None
    case.weight = "w*pre.trace/(1 + incoming(pre.trace + pre.out))"
    case.on_pre = {"w": "w + 0.01*tanh(0.1*incoming(x*pre.trace))"}
    case.events = [{"when": "(pre.out > 0) and (post.trace > 0.2)", "set": {"y": "y + pre.trace*pre.out"}}]
    case.delay = 1 + case.delay + (seed == 1) * case.target % 3
    expect_plain(vermis, case)


def outputs_of(folder):
    return [(folder / name).read_bytes() for name in ("traces.csv", "weights.h5")]


@pytest.mark.parametrize("seed", range(100, 100 + len(EQUATIONS)))
def test_the_bits_depend_on_neither_the_split_nor_a_checkpoint(vermis, seed):
    Case(seed, steps=60 if seed % len(EQUATIONS) != 5 else 530).describe(vermis.folder)
    whole = outputs_of(run(vermis, "whole", "--threads", 1))
    assert outputs_of(run(vermis, "split", "--threads", 3, "--split", "network")) == whole
    vermis.call("run", "case.yaml", "--quiet", "--out", "broken", "--threads", 1, "--stop-after", 37)
    vermis.call("resume", "broken", "--quiet", "--threads", 2, "--split", "network")
    assert outputs_of(vermis.folder / "broken") == whole


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_jump_in_place_equals_a_sum_of_the_whole_input(vermis, seed):
    case = Case(seed, steps=200, synapses=1200)  # the events of a step are now few, now many
    case.sends = None
    case.describe(vermis.folder)
    description = json.loads((vermis.folder / "case.yaml").read_text())
    description["populations"]["b"]["variables"] |= {
        "input": 0,
        "jumping": {"derivative": "-jumping/0.01", "jump": "-2*input"},
        "summing": {"derivative": "-summing/0.01", "jump": "min(-2*input, 1e30)"},
    }
    description["measures"] = {"apart": "max(abs(b.jumping - b.summing))", "size": "max(abs(b.summing))"}
    (vermis.folder / "case.yaml").write_text(json.dumps(description))
    command = [os.environ["VERMIS"], "check", "case.yaml", "--explain"]
    plan = subprocess.run(command, cwd=vermis.folder, capture_output=True, text=True, check=True).stdout
    assert plan.count("to a variable, in place") == 1, plan
    for threads in (1, 3):
        out = run(vermis, f"out{threads}", "--threads", threads, "--split", "network")
        measures = json.loads((out / "summary.json").read_text())["measures"]
        assert measures["apart"]["mean"] == 0
        assert measures["size"]["mean"] > 0.1
