"""trials.h5, and the attributes and positions in spikes.h5."""

import json
import os
import subprocess
import sys
import time
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

CELLS = """
parameters: {length: 60, risk: 0, hz: 80}
time: {dt: 1 ms, steps: length}
populations:
  inputs:
    model: poisson
    size: 200
    attributes: {tau: "uniform(5 ms, 20 ms)", group: "mod(i, 3)", same: 2}
    position: [i*10 um, group*1 mm]
    rate: hz*(1 + group)
  cells:
    model: spiking
    size: 130
    copies: 2
    attributes: {bias: "uniform(0, 0.1)"}
    variables: {v: {next: v + bias + input}}
    threshold: v > 1
    reset: {v: 0}
  silent: {model: poisson, size: 3, rate: 0}
  fuse:
    attributes: {luck: "uniform(0, 1)"}
    variables: {x: {next: x + 1/(luck > risk or step < 30)}}
projections: [{from: inputs, to: cells.input, connect: {indegree: 10}, weight: 0.05, delay: 5 ms}]
record:
  - {of: inputs.spikes, sort_by: tau}
  - {of: cells.spikes, neurons: {first: 1, every: 3}}
  - silent.spikes
  - fuse.x
  - {of: inputs.tau, sort_by: group}
"""

PEAK = (
    "import os, sys; print(os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2].ru_maxrss)"
)


def spikes_of(path, name, trial=None):
    with h5py.File(path) as file:
        group = file["spikes"][name]
        chosen = slice(None) if trial is None else group["trials"][:] == trial
        return list(zip(group["timestamps"][:][chosen], group["node_ids"][:][chosen], strict=True))


def test_each_trial_has_the_spikes_that_it_has_when_recorded_alone(vermis):
    folder = vermis.run(CELLS, "--trials", 7, "--record-trial", "2-4", "--set", "length=300")
    with h5py.File(folder / "trials.h5") as file:
        assert [file.attrs[key] for key in ("vermis_format", "first_trial", "trial_count")] == [1, 2, 3]
        trials = file["spikes/inputs/trials"][:]
        assert set(trials) == {2, 3, 4}
        assert list(trials) == sorted(trials)
        assert list(file["spikes/cells/recorded_ids"]) == list(range(1, 260, 3))
        assert file["spikes/silent/trials"].shape == file["failed_trials"].shape == (0,)
    assert not list(folder.glob("*.spool"))
    for trial in (2, 4):
        alone = vermis.run(CELLS, "--trials", 7, "--record-trial", trial, "--set", "length=300")
        assert not (alone / "trials.h5").exists()
        assert ((alone / "spikes.h5").read_bytes() == (folder / "spikes.h5").read_bytes()) == (trial == 2)
        for name in ("inputs", "cells"):
            expected = spikes_of(alone / "spikes.h5", name)
            assert len(expected) > 1000
            assert spikes_of(folder / "trials.h5", name, trial) == expected


def test_the_files_are_the_same_on_any_layout_and_across_checkpoints(vermis):
    options = "--trials", 12, "--record-trial", "all", "--set", "risk=0.3", "--picture-format", "svg"
    whole = vermis.run(CELLS, *options, "--threads", 1, status=2)
    failed = [failure["trial"] for failure in json.loads((whole / "summary.json").read_text())["failed"]]
    assert 0 < len(failed) < 12
    with h5py.File(whole / "trials.h5") as file:
        assert list(file["failed_trials"]) == failed
    for trial in range(12):
        last_ms = spikes_of(whole / "trials.h5", "inputs", trial)[-1][0]
        assert np.ceil(last_ms) == (29 if trial in failed else 60)

    others = [
        vermis.run(CELLS, *options, "--threads", 3, "--split", "trials", status=2),
        vermis.run(CELLS, *options, "--threads", 4, "--split", 2, status=2),
        vermis.run(CELLS, *options, ranks=2, status=2),
        vermis.run(CELLS, *options, "--threads", 3, "--split", "trials", "--stop-after", 20),
    ]
    vermis.call("resume", others[-1], "--threads", 2, "--split", "network", "--stop-after", 310)
    vermis.call("resume", others[-1], "--split", "trials", ranks=2, status=2)
    for other in others:
        for name in ("trials.h5", "spikes.h5"):
            assert (other / name).read_bytes() == (whole / name).read_bytes(), other


def test_spikes_that_wait_for_an_earlier_trial_outlive_a_checkpoint(vermis):
    options = "--trials", 3, "--record-trial", "all", "--set", "length=20000", "--set", "hz=2"
    whole = vermis.run(CELLS, *options, "--threads", 1)
    layout = "--threads", 3, "--split", "trials", "--checkpoint-every", "1ms"
    out = vermis.folder / "killed"
    command = [os.environ["VERMIS"], "run", "circuit.yaml", "--quiet", "--out", out, *options, *layout]
    with subprocess.Popen(list(map(str, command)), cwd=vermis.folder) as process:
        spool = out / "trials.spool"
        while process.poll() is None and not (spool.exists() and spool.stat().st_size):
            time.sleep(0.002)
        process.terminate()
    vermis.call("resume", out, "--threads", 1, "--checkpoint-every", "1h")
    assert (out / "trials.h5").read_bytes() == (whole / "trials.h5").read_bytes()


def test_a_changed_spool_is_refused(vermis):
    folder = vermis.run(CELLS, "--trials", 3, "--record-trial", "all", "--stop-after", 100)
    spool = folder / "trials.spool"
    spool.write_bytes(spool.read_bytes()[:-12])
    assert "trials.spool: this file is missing or has changed" in vermis.call("resume", folder, status=2)


