"""A trial or a point that fails takes no other with it."""

import csv
import json
import math
import re

import numpy as np
import pytest

# Each trial draws the step in which its neuron 70 becomes infinite, which may be past its end.
DOOMED = """
parameters: {reach: 60}
time: {dt: 1 ms, steps: 30}
populations:
  fate: {attributes: {last: "floor(uniform(0, reach)) + 1"}, variables: {told: last}}
  cells:
    model: poisson
    size: 130
    variables: {x: {initial: 0, next: "1/(step < fate.last or i != 70) * normal(1, 1)"}}
    rate: 100 Hz
  sum: {variables: {x: mean(cells.x)}}
record: [fate.told, sum.x, cells.spikes, cells.x]
measures: {last: fate.told}
"""

GROWING = """
parameters: {gain: 0.5}
time: {dt: 1 ms, steps: 1100}
populations: {a: {variables: {x: {initial: 1, next: "gain*x + normal(0, 1)"}}}}
measures: {power: a.x^2}
"""


def summary_of(folder):
    summary = json.loads((folder / "summary.json").read_text())
    return {key: summary[key] for key in summary.keys() - {"timing", "layout"}}


def contents(folder):
    files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}
    return {str(name): data for name, data in files.items()} | {"summary.json": summary_of(folder)}


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_figures_are_those_of_the_trials_that_finished(vermis):
    out = vermis.run(DOOMED, "--trials", 40, status=2)
    summary = summary_of(out)
    traces = np.genfromtxt(out / "traces.csv", delimiter=",", names=True)
    finished = traces[traces["step"] == 30]
    failed = {entry["trial"]: entry["reason"] for entry in summary["failed"]}
    assert 5 < len(failed) < 35
    assert sorted([*failed, *finished["trial"]]) == list(range(40))
    assert min(finished["fatetold"]) > 30
    assert summary["measures"]["last"]["mean"] == pytest.approx(np.mean(finished["fatetold"]), 1e-12)
    assert summary["measures"]["last"]["sd"] == pytest.approx(np.std(finished["fatetold"], ddof=1), 1e-12)
    for trial, reason in failed.items():
        assert "neuron 70" in reason
        assert int(re.search(r"step (\d+)", reason)[1]) == np.sum(traces["trial"] == trial) + 1
    assert failed[min(failed)] in vermis.message
    assert f"{len(failed)} of 40 trials failed" in vermis.message
    assert f"{len(failed)} of 40 trials failed" in summary["warnings"][-1]


def test_the_files_are_the_same_on_any_ranks_and_across_checkpoints(vermis):
    failed = summary_of(vermis.run(DOOMED, "--trials", 8, "--no-record", status=2))["failed"]
    options = "--trials", 8, "--record-trial", failed[1]["trial"], "--picture-format", "svg"
    whole = contents(vermis.run(DOOMED, *options, status=2))
    assert {"spikes.h5", "traces/cells.x.h5", "raster.svg"} < whole.keys()
    assert contents(vermis.run(DOOMED, *options, ranks=2, status=2)) == whole
    assert contents(vermis.run(DOOMED, *options, "--threads", 3, "--split", "trials", status=2)) == whole
    out = vermis.run(DOOMED, *options, "--stop-after", 30 * failed[0]["trial"] + 29)
    vermis.call("resume", out, "--stop-after", 30 * failed[1]["trial"] + 1)
    vermis.call("resume", out, "--stop-after", 215, "--split", "trials", ranks=3)
    vermis.call("resume", out, status=2)
    assert contents(out) == whole


def test_a_diverging_point_leaves_the_others_as_they_are_alone(vermis):
    sound = rows_of(vermis.run(GROWING, "--trials", 3, "--sweep", "gain=0.1,0.95") / "sweep.csv")
    out = vermis.run(GROWING, "--trials", 3, "--sweep", "gain=0.1,2,0.95", status=2)
    first, broken, last = rows_of(out / "sweep.csv")
    assert [first, last] == [row | {"failed_trials": "0", "first_failure": ""} for row in sound]
    assert float(first["power_mean"]) == pytest.approx(1 / (1 - 0.1**2), 0.1)
    assert (broken["power_mean"], broken["power_sd"], broken["failed_trials"]) == ("", "", "3")
    assert re.match(r"trial 0: circuit.yaml:\d+:\d+: .*step 10\d\d.*gain=2", broken["first_failure"])
    assert summary_of(out)["points"][1]["measures"]["power"] == {"mean": None, "sd": None}
    assert (out / "sweep.png").exists()


@pytest.mark.parametrize("weight", ["log(a + pre.i)", "log(a + pre.i + 0*uniform(0, 1))"])
def test_a_point_that_cannot_be_built_fails_alone(vermis, weight):
    out = vermis.run(
        "parameters: {a: 1}\ntime: {dt: 1 ms, steps: 2}\nmeasures: {m: q.out}\n"
        "populations: {p: {size: 3, rate: 1}, q: {rate: input}}\n"
        f"projections: [{{from: p, to: q.input, weight: '{weight}'}}]\n",
        *("--sweep", "a=-1,1,-2,2", "--trials", 2),
        status=2,
    )
    points = summary_of(out)["points"]
    assert [len(point["failed"]) for point in points] == [2, 0, 2, 0]
    assert [point["synapses"] for point in points] == [[None], [3], [None], [3]]
    assert points[3]["measures"]["m"]["mean"] == pytest.approx(math.log(24))


def test_every_failure_is_listed_and_the_first_hundred_have_reasons(vermis):
    out = vermis.run(DOOMED, "--trials", 150, "--set", "reach=3", "--no-record", status=2)
    failed = summary_of(out)["failed"]
    assert [entry["trial"] for entry in failed] == list(range(150))
    assert [bool(entry["reason"]) for entry in failed] == [True] * 100 + [False] * 50


@pytest.mark.parametrize("options", [["--trials", 8], ["--trials", 2, "--sweep", "reach=1e6,3"]])
def test_resuming_a_finished_run_fails_as_the_run_did(vermis, options):
    """A job that is requeued after its last step must not turn into a success."""
    out = vermis.run(DOOMED, *options, "--no-record", status=2)
    verdict = vermis.message.splitlines()[-2:]
    assert "trials failed" in verdict[1]
    assert vermis.call("resume", out, status=2).splitlines()[-2:] == verdict
    assert vermis.call("resume", out, ranks=2, status=2).count(verdict[1]) == 1


def test_resuming_a_finished_run_is_as_strict_as_the_run_was(vermis):
    silent = "time: {dt: 1 ms, steps: 2}\npopulations: {p: {model: poisson, rate: 0}}\n"
    strict, lenient = (
        vermis.run(silent, "--no-record", "--strict", status=2),
        vermis.run(silent, "--no-record"),
    )
    vermis.call("resume", lenient)
    for arguments in [strict], [lenient, "--strict"]:
        message = vermis.call("resume", *arguments, status=2)
        assert "'p' was silent" in message
        assert "--strict makes an error" in message
