"""Synapses with state as users meet them: known answers, saved variables, recordings, and mistakes."""

import json

import h5py
import numpy as np
import pytest


def trace(out):
    return np.genfromtxt(out / "traces.csv", delimiter=",", skip_header=1)[:, -1]


def measure(out, name):
    return json.loads((out / "summary.json").read_text())["measures"][name]["mean"]


def network(keys, rest=""):
    return f"""
time: {{dt: 1 ms, steps: 40}}
populations:
  a: {{model: poisson, size: 5, rate: 500 Hz}}
  b: {{model: poisson, size: 3, rate: 100 Hz + 0*x}}
projections:
  - {{name: p, from: a, to: b.x, connect: {{indegree: 2}}, delay: 1 ms, {keys}}}
{rest}"""


PAIR = """
time: {dt: 0.1 ms, duration: 25 ms}
populations:
  a: {model: lif, size: 2, attributes: {v_initial: [-60 mV, -70 mV], tau: 1e9 s}}
projections:
  - {from: a, to: a.current, self: false, %s}
measures: {high: {of: max(a.v), take: last}, low: {of: min(a.v), take: last}}
"""


def test_both_wrong_gap_junctions_lead_to_sends(vermis):
    vermis.run(PAIR % "weight: 10 nS*(pre.v - post.v)", status=2)
    assert "'sends'" in vermis.message
    vermis.run(
        PAIR % "delay: 1 step, weight: 10 nS*(previous(pre.v) - previous(post.v))", "--strict", status=2
    )
    assert "'sends'" in vermis.message
    out = vermis.run(PAIR % "sends: 10 nS*(pre.v - post.v)")
    assert "sends" not in vermis.message
    assert [measure(out, "high"), measure(out, "low")] == pytest.approx([-0.06432, -0.06568], abs=1e-5)


def test_short_term_plasticity_behind_a_delay_is_led_to_its_responses(vermis):
    text = "extends: short-term\nrecord: [target.depressing]\nprojections:\n"
    text += "  - {from: source, to: target.facilitating, weight: pre.use}\n"
    text += "  - {from: source, to: target.depressing, weight: high_use*pre.ready, delay: 1 ms%s}\n"
    vermis.run(text % "", "--strict", status=2)
    assert "'variables: {}'" in vermis.message
    responses = trace(vermis.run(text % ", variables: {}", "--strict"))
    assert responses[responses > 0][:3] == pytest.approx([0.5, 0.2794, 0.1820], abs=1e-4)


@pytest.mark.parametrize("targets", [1, 2])
@pytest.mark.parametrize("keys", ["", ", variables: {}"])
def test_twins_draw_apart(vermis, targets, keys):
    (vermis.folder / "sites.csv").write_text("source,target\n0,0\n0,0\n0,0\n")
    out = vermis.run(f"""
time: {{dt: 1 ms, steps: 2000}}
populations:
  a: {{model: spiking, size: {targets}, threshold: step > 0}}
  b: {{size: {targets}, rate: released}}
projections:
  - {{from: a, to: b.released, connect: {{table: sites.csv}}, weight: bernoulli(0.5)*pre.out{keys}}}
measures: {{one_or_two: sum(b.out == 1 or b.out == 2)}}
""")
    assert measure(out, "one_or_two") == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ("weight: {next: weight + pre.out}", "weight"),
        ("variables: {n: {initial: 0}}, on_pre: {n: n + 1}", "n"),
    ],
)
def test_a_recording_has_a_column_for_each_synapse(vermis, keys, name):
    out = vermis.run(
        network(keys, f"record: [p.{name}]\nmeasures: {{m: {{of: mean(p.{name}), take: last}}}}")
    )
    with h5py.File(next(out.rglob(f"*{name}.h5"))) as file, h5py.File(out / "weights.h5") as saved:
        report = next(iter(file["report"].values()))
        values, ids = report["data"][:], report["mapping/node_ids"][:]
        sources = np.repeat(np.arange(5), np.diff(saved["weights/p/row_starts"][:]).astype(int))
        assert list(ids) == list(3 * sources + saved["weights/p/targets"][:])
    assert values.shape == (40, 6)
    assert values[-1].min() > 5
    assert values[-1].mean() == pytest.approx(measure(out, "m"))


def test_variables_are_loaded_and_frozen_with_the_weights(vermis):
    keys = "variables: {w: {initial: 1}, x: {derivative: -x / 1 s}}, weight: w, on_pre: {w: w + 1, x: x + 1}"
    text = network(keys, "measures: {w: {of: mean(p.w), take: last}, x: {of: mean(p.x), take: last}}")
    first = vermis.run(text)
    second = vermis.run(text, "--weights", first)
    assert measure(second, "w") - 1 == pytest.approx(2 * (measure(first, "w") - 1))
    assert measure(second, "x") == pytest.approx(measure(first, "x") * (1 + np.exp(-0.04)))
    frozen = vermis.run(text, "--weights", first, "--freeze")
    assert (measure(frozen, "w"), measure(frozen, "x")) == (measure(first, "w"), measure(second, "x"))
    vermis.run(text.replace("variables: {", "variables: {z: {initial: 0}, "), "--weights", first, status=2)
    assert "has no variable 'z'" in vermis.message


