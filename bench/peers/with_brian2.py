"""python -m bench.peers.with_brian2 WORKLOAD FOLDER

Compiles a C++ standalone project. FOLDER/main then runs without Python, and prints the line of `report`.
"""

import sys
from typing import Any, NamedTuple

import brian2 as b2
from brian2 import Hz, ms, mV, second


class Workload(NamedTuple):
    network: b2.Network
    duration: b2.Quantity
    tally: Any  # a variable whose sum, times `scale`, is the answer
    scale: float


def ring(cells: int = 2000) -> Workload:
    b2.defaultclock.dt = 1 * ms
    state = "x : 1 (constant)\n total : 1 (linked)\n count : integer\n"
    state += "".join(f"{name} : 1\n" for name in ("lateral", "cue", "drive", "score"))
    group = b2.NeuronGroup(cells, state, threshold="count > 0")
    group.x = "2*pi*i/N"
    group.run_regularly("cue = cos(x - 3*t/second)\n drive = (lateral + 0.01)*exp(cue)\n lateral = 0")
    group.run_regularly(
        "share = drive/total\n count = poisson(100*share)\n score += share*cue", when="before_thresholds"
    )
    pool = b2.NeuronGroup(1, "pooled : 1")
    group.total = b2.linked_var(pool, "pooled")
    pooling = b2.Synapses(group, pool, "pooled_post = drive_pre : 1 (summed)")
    pooling.connect()
    lateral = b2.Synapses(
        group, group, "w : 1 (constant)", on_pre="lateral_post += w*count_pre", delay=0 * ms
    )
    lateral.connect()
    lateral.w = "exp(2*cos(x_pre - x_post))"
    return Workload(b2.Network(group, pool, pooling, lateral), 10 * second, group.variables["score"], 1e-4)


def dense(cells: int = 2000) -> Workload:
    b2.defaultclock.dt = 1 * ms
    state = "dx/dt = (input - x)/(10*ms) : 1\n input : 1\n r : 1\n score : 1"
    group = b2.NeuronGroup(cells, state, method="euler")
    group.x = "randn()"
    group.run_regularly("r = tanh(x)\n score += x**2", when="end")
    synapses = b2.Synapses(group, group, "w : 1 (constant)\n input_post = w*r_pre : 1 (summed)")
    synapses.connect()
    synapses.w = "1.5*randn()/sqrt(N_pre)"
    return Workload(b2.Network(group, synapses), 1 * second, group.variables["score"], 1e-3 / cells)


def balanced(group: b2.NeuronGroup, excite: str, inhibit: str, probability: float) -> b2.Network:
    """Wires a group at random, with its first four fifths excitatory."""
    network, split = b2.Network(group), len(group) * 4 // 5
    for sources, effect in (group[:split], excite), (group[split:], inhibit):
        synapses = b2.Synapses(sources, group, on_pre=effect, delay=0.8 * ms)
        synapses.connect(p=probability)
        network.add(synapses)
    return network


def coba(cells: int = 4000) -> Workload:
    state = """dv/dt = (-60*mV - v - ge*v - gi*(v + 80*mV) + 20*mV)/(20*ms) : volt (unless refractory)
               dge/dt = -ge/(5*ms) : 1
               dgi/dt = -gi/(10*ms) : 1
               fired : 1"""
    reset = "v = -60*mV\n fired += 1"
    group = b2.NeuronGroup(
        cells, state, threshold="v > -50*mV", reset=reset, refractory=5 * ms, method="euler"
    )
    group.v = "-60*mV + 10*mV*rand()"
    network = balanced(group, "ge += 0.4", "gi += 5.1", 0.02)
    return Workload(network, 10 * second, group.variables["fired"], 0.1 / cells)


def brunel(cells: int = 10000) -> Workload:
    state = "dv/dt = -v/(20*ms) : volt (unless refractory)\n fired : 1"
    reset = "v = 10*mV\n fired += 1"
    group = b2.NeuronGroup(
        cells, state, threshold="v > 20*mV", reset=reset, refractory=2 * ms, method="euler"
    )
    network = balanced(group, "v += 0.1*mV", "v -= 0.5*mV", 0.1)
    network.add(b2.PoissonInput(group, "v", 1000, 20 * Hz, 0.1 * mV))
    return Workload(network, 1 * second, group.variables["fired"], 1 / cells)


def compile_project(name: str, folder: str) -> None:
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.codegen.cpp.headers += ["<chrono>", "<cstdio>", "<numeric>"]
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.seed(1)
    workload = {"ring": ring, "dense": dense, "coba": coba, "brunel": brunel}[name]()
    workload.network.run(workload.duration)

    tally = b2.device.get_array_name(workload.tally)
    b2.device.insert_code("before_start", "auto started = std::chrono::steady_clock::now();")
    b2.device.insert_code(
        "main",
        f"""std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
        std::printf(R"({{"answer": %.17g, "build_s": %g, "run_s": %g, "version": "Brian2 %s"}})",
                    {workload.scale!r} * std::accumulate({tally}, {tally} + {workload.tally.size}, 0.0),
                    spent.count() - Network::_last_run_time, Network::_last_run_time, "{b2.__version__}");
        return 0; // before Brian2 writes every array to disk""",
    )
    b2.device.build(directory=folder, run=False, clean=True)


if __name__ == "__main__":
    compile_project(*sys.argv[1:])
