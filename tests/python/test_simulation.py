"""Changing a live simulation, and misusing it."""

import copy
import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import quantities as pq
import vermis

from networks import assert_same_spikes, counter, mixed


def test_states_attributes_and_parameters_change_in_mid_trial():
    simulation = vermis.Simulation(counter())
    simulation.step(2)
    simulation["a.x"][:] = 99  # a copy
    simulation["a.x"] += 10
    simulation.step()
    simulation["a.slope"] = [5, 6, 7]
    simulation.step()
    simulation.parameters["gain"] = "1/2"
    simulation.step()
    expected = [[0, 1, 2], [0, 2, 4], [10, 13, 16], [15, 19, 23], [17.5, 22, 26.5]]
    assert simulation.traces["a.x"].tolist() == expected
    assert (simulation.time, dict(simulation.parameters)) == (0.005, {"gain": 0.5, "count": 3})
    simulation = vermis.Simulation(counter())
    simulation.step()
    with pytest.raises(vermis.BadInput, match="size"):
        simulation.parameters["count"] = 4
    simulation.begin_trial()
    simulation.parameters["count"] = 4
    assert simulation.populations == {"a": 4}


def replayed():
    return {
        "time": {"dt": "1 ms", "steps": 10},
        "populations": {
            "a": {"model": "replay", "spikes": {"times": [["1 ms"], [], []]}},
            "b": {"variables": {"total": {"next": "total + input"}, "twice": "2*total"}},
        },
        "projections": [{"name": "p", "from": "a", "to": "b.input", "weight": "10^pre.i", "delay": "2 ms"}],
        "record": [{"of": "a.spikes", "neurons": [0, 2]}],
    }


def test_replayed_spikes_synapses_and_computed_variables():
    simulation = vermis.Simulation(replayed())
    simulation.step(2)
    simulation.set_spikes("a", [0.006, 0.004], [2, 1])
    synapses = simulation.synapses("p")
    assert synapses.to_pandas().to_numpy().tolist() == [[k, 0, 10**k, 0.002] for k in range(3)]
    simulation["p.weight"] = synapses.weights * 3
    with pytest.raises(vermis.BadInput, match=r"simulation\.keep"):
        simulation["b.twice"]
    simulation.keep("b.twice")
    simulation.run()
    assert simulation["b.twice"].tolist() == [666]
    spikes = simulation.spikes["a"]
    assert spikes.neurons.tolist() == [0, 2]
    assert [train.tolist() for train in spikes.trains()] == [[0.001], [0.006]]
    simulation.clear_recordings()
    assert (len(simulation.spikes["a"]), simulation.spikes["a"].start) == (0, 0.01)


def test_a_recording_knows_when_it_began():
    simulation = vermis.Simulation(replayed())
    simulation.run("2 ms")
    whole = simulation.snapshot()
    simulation.clear_recordings()
    cleared = simulation.snapshot()
    for snapshot, count, start in (whole, 1, 0), (cleared, 0, 0.002):
        simulation.restore(snapshot)
        spikes = simulation.spikes["a"]
        assert (len(spikes), spikes.start, spikes.stop) == (count, start, 0.002)
    simulation.begin_trial()
    assert simulation.spikes["a"].start == 0


def test_going_on_with_a_changed_description():
    simulation, description = vermis.Simulation(counter()), counter()
    simulation.step(3)
    description["populations"]["b"] = {"variables": {"y": {"initial": 1, "next": "y + sum(a.x)"}}}
    with pytest.raises(vermis.BadInput):
        simulation.reload(description | {"record": ["c.x"]})
    simulation.reload(description)
    simulation.step()
    assert (simulation["a.x"].tolist(), simulation["b.y"].tolist()) == ([0, 4, 8], [13])


@pytest.mark.parametrize(
    "values",
    [
        range(3),
        np.arange(3, dtype=">i2"),
        np.arange(6, dtype=np.float32)[::2] / 2,
        np.array([2.0, 1, 0])[::-1],
        np.frombuffer(b"\0" + np.arange(3.0).tobytes(), offset=1),
        np.array([0, 1000, 2000]) * pq.mV,
        [0 * pq.mV, 1 * pq.V, 2000 * pq.mV],
    ],
)
def test_arrays_of_any_type_and_layout(values):
    simulation = vermis.Simulation(counter())
    simulation["a.x"] = values
    assert simulation["a.x"].tolist() == [0, 1, 2]


