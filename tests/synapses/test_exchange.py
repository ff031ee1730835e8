"""What rules read of their source reaches other ranks with the spikes where it can. The bits are those of
one rank, which reads the source itself."""

import json
import os
import re
import subprocess

import pytest

SOURCE = {
    "model": "spiking",
    "size": 150,
    "attributes": {"tau": "uniform(5 ms, 20 ms)"},
    "threshold": "bernoulli(0.1)",
    "variables": {
        "x": {"initial": "uniform(0, 1)", "derivative": "-x/tau"},
        "y": {"derivative": "(x - y)/tau"},
        "both": "x*y + out",
        "noisy": {"next": "0.9*noisy + normal(0, 1)"},
    },
    "reset": {"x": "x + 1"},
}
DELAYS = ["0 ms", "1 ms", "4 ms", "(3 + mod(pre.i + post.i, 4))*dt", "mod(pre.i + post.i, 3)*dt"]
FOLLOWED, CARRIED, GATHERED = "computes it again", "travels with", "does not follow"
RULES = [
    ({"weight": {"next": "weight + post.out*pre.x - 0.1*pre.out"}}, FOLLOWED),
    ({"weight": {"next": "weight + post.out*previous(pre.x)"}}, FOLLOWED),
    ({"weight": {"next": "weight + post.out*pre.noisy"}}, GATHERED),
    ({"on_post": {"weight": "weight + pre.y"}}, FOLLOWED),
    ({"on_post": {"weight": "weight + pre.both"}}, FOLLOWED),
    ({"on_post": {"weight": "weight + previous(pre.both)"}}, "an earlier value"),
    ({"events": [{"when": "pre.y > 0.5", "set": {"weight": "0.9*weight + pre.out"}}]}, FOLLOWED),
    ({"events": [{"when": "step > 3 and pre.out", "set": {"weight": "weight + pre.noisy"}}]}, CARRIED),
]


@pytest.fixture
def described(vermis):
    projections = [
        {"name": f"p{d}_{r}", "from": "a", "to": "b.input", "connect": {"indegree": 3}, "delay": delay} | keys
        for d, delay in enumerate(DELAYS)
        for r, (keys, _) in enumerate(RULES)
    ]
    target = {"model": "spiking", "size": 140, "threshold": "bernoulli(0.2)"}
    description = {
        "format": 1,
        "time": {"dt": "1 ms", "steps": 40},
        "populations": {"a": SOURCE, "b": target | {"variables": {"v": {"next": "0.5*v + input"}}}},
        "projections": projections,
        "measures": {"v": "mean(b.v)"},
    }
    (vermis.folder / "net.yaml").write_text(json.dumps(description))
    return vermis


def test_explain_says_how_each_variable_travels(described):
    command = [os.environ["VERMIS"], "check", "net.yaml", "--explain"]
    plan = subprocess.run(command, cwd=described.folder, capture_output=True, text=True, check=True).stdout
    parts = re.split(r"\n  p\d_(\d) \(", plan)[1:]
    assert len(parts) == 2 * len(DELAYS) * len(RULES)
    for rule, text in zip(parts[::2], parts[1::2], strict=True):
        reason = RULES[int(rule)][1]
        assert reason in " ".join(text.split()), text
        assert ("allgather" in text) == (reason not in (FOLLOWED, CARRIED)), text


@pytest.mark.parametrize(("first", "then"), [(3, 1), (1, 3), (2, 3)])
def test_the_bits_are_those_of_one_rank_also_across_a_checkpoint(described, first, then):
    def split(threads):
        return "--quiet", "--split", "network", "--threads", threads

    described.call("run", "net.yaml", "--out", "whole", *split(1))
    described.call("run", "net.yaml", "--out", "broken", "--stop-after", 21, *split(first))
    described.call("resume", "broken", *split(then))
    whole, broken = ((described.folder / out / "weights.h5").read_bytes() for out in ("whole", "broken"))
    assert whole == broken