@pytest.mark.parametrize("connect", ["all", "{indegree: 2}", "{table: pairs.csv}"])
@pytest.mark.parametrize("weight", ["1", "w*ready*pre.x", "{initial: 2, next: 0.9*weight + w}"])
def test_a_borrower_delivers_through_synapses_with_state(vermis, connect, weight):
    (vermis.folder / "pairs.csv").write_text("source,target,delay_ms\n0,1,1\n4,2,3\n4,2,2\n3,0,1\n")
    wiring = f"from: a, connect: {connect}" + ("" if "table" in connect else ", delay: 2 ms")
    out = vermis.run(f"""
time: {{dt: 1 ms, steps: 40}}
populations:
  a: {{model: poisson, size: 5, rate: 500 Hz, variables: {{x: {{next: 0.5*x + out}}}}}}
  b: {{size: 3}}
  probe: {{size: 3, copies: 2}}
projections:
  - {{name: q, to: probe.input, {wiring}, weight: {{same_as: p}}}}
  - {{name: p, to: b.input, {wiring}, weight: {weight}, on_pre: {{w: w + 1, ready: ready/2}},
     variables: {{w: {{initial: 1}}, ready: {{derivative: (1 - ready) / 9 ms}}}}}}
measures:
  apart: across(max(abs(probe.input - b.input)))
  size: mean(b.input)
  weights: mean(q.weight) - mean(p.weight)
""")
    assert measure(out, "size") > 0.2
    assert measure(out, "apart") == measure(out, "weights") == 0


def test_weights_with_state_are_normalized_for_copies(vermis):
    out = vermis.run("""
time: {dt: 1 ms, steps: 5}
populations:
  a: {size: 9, copies: 2, rate: 1 + copy}
  b: {size: 3, copies: 2}
projections:
  - {from: a, to: b.input, connect: {indegree: 4}, variables: {w: {next: w + pre.i + 1}}, weight: w,
     normalize: incoming}
measures: {m: across(mean(b.input))}
""")
    assert measure(out, "m") == pytest.approx(1.5)


def test_a_sparse_rule_reduces_its_own_weights(vermis):
    text = """
time: {dt: 1 ms, steps: 9}
populations: {a: {size: 9, rate: sin(i + step)}, b: {size: 70, rate: cos(i*step)}}
projections:
  - name: p
    from: a
    to: b.input
    connect: %s
    weight:
      initial: 1 + pre.i*post.i
      next: weight/mean(weight) + pre.out*post.out/max(weight) + 0.001*sum(weight*pre.out)
measures: {m: mean(b.input*b.i)}
"""
    dense, sparse = (measure(vermis.run(text % connect), "m") for connect in ("all", "{probability: 1}"))
    assert sparse == pytest.approx(dense, rel=1e-12)


@pytest.mark.parametrize("names", ["xy", "yx"])
def test_noise_reaches_the_variable_that_it_drives_within_a_step(vermis, names):
    """With dx = -a x dt + g dW and dy = b (x - y) dt, var x = g^2/2a, and var y = cov = var x b/(a + b)."""
    x, y = names
    out = vermis.run(f"""
time: {{dt: 1 ms, steps: 30, warmup: 10 ms}}
populations: {{a: {{size: 100, rate: 1}}, b: {{size: 100}}}}
projections:
  - name: p
    from: a
    to: b.input
    variables: {{{x}: {{derivative: -2000*{x}, noise: sqrt(4000)}}, {y}: {{derivative: 1000*({x} - {y})}}}}
measures: {{xx: mean(p.{x}^2), xy: mean(p.x*p.y), yy: mean(p.{y}^2)}}
""")
    assert [measure(out, name) for name in ("xx", "xy", "yy")] == pytest.approx([1, 1 / 3, 1 / 3], rel=0.02)


def test_the_events_of_a_population_follow_its_reset_in_order(vermis):
    out = vermis.run("""
time: {dt: 1 ms, steps: 8}
populations:
  cell:
    model: spiking
    variables: {v: {next: v + 1}, n: {initial: 100}}
    threshold: v >= 3
    reset: {v: 0}
    events: [{when: out, set: {v: v - 1, n: n + v + 1}}, {when: v < 0, set: {n: 2*n}}]
record: [cell.n]
""")
    assert list(trace(out)) == [100, 100, 202, 202, 202, 202, 406, 406]


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        (
            "variables: {y: {initial: 1, next: 1e100*y}}",
            ["p.y is inf onto neuron", "from neuron", "(step 4)"],
        ),
        ("variables: {y: {initial: 1}}, on_pre: {y: y/(step != 9)}", ["p.y is inf onto neuron", "(step 9)"]),
        ("variables: {ready: {initial: 1}}, weight: raedy", ["did you mean 'ready'"]),
        ("attributes: {use: 1}, on_pre: {use: 0}", ["only a state can be set"]),
        ("on_pre: {x: 1}", ["no variable 'x'"]),
        ("variables: {y: {derivative: -y*y}}", ["not linear in 'y'", "rk4"]),
        ("variables: {y: z, z: y}", ["a loop"]),
        ("variables: {y: {derivative: -y, noise: z}, z: {derivative: -z}}", ["depends on 'z'", "milstein"]),
        ("variables: {y: {derivative: -y, noise: 1}, z: {derivative: y*pre.i}}", ["drives other", "heun"]),
    ],
)
def test_a_fault_names_its_place(vermis, keys, parts):
    vermis.run(network(keys), status=2)
    assert all(part in vermis.message for part in parts), vermis.message