def test_copies_take_a_matrix_only_the_right_way_round():
    description = counter()
    description["populations"]["a"]["copies"] = 2
    simulation, matrix = vermis.Simulation(description), np.arange(6).reshape(2, 3)
    simulation["a.x"] = np.asfortranarray(matrix)
    assert simulation["a.x"].tolist() == list(range(6))
    with pytest.raises(vermis.BadInput, match="shape"):
        simulation["a.x"] = matrix.T


@pytest.mark.parametrize("name", ["a.x", "a.slope"])
@pytest.mark.parametrize(
    "values",
    [
        [],
        [1],
        np.ones(4),
        np.ones((3, 3)),
        [1, np.nan, 1],
        np.nan,
        None,
        "x",
        b"abc",
        ["a"] * 3,
        np.ones(3, complex),
        {},
    ],
)
def test_bad_values_change_nothing(name, values):
    simulation = vermis.Simulation(counter())
    simulation.step()
    with pytest.raises(vermis.BadInput):
        simulation[name] = values
    simulation.step()
    assert simulation["a.x"].tolist() == [0, 2, 4]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda s: s.step(-1),
        lambda s: s.step(2**64 + 1),
        lambda s: s.step(1.5),
        lambda s: s.run(-1.0),
        lambda s: s.run(float("nan")),
        lambda s: s.run("inf"),
        lambda s: s.run("10 mss"),
        lambda s: s.run([1]),
        lambda s: s.run("100"),
        lambda s: s.reload(replayed(), seed=1),
        lambda s: s.begin_trial(-1),
        lambda s: s["b.totl"],
        lambda s: s[0],
        lambda s: s.spikes["b"],
        lambda s: s.synapses("q"),
        lambda s: s.restore(None),
        lambda s: s.restore(vermis.Simulation(counter()).snapshot()),
        lambda s: s.set_spikes("a", [1, 2], [0]),
        lambda s: s.set_spikes("a", [1], [3]),
        lambda s: s.set_spikes("a", [1], [2**32]),
        lambda s: s.set_spikes("a", [1], [0.5]),
        lambda s: s.set_spikes("a", [np.nan], [0]),
        lambda s: s.set_spikes("b", [1], [0]),
    ],
)
def test_a_refused_call_changes_nothing(misuse):
    simulation = vermis.Simulation(replayed())
    with pytest.raises(vermis.BadInput):
        misuse(simulation)
    simulation.run()
    assert (simulation.steps, simulation["b.total"].tolist()) == (10, [1])


def test_a_time_between_steps_warns():
    simulation = vermis.Simulation(counter())
    with pytest.warns(vermis.InputWarning, match="rounded to 2 steps"):
        simulation.run("2.4 ms")
    assert simulation.steps == 2


def test_a_closed_simulation():
    with vermis.Simulation(counter()) as simulation:
        traces, parameters, saved, values = (
            simulation.traces,
            simulation.parameters,
            simulation.snapshot(),
            simulation["a.slope"],
        )
        for thing in (simulation, saved):
            with pytest.raises(TypeError, match="cannot be copied"):
                copy.copy(thing)
    simulation.close()
    uses = [simulation.step, simulation.run, simulation.snapshot, lambda: simulation.restore(saved)]
    uses += [
        lambda: simulation.time,
        lambda: simulation["a.x"],
        lambda: traces["a.x"],
        lambda: parameters["gain"],
    ]
    for use in [*uses, lambda: simulation.reload(counter())]:
        with pytest.raises(vermis.BadInput, match="closed"):
            use()
    assert values.tolist() == [0, 1, 2]


def test_threads_take_turns_and_may_close():
    simulation = vermis.Simulation(counter())

    def work(_):
        for _ in range(300):
            simulation.step(3)
            trace = simulation.traces["a.x"]
            assert len(trace) % 3 == 0 and trace[-1, 2] == 2 * len(trace)

    def step_until_closed():
        with pytest.raises(vermis.BadInput, match="closed"):
            while True:
                simulation.step(50)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
        assert simulation.steps == 2700
        stepping = pool.submit(step_until_closed)
        time.sleep(0.01)
        simulation.close()
        stepping.result()