def test_many_populations_keep_their_own_spikes(vermis):
    cells = ", ".join(f"p{k}: {{model: poisson, size: {k + 1}, rate: 500 Hz}}" for k in range(20))
    record = ", ".join(f"p{k}.spikes" for k in range(20))
    description = f"time: {{dt: 1 ms, steps: 40}}\npopulations: {{{cells}}}\nrecord: [{record}]"
    folder = vermis.run(description, "--trials", 2, "--record-trial", "all")
    for k in range(20):
        assert spikes_of(folder / "trials.h5", f"p{k}", 0) == spikes_of(folder / "spikes.h5", f"p{k}") != []


def test_memory_is_flat_in_the_number_of_trials(vermis):
    def peak_kb(trials):
        options = "--trials", str(trials), "--record-trial", "all", "--threads", "1", "--force"
        command = [os.environ["VERMIS"], "run", "circuit.yaml", "--quiet", "--out", "r", *options]
        environment = os.environ | {"ASAN_OPTIONS": "quarantine_size_mb=1"}
        # A child's peak starts from its parent's, so a small program stands between.
        timed = [sys.executable, "-S", "-c", PEAK, *command]
        done = subprocess.run(timed, cwd=vermis.folder, env=environment, capture_output=True, check=True)
        return int(done.stdout)

    vermis.run(CELLS)
    few, many = peak_kb(100), peak_kb(1000)
    assert (vermis.folder / "r/trials.h5").stat().st_size > 50e6
    assert many < few + 5000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--record-trial", "3-1"], "an ascending range"),
        (["--record-trial", "1-"], "an ascending range"),
        (["--record-trial", "every"], "or all"),
        (["--record-trial", "0-5", "--trials", 5], "--trials 6"),
        (["--record-trial", "all", "--sweep", "hz=1,2"], "cannot go with --sweep"),
        (["--record-trial", "all", "--strict", "--rates"], "no trials.h5"),
    ],
)
def test_bad_ranges_are_refused(vermis, options, message):
    one = "parameters: {hz: 1}\ntime: {dt: 1 ms, steps: 5}\npopulations: {p: {model: poisson, rate: hz}}\n"
    vermis.run(one + "record: [p.spikes]", *options, status=2)
    assert message in vermis.message


def test_attributes_and_positions_are_written_with_the_spikes(vermis):
    folder = vermis.run(CELLS, "--trials", 2, "--record-trial", 1)
    with h5py.File(folder / "spikes.h5") as file, h5py.File(folder / "traces/inputs.tau.h5") as traced:
        inputs = file["spikes/inputs"]
        assert set(inputs["attributes"]) == {"tau", "group"}
        assert list(inputs["attributes/group"]) == [k % 3 for k in range(200)]
        assert inputs["attributes/tau"][:] == pytest.approx(traced["report/inputs/data"][0], rel=1e-6)
        assert inputs["attributes/tau"].attrs["units"] == "s"
        assert inputs["position/x"][:] == pytest.approx(np.arange(200) * 1e-5)
        assert inputs["position/y"].attrs["units"] == "m"
        assert file["spikes/cells/attributes/bias"].shape == file["spikes/cells/recorded_ids"].shape


WAVE = """
time: {dt: 1 ms, steps: 100}
populations:
  cells:
    model: spiking
    size: 100
    attributes: {onset: "(mod(37*i, 100) + 0.5)*1 ms"}
    variables: {v: "abs(t - onset - 0.5 ms) < 0.4 ms"}
    threshold: v > 0
record: [{of: cells.spikes, sort_by: onset}]
"""


def test_sort_by_turns_a_shuffled_wave_into_a_diagonal(vermis):
    picture = ElementTree.parse(vermis.run(WAVE, "--picture-format", "svg") / "raster.svg")
    assert "onset (ms)" in [text.text for text in picture.findall(".//{*}text")]
    ticks = [path.get("d") for path in picture.findall(".//{*}path") if "rgb(7.8" in str(path.attrib)]
    corners = [part.split()[:2] for path in ticks for part in path.split("M")[1:] if "L" in part]
    x, y = np.array(corners, dtype=float).T
    assert len(x) >= 99
    assert np.corrcoef(x, y)[0, 1] < -0.999


@pytest.mark.parametrize(
    ("key", "message"), [("onest", "did you mean 'onset'"), ("v", "cells.v changes in time")]
)
def test_sort_by_needs_an_attribute(vermis, key, message):
    vermis.run(WAVE.replace("sort_by: onset", f"sort_by: {key}"), status=2)
    assert message in vermis.message


def test_several_trials_are_not_replayed_on_top_of_each_other(vermis):
    source = "time: {dt: 1 ms, steps: 20}\nrecord: [p.spikes]\npopulations: {p: {size: 9, model: %s}}\n"
    one, two = (
        vermis.run(source % "poisson, rate: 300 Hz", "--trials", trials, "--record-trial", "all")
        for trials in (1, 2)
    )
    vermis.run(source % f"replay, spikes: {{sonata: {two.name}/trials.h5}}", status=2)
    assert "trials.h5 holds the spikes of 2 trials" in vermis.message
    again = vermis.run(source % f"replay, spikes: {{sonata: {one.name}/trials.h5}}")
    with h5py.File(one / "spikes.h5") as first, h5py.File(again / "spikes.h5") as second:
        assert sorted(first["spikes/p/node_ids"]) == sorted(second["spikes/p/node_ids"]) != []
