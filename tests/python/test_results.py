"""Results: from folders, and into other libraries."""

import os
import pickle
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import quantities as pq
import vermis
from matplotlib.figure import Figure

from networks import ROOT, assert_same_spikes, counter, mixed, script

STORED = ROOT / "tests/stored/release-0.1.0"


@pytest.fixture(scope="module")
def result():
    return vermis.run(mixed())


def test_the_folders_of_the_first_release_open():
    opened = vermis.open(STORED / "finished")
    table = pd.read_csv(STORED / "finished/traces.csv")
    for name in table.columns[3:]:
        np.testing.assert_array_equal(opened.traces[name], table.pivot(index="trial", columns="step")[name])
    assert opened.traces["fitful.share"].size and opened.weights and any(map(len, opened.spikes.values()))
    sweep = pd.read_csv(STORED / "finished-sweep/sweep.csv")
    pd.testing.assert_frame_equal(
        vermis.open(STORED / "finished-sweep").to_pandas(), sweep, check_dtype=False
    )
    with pytest.warns(vermis.InputWarning, match="not finished"):
        vermis.open(STORED / "stopped")


def test_a_run_without_a_folder_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert vermis.run(counter()).traces["a.x"][-1].tolist() == [0, 10, 20]
    with pytest.raises(vermis.BadInput):
        vermis.run("absent")
    assert not list(tmp_path.iterdir())


def test_damaged_and_replaced_folders_are_refused(tmp_path):
    with pytest.raises(vermis.BadInput, match="holds no results"):
        vermis.open(tmp_path)
    first = vermis.run(mixed(), out=tmp_path)
    with pytest.raises(vermis.BadInput, match="force"):
        vermis.run(mixed(), out=tmp_path)
    second = vermis.run(mixed(), out=tmp_path, seed=1, force=True)
    with pytest.raises(vermis.BadInput, match="replaced"):
        _ = first.spikes
    for name, read in (("spikes.h5", lambda: second.spikes), ("weights.h5", lambda: second.weights)):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-100])
        with pytest.raises(vermis.BadInput, match=name):
            read()


def test_a_pickled_result_needs_no_folder(result, tmp_path):
    data = pickle.dumps(vermis.run(mixed(), out=tmp_path / "out"))
    shutil.rmtree(tmp_path / "out")
    assert_same_spikes(pickle.loads(data), result)
    np.testing.assert_array_equal(pickle.loads(data).traces["cells.v"], result.traces["cells.v"])


def test_failed_trials_raise_and_keep_the_others():
    description = {
        "time": {"dt": "1 ms", "steps": 2},
        "populations": {
            "a": {"attributes": {"u": "uniform(-1, 1)"}, "variables": {"x": {"next": "x + sqrt(u)"}}}
        },
        "record": ["a.x"],
    }
    with pytest.raises(vermis.BadInput, match="of 20 trials failed") as caught:
        vermis.run(description, trials=20)
    kept = caught.value.result
    failed = [failure["trial"] for failure in kept.summary["failed"]]
    assert 0 < len(failed) < 20
    assert np.flatnonzero(np.isnan(kept.traces["a.x"][:, 1])).tolist() == failed


def test_the_spikes_of_several_trials():
    by_trial = vermis.run(mixed(), trials=5, record_trial="1-3").trial_spikes["cells"]
    assert list(by_trial) == [1, 2, 3]
    simulation = vermis.Simulation(mixed())
    for trial, spikes in by_trial.items():
        simulation.begin_trial(trial)
        simulation.run()
        assert len(spikes) > 20
        np.testing.assert_array_equal(spikes.to_pandas(), simulation.spikes["cells"].to_pandas())


def test_a_misspelt_name(result):
    with pytest.raises(KeyError, match="did you mean 'cells'"):
        result.spikes["cell"]
    assert result.traces.get("absent") is None


def test_neo(result):
    segment = result.to_neo().segments[0]
    spikes = result.spikes["cells"]
    trains = [train for train in segment.spiketrains if train.annotations["source_population"] == "cells"]
    assert [train.annotations["source_index"] for train in trains] == list(range(130))
    for neuron, train in enumerate(trains):
        np.testing.assert_array_equal(train.rescale(pq.s).magnitude, spikes.times[spikes.ids == neuron])
        assert float(len(train) / train.duration.rescale(pq.s)) == pytest.approx(spikes.rates[neuron])
    assert spikes.rates.mean() == pytest.approx(result.rates["cells"])
    (signal,) = segment.analogsignals
    np.testing.assert_allclose(signal.rescale(pq.mV).magnitude, 1e3 * result.traces["cells.v"], rtol=1e-6)
    np.testing.assert_allclose(signal.times.rescale(pq.ms).magnitude, np.arange(1, 401) / 10)