def test_other_threads_run_during_a_step():
    """With no forced switches between threads, this one wakes in time only if stepping releases the GIL."""
    populations = {"a": {"size": 2_000_000, "variables": {"x": {"next": "sin(x) + normal(0, 1)"}}}}
    simulation = vermis.Simulation({"time": {"dt": "1 s", "steps": 1}, "populations": populations})
    started, ended = threading.Event(), threading.Event()

    def step():
        started.set()
        simulation.step(20)
        ended.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        stepping = threading.Thread(target=step)
        stepping.start()
        started.wait()
        woke_during_the_call = not ended.is_set()
        stepping.join()
    finally:
        sys.setswitchinterval(interval)
    assert woke_during_the_call
    assert ended.is_set()


def interrupt_soon():
    threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()


def test_ctrl_c_leaves_the_simulation_usable():
    description = mixed() | {"record": []}
    simulation, straight = vermis.Simulation(description), vermis.Simulation(description)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        simulation.run(1e6)
    simulation.step(100)
    straight.step(simulation.steps)
    assert simulation.steps > 100
    np.testing.assert_array_equal(simulation["cells.v"], straight["cells.v"])


def test_ctrl_c_ends_a_run_with_a_checkpoint(tmp_path):
    handler = signal.getsignal(signal.SIGINT)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt) as caught:
        vermis.run(mixed(steps=10**9) | {"record": []}, out=tmp_path)
    assert "resume" in caught.value.__notes__[0]
    assert (tmp_path / "checkpoint").exists()
    assert signal.getsignal(signal.SIGINT) is handler


def test_progress_is_told_and_may_raise():
    fractions = []
    vermis.Simulation(counter()).step(1000, progress=lambda _, fraction, __: fractions.append(fraction))
    assert len(fractions) > 1 and fractions == sorted(fractions) and fractions[-1] == 1
    with pytest.raises(ZeroDivisionError):
        vermis.run(mixed(steps=10**9) | {"record": []}, progress=lambda *_: 1 / 0)


def run_seed(seed):
    return vermis.run(mixed(), seed=seed)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(method):
    expected = run_seed(1)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert_same_spikes(pool.submit(run_seed, 1).result(), expected)
        with pytest.raises(vermis.BadInput, match="seed"):
            pool.submit(run_seed, -1).result()


def test_a_forked_child_inherits_a_simulation_unless_it_has_threads():
    alone, threaded = vermis.Simulation(counter()), vermis.Simulation(mixed(), threads=2)

    def child():
        alone.step(2)
        assert alone["a.x"].tolist() == [0, 2, 4]
        with pytest.raises(vermis.BadInput, match="parent"):
            threaded.step()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert (process.exitcode, alone.steps) == (0, 0)


class Heap(ctypes.Structure):
    """glibc's mallinfo2."""

    _fields_ = [
        (name, ctypes.c_size_t) for name in ["a", "b", "c", "d", "mapped", "e", "f", "used", "g", "h"]
    ]


def resources():
    gc.collect()
    measure = ctypes.CDLL(None).mallinfo2
    measure.restype = Heap
    heap = measure()
    return np.array(
        [heap.mapped + heap.used, len(gc.get_objects()), len(list(Path("/proc/self/fd").iterdir()))]
    )


def test_ten_thousand_loads_leak_nothing():
    description = replayed()
    description["projections"][0]["connect"] = {"table": {"source": np.arange(3), "target": np.zeros(3)}}

    def load(times):
        for count in range(times):
            simulation = vermis.Simulation(description)
            simulation.step(2)
            if count % 20 == 0:
                simulation["p.weight"] = 1
                simulation.restore(simulation.snapshot())
                with pytest.raises(vermis.BadInput):
                    vermis.Simulation(description, set={"absent": 1})

    load(200)
    before = resources()
    load(10_000)
    grown_bytes, objects, files = resources() - before
    assert grown_bytes < 100_000  # the least that malloc gives is 32 bytes
    assert objects < 100
    assert files == 0
