"""Python gives the bits of the program, whose files are read here with h5py."""

import json
import os

import h5py
import numpy as np
import pytest
import vermis

from networks import assert_same_spikes, execute, mixed, script


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    top = tmp_path_factory.mktemp("program")
    vermis.save(mixed(), top / "saved/mixed.yaml")
    execute(os.environ["VERMIS"], "run", "saved/mixed.yaml", "--seed", 3, "--out", "out", folder=top)
    return top / "out"


def assert_like_the_files(recorded, folder):
    with h5py.File(folder / "spikes.h5") as file:
        assert set(recorded.spikes) == set(file["spikes"]) == {"noise", "cells"}
        for name, group in file["spikes"].items():
            assert len(group["node_ids"]) > 20
            np.testing.assert_array_equal(recorded.spikes[name].times, group["timestamps"][:] / 1000)
            np.testing.assert_array_equal(recorded.spikes[name].ids, group["node_ids"])
    with h5py.File(folder / "traces/cells.v.h5") as file:
        np.testing.assert_array_equal(
            recorded.traces["cells.v"].astype(np.float32), file["report/cells/data"]
        )
    assert recorded.traces.ids("cells.v").tolist() == [3, 70, 129]
    assert recorded.traces.unit("cells.v") == "V"
    np.testing.assert_allclose(recorded.traces.times("cells.v"), np.arange(1, 401) * 1e-4, rtol=1e-12)

    live = isinstance(recorded, vermis.Simulation)
    level = json.loads((folder / "summary.json").read_text())["measures"]["level"]["mean"]
    assert (recorded.measures["level"] if live else recorded.measures["level"].mean) == level
    with h5py.File(folder / "weights.h5") as file:
        for name, group in file["weights"].items():
            synapses = recorded.synapses(name) if live else recorded.weights[name]
            counts = np.diff(group["row_starts"]).astype(int)
            np.testing.assert_array_equal(synapses.sources, np.repeat(np.arange(len(counts)), counts))
            np.testing.assert_array_equal(synapses.targets, group["targets"])
            np.testing.assert_array_equal(synapses.weights, group["weights"])


def test_run_and_open(folder):
    assert_like_the_files(vermis.run(mixed(), seed=3), folder)
    assert_like_the_files(vermis.open(folder), folder)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_simulation_cut_into_pieces(folder, threads):
    simulation = vermis.Simulation(mixed(), seed=3, threads=threads)
    for steps in np.random.default_rng(threads).integers(0, 30, 12):
        simulation.step(steps)
        _ = simulation["cells.v"], simulation["plastic.w"], simulation.spikes["cells"]
    simulation.run("1.5 ms")
    simulation.run(0.002)
    simulation.run()
    assert simulation.steps == 400
    assert_like_the_files(simulation, folder)


def test_a_snapshot_undoes_every_change(folder):
    simulation = vermis.Simulation(mixed(), seed=3)
    simulation.step(173)
    saved = simulation.snapshot()
    simulation["cells.v"] = "-50 mV"
    simulation["cells.tau"] *= 2
    simulation["recurrent.weight"] = 0
    simulation.parameters["drive"] = "1 kHz"
    simulation.step(100)
    for restored in (simulation, vermis.Simulation(mixed(), seed=3)):
        restored.restore(saved)
        assert restored.parameters["drive"] == 400
        restored.run()
        assert_like_the_files(restored, folder)


@pytest.mark.filterwarnings("error::vermis.InputWarning")
def test_setting_what_was_read_changes_nothing():
    description = mixed()
    # A change brings a decaying variable of synapses up to date, which rounds it once more.
    description["projections"][0]["variables"]["trace"] = {"initial": 0}
    simulation = vermis.Simulation(description)
    simulation.step(211)
    simulation.parameters["drive"] = simulation.parameters["drive"]
    for name in ("cells.v", "cells.tau", "recurrent.weight", "plastic.w"):
        simulation[name] = simulation[name]
    simulation.reload(description)
    simulation.run()
    straight = vermis.run(description)
    assert_same_spikes(simulation, straight)
    np.testing.assert_array_equal(simulation["plastic.weight"], straight.weights["plastic"].weights)


def test_a_stopped_run_resumes(folder, tmp_path):
    stopped = vermis.run(mixed(), seed=3, out=tmp_path, stop_after=150)
    with pytest.raises(vermis.BadInput, match="not finished"):
        _ = stopped.measures
    assert_like_the_files(vermis.resume(tmp_path), folder)


def test_a_later_trial():
    simulation = vermis.Simulation(mixed())
    simulation.run()
    simulation.begin_trial(2)
    simulation.run()
    assert_same_spikes(simulation, vermis.run(mixed(), trials=3, record_trial=2))


def test_a_saved_description_under_mpirun(folder, tmp_path):
    saved = folder.parent / "saved/mixed.yaml"
    options = ["--seed", 3, "--split", "network", "--out", "out"]
    execute(os.environ["VERMIS"], "run", saved, *options, folder=tmp_path, ranks=2)
    assert_like_the_files(vermis.open(tmp_path / "out"), folder)


def test_python_under_mpirun_gives_every_rank_the_result(folder, tmp_path):
    text = """
import os, pickle, networks, vermis
result = vermis.run(networks.mixed(), seed=3, split="network")
assert result.summary["layout"]["ranks"] == 2
try:
    vermis.run(networks.mixed(), set={"drife": 1})
except vermis.BadInput:
    with open(os.environ["OMPI_COMM_WORLD_RANK"], "wb") as file:
        pickle.dump(result, file)
"""
    script(text, tmp_path, ranks=2)
    for rank in "01":
        assert_like_the_files(np.load(tmp_path / rank, allow_pickle=True), folder)


@pytest.mark.parametrize("delay", ["1 ms", "4 ms", "(2 + mod(pre.i + post.i, 3))*dt"])
def test_threads_that_follow_a_trace_from_the_spikes_see_what_is_set(delay):
    cells = {
        "model": "spiking",
        "size": 150,
        "threshold": "bernoulli(0.2)",
        "attributes": {"decay": 0.9},
        "variables": {"x": {"next": "decay*x + out"}},
    }
    learning = {"name": "p", "from": "cells", "to": "cells.input", "connect": {"indegree": 4}, "delay": delay}
    description = {
        "format": 1,
        "time": {"dt": "1 ms", "steps": 100},
        "populations": {"cells": cells},
        "projections": [learning | {"on_post": {"weight": "weight + pre.x"}}],
    }

    def weights(threads):
        simulation = vermis.Simulation(description, threads=threads)
        for name, value in ("x", 5), ("decay", 0.5), ("decay", 0.7):
            simulation.step(9)
            simulation[f"cells.{name}"] = np.linspace(0, value, 150)
        simulation.step(9)
        saved = simulation.snapshot()
        simulation.step(3)
        simulation.restore(saved)
        simulation.step(9)
        return simulation["p.weight"]

    np.testing.assert_array_equal(weights(2), weights(1))