def test_pandas(result):
    frame = result.traces.to_pandas("cells.v")
    np.testing.assert_array_equal(frame[70], result.traces["cells.v"][:, 1])
    assert result.to_pandas().loc[0, "level_mean"] == result.measures["level"].mean
    simulation = vermis.Simulation(mixed())
    simulation.run()
    assert simulation.to_pandas().loc[0, "level"] == simulation.measures["level"]
    assert simulation.spikes.to_pandas().equals(result.spikes.to_pandas())
    cells = simulation.spikes.to_pandas().query("population == 'cells'")
    np.testing.assert_array_equal(cells[["t", "id"]], result.spikes["cells"].to_pandas())


def test_raster(result):
    both, one = Figure().subplots(2)
    assert result.raster(both) is both
    assert [label.get_text() for label in both.get_yticklabels()] == ["noise", "cells"]
    assert both.lines[0].get_ydata().min() > both.lines[1].get_ydata().max()
    result.spikes["cells"].raster(one, c="k")
    np.testing.assert_array_equal(
        one.lines[0].get_data(), (result.spikes["cells"].times, result.spikes["cells"].ids)
    )


def test_a_raster_of_some_neurons(result):
    both, one = Figure().subplots(2)
    noise, cells = result.spikes["noise"], result.spikes["cells"]
    result.raster(both, max_neurons=70)
    np.testing.assert_array_equal(both.lines[0].get_xdata(), noise.times)
    assert 0 < len(both.lines[1].get_xdata()) < len(cells)
    noise.raster(one, max_neurons=10)
    kept = noise.ids % 7 == 0
    np.testing.assert_array_equal(one.lines[0].get_data(), (noise.times[kept], noise.ids[kept]))
    for wrong in 0, 2.5, "10":
        with pytest.raises(vermis.BadInput, match="max_neurons"):
            result.raster(one, max_neurons=wrong)


def test_in_a_notebook_text_stays_text():
    description = counter()
    description["populations"]["a"]["expect"] = {"small": {"that": "x < 1", "else": "<script>"}}
    with pytest.warns(vermis.InputWarning, match="<script>"):
        page = vermis.run(description)._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page and "data:image/png" in page
    assert "slope" in vermis.Simulation(counter())._repr_html_()


@pytest.mark.parametrize("order", ["h5py, vermis", "vermis, h5py"])
def test_h5py_in_either_order(order, tmp_path):
    text = f"""
import {order}
spikes = vermis.run("cerebellum", out="out").spikes["purkinje"]
with h5py.File("out/spikes.h5") as file:
    count = len(file["spikes/purkinje/node_ids"])
    print(len(spikes) == count == len(vermis.open("out").spikes["purkinje"]) > 0)
"""
    assert script(text, tmp_path) == "True\n"


def test_numpy_is_all_that_is_needed(tmp_path):
    text = """
import sys
sys.modules.update(dict.fromkeys(["h5py", "neo", "pandas", "matplotlib", "yaml", "scipy"]))
import vermis
try:
    vermis.run("cerebellum").to_neo()
except ImportError as error:
    print(error)
"""
    assert script(text, tmp_path) == "this needs neo: pip install neo\n"


def test_without_its_mpi_library(tmp_path):
    (tmp_path / "libvermis.so").symlink_to(Path(os.environ["VERMIS"]).with_name("libvermis.so"))
    text = f"""
import os
os.environ["VERMIS_BUILD"] = {str(tmp_path)!r}
import networks, vermis
try:
    vermis.run(networks.counter())
except vermis.Error as error:
    print(error)
os.environ["VERMIS_MPI"] = "0"
print(vermis.run(networks.counter()).traces["a.x"][-1].tolist())
"""
    refusal, values = script(text, tmp_path).splitlines()
    assert "libvermis_mpi.so" in refusal and "VERMIS_MPI=0" in refusal
    assert values == "[0.0, 10.0, 20.0]"
